//! A controller as text: lines of the form `GUARD -> ACTION`, of which the first that applies counts.

use super::known_actions::KnownActions;
use crate::base::error::Result;
use crate::base::source::Source;
use crate::model::{Definition, GuardedActions, Guards};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// So many lines that never count get a warning of their own.
const NAMED: usize = 5;

#[derive(Clone)]
pub(crate) struct Controller {
    pub lines: Arc<GuardedActions>,
    /// Those that the guards read.
    pub labels: Vec<String>,
}

impl std::fmt::Debug for Controller {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.lines.source.fmt(out)
    }
}

impl Controller {
    pub fn parse(source: Source) -> Result<Self> {
        let lines = GuardedActions::parse(source)?;
        Ok(Self { labels: lines.labels(), lines: Arc::new(lines) })
    }

    /// The first line whose guard `holds` and whose action `find` finds, with what that has found.
    pub fn first_line<T>(
        &self,
        holds: impl Fn(usize) -> Result<bool>,
        find: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<(usize, T)>> {
        for line in 0..self.lines.count() {
            // A guard without a value is an error only where its line could count.
            let verdict = holds(line);
            if !matches!(verdict, Ok(false))
                && let Some(action) = find(self.lines.action(line))
            {
                return verdict.map(|_| Some((line, action)));
            }
        }
        Ok(None)
    }

    /// Resolves the guards, and refuses an action that the model never has.
    pub fn in_model(&self, model: &Definition) -> Result<Option<Guards>> {
        let (lines, actions) = (&self.lines, KnownActions::of(model));
        let guards = lines.in_model(model)?;
        match (0..lines.count()).find(|&line| !actions.has(lines.action(line))) {
            None => Ok(guards),
            Some(line) => {
                let (name, advice) = (lines.action(line), actions.hint(lines.action(line)));
                Err(lines
                    .source
                    .error(lines.action_span(line), format!("{} has no action `{name}`{advice}", model.name)))
            }
        }
    }
}

/// Which lines of a controller have counted in some state. Clones share that.
#[derive(Clone)]
pub(crate) struct Usage<'a> {
    pub(super) controller: &'a Controller,
    has_counted: Arc<[AtomicBool]>,
}

impl<'a> Usage<'a> {
    pub(super) fn new(controller: &'a Controller) -> Self {
        Self { controller, has_counted: (0..controller.lines.count()).map(|_| AtomicBool::new(false)).collect() }
    }

    pub(super) fn note(&self, line: usize) {
        self.has_counted[line].store(true, Ordering::Relaxed);
    }

    /// Names the lines that have not counted. `is_complete` says that the policy reaches no further states.
    pub fn warnings(&self, is_complete: bool) -> Vec<String> {
        let lines = &self.controller.lines;
        let idle = Vec::from_iter((0..lines.count()).filter(|&line| !self.has_counted[line].load(Ordering::Relaxed)));
        let (verdict, states) = match is_complete {
            true => ("never counts", "that the policy reaches"),
            false => ("has not counted", "that was visited"),
        };
        let warning = |&line: &usize| {
            let reason = format!("its guard is false, there is no `{}`, or an earlier line counts", lines.action(line));
            lines
                .source
                .warning(lines.guard_span(line).start, format!("this line {verdict}: in each state {states}, {reason}"))
        };
        let more = (idle.len() > NAMED)
            .then(|| format!("{}: the same holds for {} more of its lines", lines.source.name, idle.len() - NAMED));
        idle.iter().take(NAMED).map(warning).chain(more).collect()
    }
}
