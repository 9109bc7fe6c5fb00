//! Several files of one folder, which change together or not at all.

use super::atomic::{append, write_failure};
use super::draft;
use super::paths::{is_stream, parent, target};
use crate::base::error::Result;
use std::io;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Writes `files` and removes `stale`.
///
/// All that takes space on the disk comes first. Then every old file is moved aside before any new one takes its
/// place, so not even a kill leaves the files of two runs side by side. A failure moves the old files back.
pub(super) fn replace(folder: &Path, files: &[(PathBuf, &[u8])], stale: &[PathBuf]) -> Result<()> {
    let _turn = draft::take_turn(folder);
    let (streams, files): (Vec<_>, Vec<_>) = files.iter().partition(|(path, _)| is_stream(path));
    let mut drafts = Vec::new();
    for (path, content) in files {
        let stage = |target: PathBuf| Ok((draft::replacing(&target, content)?.into_temp_path(), target));
        drafts.push(target(path).and_then(stage).map_err(|cause| write_failure(path, &cause))?);
    }
    for (path, content) in streams {
        append(path, content).map_err(|cause| write_failure(path, &cause))?;
    }
    let mut swap = Swap::default();
    for old in stale.iter().chain(drafts.iter().rev().map(|(_, target)| target)) {
        swap.move_aside(old).map_err(|cause| write_failure(old, &cause))?;
    }
    for (draft, target) in drafts {
        draft.persist(&target).map_err(|failure| write_failure(&target, &failure.error))?;
        swap.placed.push(target);
    }
    swap.finish();
    Ok(())
}

/// The renames so far. Dropping it undoes them, unless it is finished.
#[derive(Default)]
struct Swap {
    aside: Vec<(TempPath, PathBuf)>,
    placed: Vec<PathBuf>,
}

impl Swap {
    fn move_aside(&mut self, path: &Path) -> io::Result<()> {
        let aside = draft::create(parent(path), b"")?.into_temp_path();
        match std::fs::rename(path, &aside) {
            Ok(()) => self.aside.push((aside, path.to_owned())),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
            Err(cause) => return Err(cause),
        }
        Ok(())
    }

    fn finish(mut self) {
        self.placed.clear();
        self.aside.clear();
    }
}

impl Drop for Swap {
    fn drop(&mut self) {
        for path in &self.placed {
            let _ = std::fs::remove_file(path);
        }
        for (aside, path) in self.aside.drain(..).rev() {
            // An old file that cannot go back is at least not deleted.
            let _ = aside.persist(path).map_err(|failure| failure.path.keep());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rename_that_fails_brings_the_old_files_back() {
        let folder = tempfile::tempdir().unwrap();
        let [blocked, old, stale] = ["blocked", "old", "stale"].map(|name| folder.path().join(name));
        std::fs::create_dir(&blocked).unwrap();
        [&old, &stale].iter().for_each(|path| std::fs::write(path, "old").unwrap());
        let files = [blocked, old.clone()].map(|path| (path, &b"new"[..]));
        assert!(replace(folder.path(), &files, std::slice::from_ref(&stale)).is_err());
        assert_eq!([old, stale].map(|path| std::fs::read_to_string(path).unwrap()), ["old", "old"]);
        assert_eq!(folder.path().read_dir().unwrap().count(), 3);
    }
}
