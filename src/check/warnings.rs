//! What the user should know beside a figure.

use crate::automaton::Automaton;
use crate::base::message::{Message, message, option};
use crate::model::{Model, Space};
use crate::product::Task;

/// Where a task may not say what was meant. `explored` has the states that the job has seen.
pub(crate) fn task_warnings(model: &Model, explored: &Space, task: &Task) -> Vec<Message> {
    let absent = task.atoms().into_iter().filter_map(|atom| model.warn_if_absent(atom, explored));
    task.warnings().iter().cloned().chain(absent).map(Message::from).collect()
}

/// A warning if any run at all does the task, so that its probability shows nothing.
pub(crate) fn if_universal(task: &Task, judge: &Automaton) -> Option<Message> {
    let cause = match task.formula() {
        Some(_) => "the task holds for every run",
        None => &format!("{task} accepts every run"),
    };
    judge.is_universal().then(|| {
        message!("{cause}, so any policy has probability 1; give the task that is meant with ", option("formula"))
    })
}

/// The warnings for a figure that says less than usual.
pub(super) fn caveats(is_precise: bool, is_lower_bound: bool) -> Vec<String> {
    let caveats = [
        (!is_precise, "the precision was not reached; the bounds hold, but are wider than was asked"),
        (
            is_lower_bound,
            "the automaton is nondeterministic and may not be good for MDPs, so the result is a lower bound",
        ),
    ];
    caveats.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.to_owned()).collect()
}
