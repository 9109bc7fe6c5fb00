//! Bounds for a chain, from one elimination.

use super::system::{Enclosure, System};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use crate::solve::linear::{Departure, Factors};
use crate::solve::numbers::interval::{ROUNDOFF, widen};
use crate::solve::numbers::{Normal, Scalar};

/// By the Markov chain tree theorem, a relative error of δ in one row moves the solution by at
/// most 2δ. Elimination never subtracts, so its errors are all of that kind, however slowly the
/// chain mixes (O'Cinneide, Numer. Math. 1993). That needs every number to be [`Normal`].
pub(crate) fn enclose(
    system: &System,
    policy: &[ChoiceId],
    tolerance: f64,
    sweeps: usize,
    limits: &Limits,
) -> Result<Option<Enclosure>> {
    let affordable = (tolerance / (8.0 * ROUNDOFF)) as usize;
    let budget = affordable.min(sweeps.saturating_mul(system.sweep_cost()));
    let Some(factors) = Factors::of(system.equations(policy, Normal), budget, limits)? else { return Ok(None) };
    let gain =
        |departure: Departure| Normal(departure.exit).times(&Normal(departure.reward)).plus(&Normal(departure.earned));
    let solution = factors.solve(policy.iter().map(|&choice| gain(system.departure(choice))).collect());
    let error = 2.0 * (factors.roundings() as f64 * ROUNDOFF + system.size() as f64 * system.row_error);
    let error = error * (1.0 + error);
    if 2.0 * error > tolerance || solution.iter().any(|value| !value.0.is_finite()) {
        return Ok(None);
    }
    let bounds = solution.into_iter().map(|value| widen([value.0; 2], error)).collect();
    Ok(Some(Enclosure { bounds, policy: policy.to_vec() }))
}
