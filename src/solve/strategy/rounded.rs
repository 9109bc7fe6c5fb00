//! Backward induction on single floats. Nothing is subtracted, so the error has a bound known in advance.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Branch, StateId};
use crate::solve::decompose::Horizon;
use crate::solve::numbers::interval::{Interval, NEGLIGIBLE, ROUNDOFF, undecided, widen};

/// A mean above this may be one of ones.
const NEARLY_ONE: f64 = 1.0 - 1e-6;

impl Horizon<'_> {
    /// Unless so many steps could lose more than `precision`.
    pub(super) fn induct_rounded(&self, precision: f64, limits: &Limits) -> Result<Option<Vec<Interval>>> {
        let longest = self.mdp.all_choices().map(|choice| self.mdp.branches(choice).len()).max().unwrap_or(0);
        let error = self.steps as f64 * (longest + 4) as f64 * ROUNDOFF;
        if 4.0 * error > precision.min(1.0 - NEARLY_ONE) {
            return Ok(None);
        }
        let values = match self.direction.wanted() {
            true => self.induct(f64::from, |values, state| self.best::<true>(values, state), limits),
            false => self.induct(f64::from, |values, state| self.best::<false>(values, state), limits),
        };
        let (error, raised) = (error * (1.0 + 2.0 * error), 2.0 * self.steps as f64 * NEGLIGIBLE);
        let bounds = |value: f64| match value {
            0.0 | 1.0 => [value; 2],
            _ => undecided(widen([value - raised, value + raised], error + ROUNDOFF)),
        };
        Ok(Some(values?.into_iter().map(bounds).collect()))
    }

    #[inline(always)]
    fn best<const MAXIMISE: bool>(&self, values: &[f64], state: StateId) -> f64 {
        let means = self.mdp.choices(state).map(|choice| self.mean(values, self.mdp.branches(choice)));
        let better = |best: f64, mean: f64| if (mean > best) == MAXIMISE { mean } else { best };
        means.fold(f64::from(!MAXIMISE), better)
    }

    /// It is 0 or 1 only if the true value is, and else at least [`NEGLIGIBLE`].
    #[inline(always)]
    fn mean(&self, values: &[f64], branches: &[Branch]) -> f64 {
        let sum =
            branches.iter().fold(0.0, |sum, branch| sum + self.weights.float(branch.weight) * values[branch.target]);
        let all_are = |value: f64| branches.iter().all(|branch| values[branch.target] == value);
        match sum {
            NEGLIGIBLE..NEARLY_ONE => sum,
            ..NEGLIGIBLE => {
                if all_are(0.0) {
                    0.0
                } else {
                    NEGLIGIBLE
                }
            }
            _ => {
                if all_are(1.0) {
                    1.0
                } else {
                    sum.min(1.0 - ROUNDOFF)
                }
            }
        }
    }
}
