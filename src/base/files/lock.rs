//! One process at a time for a file that is read, extended and written back.
//!
//! Each write replaces the file, so the lock is on a hidden file beside it. The system releases the lock when its
//! process ends, so the hidden file of a killed process blocks nobody.

use super::atomic::prepare_file;
use super::paths::{is_one_file, is_stream, resolved};
use crate::base::error::{Error, Result};
use std::ffi::OsString;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

/// It holds nothing for a device, or where the disk has no locks.
pub(crate) struct Lock(Option<(File, PathBuf)>);

impl Lock {
    /// Fails if `path` cannot be written, or if another run has it.
    pub fn take(path: &Path) -> Result<Self> {
        prepare_file(path)?;
        if is_stream(path) {
            return Ok(Self(None));
        }
        let target = resolved(path);
        let name = [".".as_ref(), target.file_name().unwrap_or_default(), ".ltlcheck-lock".as_ref()];
        let hidden = target.with_file_name(OsString::from_iter(name));
        loop {
            // The file of another user may only be readable, which is enough for a lock.
            let opened = File::options().append(true).create(true).open(&hidden).or_else(|_| File::open(&hidden));
            let Ok(file) = opened else { return Ok(Self(None)) };
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Err(Error::input(format!(
                    "another run is using {}; wait until it ends, or choose another file",
                    path.display()
                )));
            }
            // The last holder may have removed the file since it was opened here. A lock on that protects nothing.
            match (file.metadata(), hidden.metadata()) {
                (Ok(locked), Ok(named)) if !is_one_file(&locked, &named) => {}
                (_, Err(cause)) if cause.kind() == std::io::ErrorKind::NotFound => {}
                _ => return Ok(Self(Some((file, hidden)))),
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Some((file, hidden)) = &self.0 {
            let _ = std::fs::remove_file(hidden);
            // A forked child would otherwise keep the lock.
            let _ = file.unlock();
        }
    }
}
