//! A policy as the controller of a model, and what happens where it has no rule.

use super::applied::{Applied, AtGaps};
use super::scheduler::{Fork, surely};
use super::{Moves, Policy, Scheduler};
use crate::automaton::Memory;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::{StateId, exact_shares};
use crate::model::{Controller, Model, Part, Parts, Space, Steering};
use crate::product::{Decision, Monitor};
use smallvec::{SmallVec, smallvec};

struct Control(Policy, AtGaps);

struct Driving<'a> {
    control: &'a Control,
    monitor: Monitor,
    applied: Applied<'a>,
}

/// A policy with an action for each of some memories for which it has no rule in one state.
struct Filled<'a, 'p>(&'a mut Applied<'p>, &'a [(Memory, usize)]);

impl Scheduler<Space> for Filled<'_, '_> {
    fn decide(&mut self, space: &Space, state: StateId, memory: Memory) -> Result<Moves> {
        match self.1.iter().find(|(gap, _)| *gap == memory) {
            Some(&(_, position)) => Ok(surely(Some(Decision::Act(position as u32)))),
            None => self.0.decide(space, state, memory),
        }
    }
}

impl Policy {
    /// The model as it behaves under this policy. There is none for a chain, where a policy has nothing to decide.
    pub(crate) fn controlling(&self, model: &Model, gaps: AtGaps, limits: &Limits) -> Result<Option<Model>> {
        self.on_model(&model.definition, limits)?;
        Ok((!model.definition.is_chain).then(|| model.under(Control(self.clone(), gaps), limits)))
    }
}

impl Controller for Control {
    fn initial_memory(&self) -> u32 {
        self.0.automaton.initial()
    }

    fn has_memory(&self) -> bool {
        !self.0.automaton.atoms().is_empty() || self.0.automaton.size() > 1
    }

    fn is_randomized(&self) -> bool {
        self.0.is_randomized
    }

    fn leaves_choices(&self) -> bool {
        self.1 == AtGaps::AnyAction
    }

    fn steering(&self, space: &Space, limits: &Limits) -> Result<Box<dyn Steering + '_>> {
        let applied = self.0.on_model(&space.definition, limits)?.at_gaps(self.1);
        Ok(Box::new(Driving { control: self, monitor: self.0.monitor(space)?, applied }))
    }
}

impl Steering for Driving<'_> {
    fn ways(&mut self, space: &Space, state: StateId, memory: u32) -> Result<SmallVec<[Parts; 1]>> {
        self.monitor.catch_up(space)?;
        let Control(policy, at_gaps) = self.control;
        // A draw among jumps can lead to several gaps in one state, each of which has its own action.
        let (mut ways, mut fillings): (SmallVec<_>, SmallVec<[Vec<_>; 1]>) = (SmallVec::new(), smallvec![Vec::new()]);
        while let Some(filling) = fillings.pop() {
            match Filled(&mut self.applied, &filling).unfold(space, state, Memory(memory))? {
                Ok(forks) => ways.push(self.parts(&forks, &filling)),
                Err(gap) if *at_gaps == AtGaps::Error => return Err(policy.gap(space, state, gap)),
                Err(gap) => {
                    let count = if *at_gaps == AtGaps::End { 1 } else { space.choices(state).len() };
                    fillings.extend((0..count).rev().map(|position| [&filling[..], &[(gap, position)]].concat()));
                }
            }
        }
        Ok(ways)
    }
}

impl Driving<'_> {
    fn parts(&self, forks: &[Fork], filling: &[(Memory, usize)]) -> Parts {
        let mut shares = Vec::<Rational>::new();
        if forks.iter().filter(|fork| fork.rule.decision.action().is_some()).count() > 1 {
            for draw in forks.chunk_by(|left, right| left.after == right.after) {
                let earlier = draw[0].after.map_or(Rational::ONE, |jump| shares[jump].clone());
                shares.extend(exact_shares(draw.iter().map(|fork| fork.rule.odds)).map(|share| share * &earlier));
            }
        }
        let part = |(at, Fork { rule, .. }): (usize, &Fork)| {
            let ends = self.control.1 == AtGaps::End && filling.iter().any(|(gap, _)| *gap == rule.memory);
            let memory = (!ends).then(|| self.monitor.step(rule.memory, rule.state).target().0);
            Some(Part { position: rule.decision.action()?, memory, share: shares.get(at).cloned() })
        };
        forks.iter().enumerate().filter_map(part).collect()
    }
}
