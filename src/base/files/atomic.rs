//! Output files, which appear whole or not at all.

use super::draft;
use crate::base::error::{Error, Result};
use std::io;
use std::path::Path;

/// Creates `folder` and shows that it can be written to, before any work depends on that. It also
/// clears the drafts that a killed process has left there.
pub(crate) fn prepare_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)
        .and_then(|()| draft::create(folder, b"probe"))
        .map(|probe| draft::remove_abandoned(folder, &probe))
        .map_err(|cause| Error::input(format!("cannot write to the folder {}: {cause}", folder.display())))
}

pub(crate) fn create_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|cause| write_failure(folder, &cause))
}

/// Like [`prepare_folder`], for one file.
pub(crate) fn prepare_file(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Err(Error::input(format!("cannot write {}: it is a folder", path.display())));
    }
    if is_device(path) { Ok(()) } else { prepare_folder(parent(path)) }
}

/// Replaces `path` atomically.
pub(crate) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let written = if is_device(path) {
        std::fs::write(path, content)
    } else {
        draft::create(parent(path), content.as_ref()).and_then(|file| Ok(file.persist(path).map(drop)?))
    };
    written.map_err(|cause| write_failure(path, &cause))
}

/// Creates `path` atomically, and leaves it alone if another process was first.
pub(crate) fn write_if_absent(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    match draft::create(parent(path), content.as_ref()).and_then(|file| Ok(file.persist_noclobber(path)?)) {
        Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => Err(write_failure(path, &cause)),
        _ => Ok(()),
    }
}

/// Renaming over a device or a pipe would replace it.
fn is_device(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

fn write_failure(path: &Path, cause: &io::Error) -> Error {
    Error::external(format!("cannot write {}: {cause}", path.display()))
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
