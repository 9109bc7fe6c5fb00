//! What the user should know beside a figure.

use crate::model::Space;
use crate::product::Task;

/// Where a task may not say what was meant. `space` is the whole model, if that is built.
pub(crate) fn task_warnings(space: Option<&Space>, task: &Task) -> Vec<String> {
    let Some(space) = space else { return task.warnings().to_vec() };
    let nowhere = task.atoms().into_iter().filter(|atom| space.holds_somewhere(atom).is_ok_and(|holds| !holds));
    let warning = |atom: &str| format!("{}: `{atom}` holds in no reachable state", space.name());
    task.warnings().iter().cloned().chain(nowhere.map(warning)).collect()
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
