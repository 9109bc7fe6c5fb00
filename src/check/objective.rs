//! A probability to compute, and what is asked about it.

use super::reach::Reach;
use crate::automaton::{Automaton, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::model::{Comparison, Cutoff, Definition, Query};
use crate::product::Task;
use crate::solve::{Direction, Probability};
use std::cmp::Ordering;

#[derive(Clone)]
pub(crate) struct Objective {
    pub task: Task,
    pub direction: Direction,
    /// If only its side of this matters.
    pub threshold: Option<(Comparison, Rational)>,
}

impl From<&Query> for Objective {
    fn from(query: &Query) -> Self {
        Self { task: query.formula.clone().into(), direction: query.direction, threshold: query.threshold.clone() }
    }
}

impl Objective {
    pub fn new(task: &Task, direction: Direction) -> Self {
        Self { task: task.clone(), direction, threshold: None }
    }

    /// Whether its threshold holds in all initial states, if it has one and their values decide that.
    pub(super) fn holds(&self, values: &[Probability]) -> Option<bool> {
        let (comparison, bound) = self.threshold.as_ref()?;
        let truths = values.iter().map(|value| value.decide(bound, |side| comparison.holds(side, Ordering::Equal)));
        let truths = Vec::from_iter(truths);
        if truths.contains(&Some(false)) { Some(false) } else { (!truths.contains(&None)).then_some(true) }
    }

    /// On a chain both directions agree, and the automaton needs no complement.
    pub(super) fn direction_on(&self, model: &Definition) -> Direction {
        if model.has_choices() { self.direction } else { Direction::Max }
    }

    /// The automaton that the best policy tries to satisfy.
    pub(super) fn automaton(task: &Task, direction: Direction, limits: &Limits) -> Result<Automaton> {
        if direction == Direction::Max { task.judge(limits) } else { task.complement(limits) }
    }

    /// The steps that it looks at, if one bounded operator is all there is.
    pub(super) fn horizon(&self) -> Option<usize> {
        self.task.formula().and_then(Reach::of)?.steps
    }

    pub(super) fn add_to(&self, cutoff: &mut Cutoff, model: &Definition, limits: &Limits) -> Result<()> {
        if let Some(reach) = self.task.formula().and_then(Reach::of) {
            return cutoff.add(
                model,
                &reach.formula.atom_names(),
                |letter| reach.verdict(letter).is_some(),
                reach.steps,
            );
        }
        let automaton = Self::automaton(&self.task, self.direction_on(model), limits)?;
        let settles = |letter: &[bool]| {
            let table = Table::new(&automaton, [&letter.to_vec()]);
            table.row(table.letters().at(0)).iter().all(|edge| table.verdict(edge.target()).is_some())
        };
        cutoff.add(model, automaton.atoms(), settles, None)
    }
}
