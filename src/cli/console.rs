//! Standard output, standard error and the progress bar. None of them panics on a closed pipe.

use super::flags::flag;
use crate::base::error::{Error, Result};
use crate::base::message::Message;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::io::{self, Write};

/// A reader that has gone away is no failure.
pub(super) fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::external(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn remark(text: &str) {
    let _ = write!(io::stderr(), "{text}");
}

pub(super) fn complain(kind: &str, message: impl Into<Message>) {
    let _ = writeln!(io::stderr(), "{kind}: {}", message.into().worded(flag));
}

pub(super) fn warn(warnings: impl IntoIterator<Item = impl Into<Message>>) {
    warnings.into_iter().for_each(|warning| complain("warning", warning));
}

/// It shows on standard error if that is a terminal, and is cleared when dropped.
pub(super) fn progress_bar(length: u64, template: &str) -> ProgressBar {
    ProgressBar::new(length).with_style(style(template)).with_finish(ProgressFinish::AndClear)
}

pub(super) fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}
