//! Ctrl-C and its relatives.

use super::status::INTERRUPTED;
use crate::base::limits::Interrupt;
use std::time::{Duration, Instant};

/// A second Ctrl-C ends the process, but only once the first has had time to stop PRISM.
const CLEAN_UP_TIME: Duration = Duration::from_secs(1);

/// From now on, a request to end the process raises `interrupt`.
pub(super) fn catch(interrupt: Interrupt) {
    // A write beyond the limit on file sizes should fail like any other, and not kill the process.
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no code.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN)
    };
    #[cfg(unix)]
    let hang_up = ignores_hang_up();
    let mut first = None;
    // Without a handler, Ctrl-C simply ends the process.
    let _ = ctrlc::set_handler(move || {
        interrupt.raise();
        if first.get_or_insert_with(Instant::now).elapsed() > CLEAN_UP_TIME {
            std::process::exit(INTERRUPTED.into());
        }
    });
    #[cfg(unix)]
    if hang_up {
        // SAFETY: as above.
        unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    }
}

/// Under `nohup` it does, and the handler must not undo that.
#[cfg(unix)]
fn ignores_hang_up() -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut current) == 0 && current.sa_sigaction == libc::SIG_IGN
    }
}
