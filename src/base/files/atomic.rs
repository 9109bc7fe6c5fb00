//! Single output files, which appear whole or not at all.

use super::draft;
use super::paths::{is_stream, parent, target};
use crate::base::error::{Error, Result};
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

/// Creates `folder` and shows that it can be written to, before any work depends on that. It also
/// clears the drafts that a killed process has left there.
pub(crate) fn prepare_folder(folder: &Path) -> Result<()> {
    target(folder)
        .and_then(std::fs::create_dir_all)
        .and_then(|()| draft::create(folder, b"probe"))
        .map(|probe| draft::remove_abandoned(folder, &probe))
        .map_err(|cause| Error::input(format!("cannot write to the folder {}: {cause}", folder.display())))
}

/// Like [`prepare_folder`], for one file.
pub(super) fn prepare_file(path: &Path) -> Result<()> {
    let refusal = |cause: &dyn std::fmt::Display| Error::input(format!("cannot write {}: {cause}", path.display()));
    if path.is_dir() {
        return Err(refusal(&"it is a folder"));
    }
    if is_stream(path) { Ok(()) } else { prepare_folder(parent(&target(path).map_err(|cause| refusal(&cause))?)) }
}

/// Replaces the file at `path` atomically. A symbolic link stays, and its target is replaced.
pub(crate) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let replace = || {
        let target = target(path)?;
        Ok(draft::replacing(&target, content.as_ref())?.persist(&target).map(drop)?)
    };
    if is_stream(path) { append(path, content.as_ref()) } else { replace() }
        .map_err(|cause| write_failure(path, &cause))
}

/// Creates `path` atomically, and leaves it alone if another process was first.
pub(crate) fn write_if_absent(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let create = || -> io::Result<File> {
        let target = target(path)?;
        Ok(draft::create(parent(&target), content.as_ref())?.persist_noclobber(&target)?)
    };
    match create() {
        Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => Err(write_failure(path, &cause)),
        _ => Ok(()),
    }
}

pub(super) fn append(stream: &Path, content: &[u8]) -> io::Result<()> {
    File::options().append(true).open(stream)?.write_all(content)
}

pub(super) fn write_failure(path: &Path, cause: &io::Error) -> Error {
    Error::external(format!("cannot write {}: {cause}", path.display()))
}
