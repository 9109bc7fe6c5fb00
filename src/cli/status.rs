//! Exit statuses.

use super::console;
use crate::base::error::{Error, ErrorKind, Result};

const CONDITION_FAILED: u8 = 1;
pub(super) const BAD_INPUT: u8 = 2;
const LIMIT_OR_OUTSIDE_FAILURE: u8 = 3;
pub(super) const INTERRUPTED: u8 = 130;

/// The requested conditions that have failed, in words.
pub(super) type Failures = Vec<String>;

/// What has stopped a job decides the exit status. Its failures are reported all the same.
pub(super) fn unless_stopped(failures: Failures, stop: Option<Error>) -> Result<Failures> {
    let Some(stop) = stop else { return Ok(failures) };
    failures.iter().for_each(|failure| console::complain("failed", failure));
    Err(stop)
}

/// Reports what has gone wrong, and returns the exit status.
pub(super) fn conclude(outcome: Result<Failures>) -> u8 {
    match outcome {
        Ok(failures) => {
            failures.iter().for_each(|failure| console::complain("failed", failure));
            if failures.is_empty() { 0 } else { CONDITION_FAILED }
        }
        Err(error) => {
            console::complain("error", error.clone());
            match error.kind() {
                ErrorKind::Input => BAD_INPUT,
                ErrorKind::Limit | ErrorKind::External => LIMIT_OR_OUTSIDE_FAILURE,
                ErrorKind::Interrupted => INTERRUPTED,
            }
        }
    }
}
