//! Running a program without a shell, so that none of its processes outlives the call.

use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::process::Group;
use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(5);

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
    let (mut group, began) = (Group::spawn(&mut command).map_err(failure)?, Instant::now());
    loop {
        if let Some(status) = group.child.try_wait().map_err(failure)? {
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
