//! Solving in floats: a block goes from method to method until its bounds are narrow.

use super::table::{LAST_DIGIT_POLICIES, LAST_DIGIT_STATES, Method, merged_precision, needs_last_digit, tolerances};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Branch, ChoiceId, StateId, Weights};
use crate::solve::bellman::{
    Enclosure, System, big_floats, elimination, guess_and_verify, interval_iteration, last_digit, plateaus,
};
use crate::solve::decompose::{Arithmetic, Block, Problem};
use crate::solve::numbers::interval::{self, Interval, exit_mean, undecided, with_gain};
use crate::solve::numbers::{Direction, Gains};

#[derive(Clone, Copy)]
pub(super) struct Intervals<'a> {
    pub weights: &'a Weights,
    pub gains: Option<&'a Gains>,
    /// Of all values: 1 for probabilities, and else infinite.
    pub top: f64,
    pub precision: f64,
    /// How often the same blocks are solved, each time from the values of the time before.
    pub rounds: usize,
    pub methods: &'a [Method],
    pub limits: &'a Limits,
}

impl Arithmetic for Intervals<'_> {
    type Value = Interval;

    #[inline]
    fn constant(&self, outcome: bool) -> Interval {
        [if outcome { self.top } else { 0.0 }; 2]
    }

    #[inline]
    fn outcome(&self, &[lower, upper]: &Interval) -> Option<bool> {
        (lower == self.top || upper == 0.0).then_some(lower == self.top)
    }

    #[inline]
    fn worth(&self, values: &[Interval], choice: ChoiceId, branches: &[Branch], skip: StateId) -> Interval {
        let mean = interval::mean(self.weights, values, branches, skip, self.top);
        let gain = self.gains.map_or(0.0, |gains| gains.floats[choice]);
        let found = with_gain(mean, gain, self.weights, branches, skip);
        if needs_last_digit(self.precision, found) && (branches.len() > 1 || gain > 0.0) {
            return self.narrowed(found, values, branches, skip, gain);
        }
        found
    }

    /// A policy goes by the bound that it has to achieve.
    #[inline]
    fn improve(direction: Direction, best: &mut Interval, other: Interval) -> bool {
        let incumbent = *best;
        match direction {
            Direction::Max => {
                *best = [best[0].max(other[0]), best[1].max(other[1])];
                other > incumbent
            }
            Direction::Min => {
                *best = [best[0].min(other[0]), best[1].min(other[1])];
                [other[1], other[0]] < [incumbent[1], incumbent[0]]
            }
        }
    }

    fn solve_block(
        &self,
        block: &Block,
        values: &[Interval],
        direction: Direction,
    ) -> Result<(Vec<Interval>, Vec<ChoiceId>)> {
        if let Some(Enclosure { bounds, policy }) = self.solve_to_last_digit(block, values, direction)? {
            return Ok((bounds, policy));
        }
        if block.mdp.state_count() == 1 {
            return Ok(self.solve_single(block, values, direction));
        }
        self.limits.admit_bytes(System::bytes_for(&block.mdp))?;
        let system = System::new((self.weights, self.gains), block, values, (direction, self.top));
        let Enclosure { mut bounds, policy } = self.enclose(&system)?;
        system.account_for_exits(&mut bounds);
        Ok((bounds, policy))
    }
}

impl Intervals<'_> {
    #[cold]
    fn narrowed(
        &self,
        found: Interval,
        values: &[Interval],
        branches: &[Branch],
        skip: StateId,
        gain: f64,
    ) -> Interval {
        let [lower, upper] = last_digit::worth(self.weights, values, branches, skip, gain).unwrap_or(found);
        [lower.max(found[0]), upper.min(found[1])]
    }

    /// `None` unless the bounds of an exit have nearly used up the precision.
    fn solve_to_last_digit(
        &self,
        block: &Block,
        values: &[Interval],
        direction: Direction,
    ) -> Result<Option<Enclosure>> {
        let (mdp, size) = (&block.mdp, block.mdp.state_count());
        let exits = || mdp.all_choices().flat_map(|choice| mdp.targets(choice)).filter_map(|target| mdp.exit(target));
        if size > LAST_DIGIT_STATES || !exits().any(|exit| needs_last_digit(self.precision, values[exit])) {
            return Ok(None);
        }
        let (_entry, numbers) =
            (self.limits.journal.method("solving to the last digit", size), (self.weights, self.gains));
        let mut found = last_digit::enclose(numbers, block, values, direction, LAST_DIGIT_POLICIES, self.limits)?;
        found.iter_mut().flat_map(|found| &mut found.bounds).for_each(|bounds| *bounds = undecided(*bounds, self.top));
        Ok(found)
    }

    fn solve_single(
        &self,
        Block { mdp: block, origins }: &Block,
        values: &[Interval],
        direction: Direction,
    ) -> (Vec<Interval>, Vec<ChoiceId>) {
        let mut exits = Vec::new();
        let mut value = |choice: ChoiceId| {
            let (mean, gain) = (
                exit_mean(self.weights, block, choice, values, &mut exits, self.top),
                self.gains.map_or(0.0, |gains| gains.floats[origins[choice]]),
            );
            with_gain(mean, gain, self.weights, block.branches(choice), StateId::NONE)
        };
        let (mut best, mut chosen) = (value(ChoiceId(0)), ChoiceId(0));
        for choice in block.all_choices().skip(1) {
            if Self::improve(direction, &mut best, value(choice)) {
                chosen = choice;
            }
        }
        (vec![best], vec![chosen])
    }

    fn enclose(&self, system: &System) -> Result<Enclosure> {
        let (limits, is_chain) = (self.limits, system.block.is_chain());
        let ([tolerance, tolerable], mut best) =
            (tolerances(self.precision, system.inherited, self.rounds), Enclosure::widest(system));
        if best.width() <= tolerance && (is_chain || tolerance.is_infinite()) {
            return Ok(best);
        }
        for &method in self.methods {
            let note = |name| limits.journal.method(name, system.size());
            let (entry, found) = match method {
                Method::Elimination { states, sweeps } if is_chain && system.size() <= states => {
                    (note("elimination"), elimination::enclose(system, &best.policy, tolerance, sweeps, limits)?)
                }
                Method::Iteration { sweeps, per_state, work } => {
                    let sweeps = sweeps.saturating_add(per_state * system.size() / system.sweep_cost());
                    let (entry, sweeps) = (note("interval iteration"), sweeps.min(work / system.sweep_cost()));
                    if interval_iteration::narrow(system, &mut best, tolerance, sweeps, limits)? {
                        break;
                    }
                    entry.gave_way();
                    continue;
                }
                Method::GuessAndVerify(effort) => {
                    (note("guess and verify"), guess_and_verify::enclose(system, &best, tolerance, effort, limits)?)
                }
                Method::Plateaus { effort, flatness } if !is_chain && self.gains.is_none() => {
                    let solve = |problem: &Problem, values| self.solve_merged(problem, values, tolerance);
                    let (block, widths) = ((system, self.weights), [tolerance, tolerable]);
                    (
                        note("merged plateaus"),
                        plateaus::enclose(block, &best, widths, (effort, flatness), &solve, limits)?,
                    )
                }
                Method::BigFloats(effort) => (
                    note("long floats"),
                    big_floats::enclose(system, self.weights, &best.policy, tolerance, effort, limits)?,
                ),
                Method::Elimination { .. } | Method::Plateaus { .. } => continue,
            };
            if let Some(found) = found.filter(|found| found.width() < best.width()) {
                best = found;
            }
            if best.width() <= tolerable {
                break;
            }
            entry.gave_way();
        }
        Ok(best)
    }

    /// A block whose plateaus are merged is not merged again.
    fn solve_merged(&self, problem: &Problem, values: Vec<Interval>, tolerance: f64) -> Result<Vec<Interval>> {
        let others = self.methods.iter().copied().filter(|method| !matches!(method, Method::Plateaus { .. }));
        let methods = &others.collect::<Vec<_>>();
        let inner = Intervals { precision: merged_precision(tolerance), rounds: 1, methods, ..*self };
        problem.solve_from(values, &inner, &mut [], self.limits)
    }
}
