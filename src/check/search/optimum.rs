//! The guided search for the best or the worst probability.

use super::growth::Growth;
use super::guide::Outlook;
use super::rounds::{Rounds, Solved};
use crate::automaton::{Automaton, Memory};
use crate::base::Ids;
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::check::bracket::Bracket;
use crate::graph::StateId;
use crate::model::{Exploration, Space};
use crate::policy::Induced;
use crate::product::{Jumps, Monitor};
use crate::solve::{Accuracy, Direction};

/// A transition of a round takes about as long as so many take in a plain build.
const WORK_PER_TRANSITION: usize = 8;

pub(in crate::check) struct GuidedSearch {
    pub judge: Monitor,
    growth: Growth,
    direction: Direction,
    pub rounds: Rounds,
    outlook: Option<Outlook>,
    /// Whether nothing is left to expand, and that has been solved.
    pub is_exhausted: bool,
    /// In transitions of a plain build.
    pub work: usize,
}

impl GuidedSearch {
    /// For the minimum, `judge` accepts failure.
    pub fn new(model: &Exploration, judge: Automaton, direction: Direction, accuracy: Accuracy) -> Result<Self> {
        let judge = Monitor::new(model, judge)?;
        let (growth, rounds) = (Growth::new(model, &judge, Jumps::Anywhere), Rounds::new(accuracy));
        Ok(Self { judge, growth, direction, rounds, outlook: None, is_exhausted: false, work: 0 })
    }

    /// Later rounds solve to this accuracy, even if nothing is left to expand.
    pub fn ask_for(&mut self, accuracy: Accuracy) {
        self.is_exhausted &= std::mem::replace(&mut self.rounds.accuracy, accuracy) == accuracy;
    }

    pub fn round(&mut self, model: &mut Exploration, limits: &Limits) -> Result<()> {
        let Self { judge, growth, direction, rounds, outlook, work, .. } = self;
        let _phase = limits.journal.phase("searching");
        let size = Rounds::next_size(growth.transition_count());
        let grown = with_deep_stack(|| growth.grow_guided(outlook.as_ref(), size, (model, judge), limits));
        let is_exhausted = growth.is_exhausted();
        *work += WORK_PER_TRANSITION * growth.transition_count();
        growth.product.sort();
        let (product, weights, accuracy_asked) = (&growth.product, &model.weights, rounds.accuracy);
        let solve = |accuracy| {
            let values = Bracket::of_product(product, weights, *direction, |problem| {
                problem.solve_for_policy(accuracy, limits)
            })?;
            let found = values.at_start(&growth.start, weights);
            let is_closed = |side| accuracy_asked == Accuracy::Exact && values.is_closed(side, product, &growth.start);
            let are_closed = [direction.achieved(), direction.optimistic()].map(|side| is_closed(side as usize));
            let was_expanded = Ids::below(product.node_count()).map(|node| !product.is_open(node)).collect();
            *outlook = Some(Outlook { values, was_expanded, direction: *direction });
            Ok(Solved { values: found, are_closed })
        };
        rounds.solve((grown, is_exhausted), model, solve, limits)?;
        self.is_exhausted = is_exhausted;
        Ok(())
    }

    /// That of a policy which achieves the bounds, whatever it does in the nodes that stay open.
    pub fn best_chain(&self, space: &Space, limits: &Limits) -> Result<Induced> {
        let product = &self.growth.product;
        let decide = |_: &Space, state: StateId, memory: Memory| {
            let outlook =
                self.outlook.as_ref().zip(product.find(state, memory)).filter(|(outlook, node)| outlook.knows(*node));
            let sure = outlook.map(|(outlook, _)| outlook.values.side(self.direction.achieved() as usize));
            Ok(sure.map(|sure| product.decision(state, memory, |node| sure.choice(node))))
        };
        Induced::new(space, &self.judge, decide, limits)
    }
}
