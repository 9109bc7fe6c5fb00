//! Running a program without a shell, so that none of its processes outlives the call.

use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(5);
/// The time that Java gets to remove its own temporary files.
const GRACE: Duration = Duration::from_millis(500);

/// A child that leads its own process group. Dropping it ends them all.
struct Group(Child);

impl Group {
    #[cfg(unix)]
    fn signal(&mut self, is_final: bool) {
        // SAFETY: `kill` takes no pointer, and the negative number names the child's own group.
        unsafe { libc::kill(-(self.0.id() as libc::pid_t), if is_final { libc::SIGKILL } else { libc::SIGTERM }) };
    }

    #[cfg(not(unix))]
    fn signal(&mut self, _is_final: bool) {
        let _ = self.0.kill();
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.signal(false);
        let began = Instant::now();
        while matches!(self.0.try_wait(), Ok(None)) && began.elapsed() < GRACE {
            std::thread::sleep(POLL);
        }
        self.signal(true);
        let _ = self.0.wait();
    }
}

/// Runs PRISM in `folder`, and returns all that it has printed. That is also left in `output.txt`.
pub(super) fn run(
    binary: &Path,
    arguments: &[&str],
    folder: &Path,
    timeout: Duration,
    limits: &Limits,
) -> Result<(ExitStatus, String)> {
    let failure = |cause: io::Error| Error::external(format!("cannot run PRISM ({}): {cause}", binary.display()));
    let transcript = folder.join("output.txt");
    let output = File::create(&transcript).map_err(failure)?;
    let mut command = Command::new(binary);
    command.args(arguments).current_dir(folder).stdin(Stdio::null());
    command.stdout(output.try_clone().map_err(failure)?).stderr(output);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let (mut group, began) = (Group(command.spawn().map_err(failure)?), Instant::now());
    loop {
        if let Some(status) = group.0.try_wait().map_err(failure)? {
            return Ok((status, String::from_utf8_lossy(&std::fs::read(&transcript).map_err(failure)?).into_owned()));
        }
        limits.poll()?;
        if began.elapsed() > timeout {
            let seconds = timeout.as_secs_f64();
            return Err(Error::external(format!(
                "PRISM gave no answer in {seconds} s; --prism-timeout raises this limit"
            )));
        }
        std::thread::sleep(POLL);
    }
}
