//! Backward induction on single floats. Nothing is subtracted, so the error has a bound known in advance.

use super::stencils::{LANES, STRETCH, Stretch, better, gain};
use super::table::SWEEPS_BEFORE_GROUPING;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::threads::with_threads;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, StateId};
use crate::solve::decompose::{Horizon, Payoff};
use crate::solve::numbers::Gains;
use crate::solve::numbers::interval::{Interval, NEGLIGIBLE, ROUNDOFF, undecided, widen};
use rayon::prelude::*;

/// A mean above this may be one of ones.
const NEARLY_ONE: f64 = 1.0 - 1e-6;

/// A thread needs so many transitions to be worth waking for every sweep.
const TRANSITIONS_PER_THREAD: usize = 1 << 18;

/// Rounding cannot have made it 0 or the top, nor kept it from being so.
#[inline(always)]
fn is_ordinary(value: f64, top: f64) -> bool {
    value >= NEGLIGIBLE && value < top * NEARLY_ONE
}

impl Horizon<'_> {
    /// Unless so many steps could lose more than `precision`.
    pub(super) fn induct_rounded(&self, precision: f64, limits: &Limits) -> Result<Option<Vec<Interval>>> {
        let longest = self.mdp.all_choices().map(|choice| self.mdp.branches(choice).len()).max().unwrap_or(0);
        let error = self.steps as f64 * (longest + 4) as f64 * ROUNDOFF;
        if 4.0 * error > precision.min(1.0 - NEARLY_ONE) {
            return Ok(None);
        }
        let top = self.top();
        let wanted = self.mdp.transition_count() / TRANSITIONS_PER_THREAD;
        let values = with_threads(limits, wanted, |threads| match self.direction.wanted() {
            true => self.induct_floats::<true>(top, threads, limits),
            false => self.induct_floats::<false>(top, threads, limits),
        });
        let (error, raised) = (error * (1.0 + 2.0 * error), 2.0 * self.steps as f64 * NEGLIGIBLE);
        let bounds = |value: f64| match value {
            _ if value == 0.0 || value == top => [value; 2],
            _ => undecided(widen([value - raised, value + raised], error + ROUNDOFF), top),
        };
        Ok(Some(values?.into_iter().map(bounds).collect()))
    }

    pub(super) fn top(&self) -> f64 {
        if matches!(self.payoff, Payoff::Outcome(_)) { 1.0 } else { f64::INFINITY }
    }

    fn induct_floats<const MAXIMISE: bool>(&self, top: f64, threads: usize, limits: &Limits) -> Result<Vec<f64>> {
        let gains = self.gains().map_or(&[][..], |gains| &gains.floats);
        let last =
            (|outcome| if outcome { top } else { 0.0 }, |amounts: &Gains, state: ChoiceId| amounts.floats[state]);
        // Where more steps can only add to a value, one at the top stays there.
        let only_grows = matches!(self.payoff, Payoff::Outcome(false) | Payoff::Earned(_));
        let step = |values: &[f64], state: StateId| match only_grows && values[state] == top {
            true => top,
            false => self.best::<MAXIMISE>(values, state, gains, top),
        };
        let (mut sweeps, mut stretches) = (0, Vec::new());
        // `end` never grows from one sweep to the next.
        let sweep = |values: &[f64], end: usize, next: &mut [f64]| {
            if sweeps == SWEEPS_BEFORE_GROUPING {
                stretches = self.stretches(gains, end, threads);
            }
            sweeps += 1;
            let sweep_stretch = |(number, next): (usize, &mut [f64])| {
                self.sweep_stretch::<MAXIMISE>(stretches.get(number), number * STRETCH, step, values, next)
            };
            // Each new value depends on old ones only, so it does not matter which thread computes it.
            match threads {
                1 => next[..end].chunks_mut(STRETCH).enumerate().map(sweep_stretch).sum(),
                _ => next[..end].par_chunks_mut(STRETCH).enumerate().map(sweep_stretch).sum(),
            }
        };
        self.induct(last, step, sweep, limits)
    }

    /// Writes the values of the states from `start` on, and counts those that change.
    fn sweep_stretch<const MAXIMISE: bool>(
        &self,
        grouped: Option<&Stretch>,
        start: usize,
        step: impl Fn(&[f64], StateId) -> f64,
        values: &[f64],
        next: &mut [f64],
    ) -> usize {
        let (end, top) = (start + next.len(), self.top());
        let (stencils, others) = grouped.map_or((&[][..], &[][..]), |it| (&it.stencils, &it.others));
        let ungrouped = (start..end).map(StateId::new).take_while(|_| grouped.is_none());
        for state in ungrouped.filter(|&state| self.verdicts[state].is_none()) {
            next[state.index() - start] = step(values, state);
        }
        let (is_due, mut best, mut fetched) = (|state: &StateId| state.index() < end, Vec::new(), Vec::new());
        others.iter().copied().take_while(is_due).for_each(|state| next[state.index() - start] = step(values, state));
        for stencil in stencils {
            let due = &stencil.states[..stencil.states.partition_point(is_due)];
            best.clear();
            best.resize(due.len().div_ceil(LANES), [if MAXIMISE { 0.0 } else { top }; LANES]);
            stencil.improve::<MAXIMISE>(values, &mut best, &mut fetched);
            for (&state, &best) in due.iter().zip(best.as_flattened()) {
                let stands = is_ordinary(best, top) || best == 0.0 && stencil.keeps_positive;
                next[state.index() - start] = if stands { best } else { step(values, state) };
            }
        }
        // States with a verdict have the same value in both tables.
        next.iter().zip(&values[start..]).filter(|(next, last)| next != last).count()
    }

    /// Groups the states below `end`.
    fn stretches(&self, gains: &[f64], end: usize, threads: usize) -> Vec<Stretch> {
        let starts = Vec::from_iter((0..end).step_by(STRETCH));
        let group = |starts: &[usize]| {
            let mut slots = vec![0; self.mdp.state_count()];
            let states = |&start: &usize| Ids::between(StateId::new(start), StateId::new(end.min(start + STRETCH)));
            Vec::from_iter(starts.iter().map(|start| Stretch::of(self, gains, states(start), &mut slots)))
        };
        match threads {
            1 => group(&starts),
            _ => starts.par_chunks(starts.len().div_ceil(threads).max(1)).flat_map_iter(group).collect(),
        }
    }

    #[inline(always)]
    fn best<const MAXIMISE: bool>(&self, values: &[f64], state: StateId, gains: &[f64], top: f64) -> f64 {
        let (choices, worst) = (self.mdp.choices(state), if MAXIMISE { 0.0 } else { top });
        let sum = |choice: ChoiceId| self.sum(values, self.mdp.branches(choice), gain(gains, choice));
        match choices.clone().map(sum).fold(worst, better::<MAXIMISE>) {
            best if is_ordinary(best, top) => best,
            _ => choices
                .map(|choice| self.worth(values, self.mdp.branches(choice), gain(gains, choice), top))
                .fold(worst, better::<MAXIMISE>),
        }
    }

    #[inline(always)]
    fn sum(&self, values: &[f64], branches: &[Branch], gain: f64) -> f64 {
        branches.iter().fold(gain, |sum, branch| sum + self.weights.float(branch.weight) * values[branch.target])
    }

    /// It is 0 or at the top only if the true value is, and else at least [`NEGLIGIBLE`].
    #[inline(always)]
    fn worth(&self, values: &[f64], branches: &[Branch], gain: f64, top: f64) -> f64 {
        let sum = self.sum(values, branches, gain);
        let all_are = |value: f64| branches.iter().all(|branch| values[branch.target] == value);
        match () {
            () if sum < NEGLIGIBLE => {
                if gain == 0.0 && all_are(0.0) {
                    0.0
                } else {
                    NEGLIGIBLE
                }
            }
            () if sum < top * NEARLY_ONE => sum,
            () => {
                if all_are(top) {
                    top
                } else {
                    sum.min(top * (1.0 - ROUNDOFF))
                }
            }
        }
    }
}
