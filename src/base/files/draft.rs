//! The temporary file behind an atomic write, and the removal of those that nobody writes any more.
//!
//! A writer locks its draft before the first byte. A shared disk may not pass locks on between
//! machines, so the name says where the draft was made, and one from elsewhere must also be old.

use super::paths::parent;
use std::fs::{DirEntry, File, TryLockError};
use std::io::{self, Write};
use std::path::Path;
use std::sync::LazyLock;
use std::time::{Duration, Instant, SystemTime};
use tempfile::NamedTempFile;

const PREFIX: &str = ".draft-";
const MACHINE_LENGTH: usize = 16;
const RANDOM_LENGTH: usize = 6;
/// A draft is written in one go, so this is far longer than any writer pauses.
const ABANDONED_AFTER: Duration = Duration::from_secs(60 * 60);

/// How long a writer waits for another in the same folder. The lock may also be that of some other program.
const PATIENCE: Duration = Duration::from_secs(5);

/// Names the running kernel, which is what holds the locks. Empty where the system does not tell.
static MACHINE: LazyLock<String> = LazyLock::new(|| {
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    boot.chars().filter(char::is_ascii_hexdigit).take(MACHINE_LENGTH).collect()
});

pub(super) fn create(folder: &Path, content: &[u8]) -> io::Result<NamedTempFile> {
    let prefix = format!("{PREFIX}{}", *MACHINE);
    // Opened like any other file, so that its permissions follow the umask.
    let mut file = tempfile::Builder::new()
        .prefix(&prefix)
        .rand_bytes(RANDOM_LENGTH)
        .make_in(folder, |path| File::create_new(path))?;
    // On a disk without locks, a draft is judged by its age alone.
    let _ = file.as_file().try_lock();
    file.as_file_mut().write_all(content)?;
    file.as_file().sync_data()?;
    Ok(file)
}

/// A draft for `target`, with the permissions of the file that is there.
pub(super) fn replacing(target: &Path, content: &[u8]) -> io::Result<NamedTempFile> {
    let draft = create(parent(target), content)?;
    // Some disks have no permissions.
    let _ = target.metadata().and_then(|old| draft.as_file().set_permissions(old.permissions()));
    Ok(draft)
}

/// Locks `folder`, where that is possible. A writer of many files does so in place of keeping each draft open.
pub(super) fn take_turn(folder: &Path) -> Option<File> {
    let (folder, began) = (File::open(folder).ok()?, Instant::now());
    while matches!(folder.try_lock(), Err(TryLockError::WouldBlock)) && began.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(2));
    }
    Some(folder)
}

/// `fresh` has just been written, and so shows the disk's own time. What cannot be removed stays.
pub(super) fn remove_abandoned(folder: &Path, fresh: &NamedTempFile) {
    let Ok(now) = fresh.as_file().metadata().and_then(|found| found.modified()) else { return };
    let turn = File::open(folder);
    if turn.as_ref().is_ok_and(|turn| matches!(turn.try_lock_shared(), Err(TryLockError::WouldBlock))) {
        return;
    }
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        if is_abandoned(&entry, now) == Some(true) {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

/// The machine in the name of a draft. `None` for a name that [`create`] does not give.
fn machine_of(name: &str) -> Option<&str> {
    let rest = name.strip_prefix(PREFIX).filter(|rest| rest.bytes().all(|byte| byte.is_ascii_alphanumeric()))?;
    let machine = &rest[..rest.len().checked_sub(RANDOM_LENGTH)?];
    [0, MACHINE_LENGTH].contains(&machine.len()).then_some(machine)
}

fn is_abandoned(entry: &DirEntry, now: SystemTime) -> Option<bool> {
    let is_local = machine_of(entry.file_name().to_str()?).map(|machine| !machine.is_empty() && machine == *MACHINE)?;
    let found = entry.metadata().ok().filter(|found| found.is_file())?;
    let is_old = now.duration_since(found.modified().ok()?).is_ok_and(|age| age > ABANDONED_AFTER);
    // An empty one may be about to be locked.
    let shows_its_lock = is_local && found.len() > 0;
    if !is_old && !shows_its_lock {
        return Some(false);
    }
    Some(match File::open(entry.path()).ok()?.try_lock_shared() {
        Ok(()) => true,
        Err(TryLockError::WouldBlock) => false,
        Err(TryLockError::Error(_)) => is_old,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sweep(folder: &Path) {
        remove_abandoned(folder, &create(folder, b"probe").unwrap());
    }

    fn backdate(file: &File) {
        file.set_modified(SystemTime::now() - 2 * ABANDONED_AFTER).unwrap();
    }

    #[test]
    fn a_draft_stays_while_its_writer_lives_however_old_it_is() {
        let folder = tempfile::tempdir().unwrap();
        let live = create(folder.path(), b"half").unwrap();
        backdate(live.as_file());
        sweep(folder.path());
        assert!(live.path().exists());
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn the_draft_of_a_dead_writer_on_this_machine_goes_at_once() {
        let folder = tempfile::tempdir().unwrap();
        let (file, path) = create(folder.path(), b"half").unwrap().keep().unwrap();
        drop(file);
        sweep(folder.path());
        assert!(!path.exists());
    }

    #[test]
    fn a_draft_from_elsewhere_goes_only_when_it_is_old_and_other_files_never() {
        let folder = tempfile::tempdir().unwrap();
        let paths = [".draft-0123456789abcdefXy12Zq", ".draft-Xy12Zq", ".draft-notes", ".draft-ab.tex"]
            .map(|name| folder.path().join(name));
        let survivors = || {
            sweep(folder.path());
            paths.each_ref().map(|path| path.exists())
        };
        paths.iter().for_each(|path| std::fs::write(path, "half").unwrap());
        assert_eq!(survivors(), [true; 4]);
        paths.iter().for_each(|path| backdate(&File::options().write(true).open(path).unwrap()));
        assert_eq!(survivors(), [false, false, true, true]);
    }
}
