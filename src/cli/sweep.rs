//! A sweep in the terminal.

use super::console;
use super::context::Context;
use super::status::{self, Failures};
use super::text;
use crate::base::error::Result;
use crate::job::{self, FrontEnd, Request, Sweep, Work};
use indicatif::ProgressBar;

struct Bar(ProgressBar);

impl FrontEnd for Bar {
    fn warn(&self, warning: String) {
        self.0.suspend(|| console::warn([warning]));
    }

    fn show_points(&self, finished: usize, failed: usize, all: usize) {
        self.0.set_length(all as u64);
        self.0.set_position(finished as u64);
        self.0.set_message(if failed > 0 { format!(", {failed} failed") } else { String::new() });
    }
}

impl Context {
    /// Runs a sweep and prints it, also if it was cut short.
    pub fn sweep(&self, request: &Request, work: Work) -> Result<Failures> {
        let bar = Bar(console::progress_bar(0, "{bar:30} {pos} of {len} points{msg}, {elapsed} so far"));
        job::sweep(request, work, &bar, |sweep| {
            bar.0.finish_and_clear();
            console::print(&if self.json { sweep.to_json() } else { summary(&sweep, request) })?;
            status::unless_stopped(sweep.failures(), sweep.stop)
        })?
    }
}

fn summary(sweep: &Sweep, request: &Request) -> String {
    let folder = request.out.as_ref().filter(|_| sweep.is_saved);
    let saved = folder.map(|folder| format!("\nThe table and the report are in {}.\n", folder.display()));
    text::sweep(&sweep.table) + &saved.unwrap_or_default()
}
