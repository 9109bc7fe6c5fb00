//! What every command gets, and the terminal as the front end of a job.

use super::console;
use super::status::{self, Failures};
use super::text;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::grouped;
use crate::evidence::Evidence;
use crate::job::{Checked, Done, Extent, FrontEnd, OnInterrupt};
use crate::product::Task;
use crate::run::Outcome;
use indicatif::ProgressBar;
use std::sync::atomic::{AtomicBool, Ordering};

pub(super) struct Context {
    pub json: bool,
    pub limits: Limits,
}

impl Context {
    pub fn print(&self, json: impl serde::Serialize, text: impl FnOnce() -> String) -> Result<()> {
        console::print(&if self.json { crate::base::json::to_text(&json) } else { text() })
    }

    /// Prints the result of a job, also of one that was cut short. `more` is text to follow its summary.
    pub fn conclude(&self, done: Done, more: impl FnOnce(&Done) -> String) -> Result<Failures> {
        self.print(&done.result, || text::done(&done) + &more(&done))?;
        status::unless_stopped(done.failures(), done.stop)
    }

    pub fn terminal(&self) -> Terminal<'_> {
        Terminal {
            context: self,
            bar: console::progress_bar(0, "{msg}"),
            has_begun: AtomicBool::new(false),
            command: None,
        }
    }
}

type Command<'a> = &'a (dyn Fn(&Task, &Outcome) -> String + Sync);

pub(super) struct Terminal<'a> {
    context: &'a Context,
    pub bar: ProgressBar,
    /// Whether an answer has been printed.
    has_begun: AtomicBool,
    pub command: Option<Command<'a>>,
}

impl FrontEnd for Terminal<'_> {
    fn warn(&self, warning: String) {
        self.bar.suspend(|| console::warn([warning]));
    }

    fn watch(&self, on_interrupt: OnInterrupt, work: &mut (dyn FnMut() + Send)) {
        if on_interrupt == OnInterrupt::GiveUp { self.context.watched(work) } else { work() }
    }

    fn show_evidence(&self, found: &Evidence) {
        self.bar.set_style(console::style("{msg}"));
        self.bar.set_message(format!("{} runs, {} steps: {found}", grouped(found.runs()), grouped(found.steps())));
    }

    fn show_answer(&self, extent: &Extent, checked: &Checked) -> Result<()> {
        let head = if self.has_begun.swap(true, Ordering::Relaxed) { String::new() } else { text::model(extent) };
        if self.context.json { Ok(()) } else { console::print(&(head + &text::checked(checked))) }
    }

    fn command_for(&self, task: &Task, outcome: &Outcome) -> Option<String> {
        self.command.map(|command| command(task, outcome))
    }
}
