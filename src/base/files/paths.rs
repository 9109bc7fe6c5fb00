//! Which file a path stands for, however it is spelled.

use std::io;
use std::path::{Component, Path, PathBuf};

/// Linux gives up on a chain of symbolic links at this length.
const MAX_LINKS: usize = 40;

pub(super) fn parent(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and then the target of each symbolic link in turn. The last one need not exist.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS)
}

/// The file to replace, so that a symbolic link at `path` stays a link.
pub(super) fn target(path: &Path) -> io::Result<PathBuf> {
    links(path).last().filter(|last| !last.is_symlink()).ok_or_else(|| io::Error::other("its links form a loop"))
}

/// Whether it is a device, a pipe or an open descriptor such as `/dev/stdout`. These are written to, not replaced.
pub(super) fn is_stream(path: &Path) -> bool {
    let is_descriptor = |link: PathBuf| {
        parent(&link)
            .canonicalize()
            .is_ok_and(|folder| folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")))
    };
    path.metadata().is_ok_and(|found| !found.is_dir() && (!found.is_file() || links(path).any(is_descriptor)))
}

/// The absolute path without links, also of a file that is still to be made.
pub(super) fn resolved(path: &Path) -> PathBuf {
    let (mut done, mut rest) = (PathBuf::new(), std::path::absolute(path).unwrap_or_else(|_| path.to_owned()));
    let mut links_left = MAX_LINKS;
    loop {
        let mut parts = rest.components();
        match parts.next() {
            None => return done.canonicalize().unwrap_or(done),
            Some(Component::ParentDir) => drop(done.pop()),
            Some(Component::CurDir) => {}
            Some(part) => done.push(part),
        }
        rest = parts.as_path().to_owned();
        if let Some(target) = done.read_link().ok().filter(|_| links_left > 0) {
            done.pop();
            (rest, links_left) = (target.join(rest), links_left - 1);
        }
    }
}

/// Whether both stand for one file, by spelling, by a symbolic link or by a hard link.
pub(super) fn is_same(left: &Path, right: &Path) -> bool {
    let (left, right) = (resolved(left), resolved(right));
    left == right || matches!((left.metadata(), right.metadata()), (Ok(left), Ok(right)) if is_one_file(&left, &right))
}

#[cfg(unix)]
pub(super) fn is_one_file(left: &std::fs::Metadata, right: &std::fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (left.dev(), left.ino()) == (right.dev(), right.ino())
}

/// The standard library gives no file identity here, so the times and the size stand in for it.
#[cfg(not(unix))]
pub(super) fn is_one_file(left: &std::fs::Metadata, right: &std::fs::Metadata) -> bool {
    let marks = |found: &std::fs::Metadata| (found.created().ok(), found.modified().ok(), found.len());
    marks(left) == marks(right)
}
