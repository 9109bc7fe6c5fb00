//! Backward induction on single floats. Nothing is subtracted, so the error has a bound known in advance.

use super::stencils::{self, gain};
use super::table::SWEEPS_BEFORE_GROUPING;
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Branch, ChoiceId, StateId};
use crate::solve::decompose::{Horizon, Payoff, update};
use crate::solve::numbers::Gains;
use crate::solve::numbers::interval::{Interval, NEGLIGIBLE, ROUNDOFF, undecided, widen};

/// A mean above this may be one of ones.
const NEARLY_ONE: f64 = 1.0 - 1e-6;

#[inline(always)]
fn better<const MAXIMISE: bool>(best: f64, worth: f64) -> f64 {
    if (worth > best) == MAXIMISE { worth } else { best }
}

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
        let values = match self.direction.wanted() {
            true => self.induct_floats::<true>(top, limits),
            false => self.induct_floats::<false>(top, limits),
        };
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

    fn induct_floats<const MAXIMISE: bool>(&self, top: f64, limits: &Limits) -> Result<Vec<f64>> {
        let gains = self.gains().map_or(&[][..], |gains| &gains.floats);
        let last =
            (|outcome| if outcome { top } else { 0.0 }, |amounts: &Gains, state: ChoiceId| amounts.floats[state]);
        // Where more steps can only add to a value, one at the top stays there.
        let only_grows = matches!(self.payoff, Payoff::Outcome(false) | Payoff::Earned(_));
        let step = |values: &[f64], state: StateId| match only_grows && values[state] == top {
            true => top,
            false => self.best::<MAXIMISE>(values, state, gains, top),
        };
        let (mut sweeps, mut grouped, mut best, mut sums) = (0, None, Vec::new(), Vec::new());
        // `end` never grows from one sweep to the next.
        let sweep = |values: &[f64], end: usize, next: &mut [f64]| {
            sweeps += 1;
            if sweeps <= SWEEPS_BEFORE_GROUPING {
                return update(self.open_below(end), step, values, next);
            }
            let (stencils, others) = &*grouped.get_or_insert_with(|| stencils::group(self, gains, end));
            let is_due = |state: &StateId| state.index() < end;
            let mut changed = update(others.iter().copied().take_while(is_due), step, values, next);
            for stencil in stencils.iter().filter(|stencil| is_due(&stencil.states[0])) {
                best.clear();
                best.resize(stencil.states.partition_point(is_due), if MAXIMISE { 0.0 } else { top });
                stencil.improve(values, &mut best, &mut sums, better::<MAXIMISE>);
                for (&state, &best) in stencil.states.iter().zip(&best) {
                    let stands = is_ordinary(best, top) || best == 0.0 && stencil.keeps_positive;
                    next[state] = if stands { best } else { step(values, state) };
                    changed += usize::from(next[state] != values[state]);
                }
            }
            changed
        };
        self.induct(last, step, sweep, limits)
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
