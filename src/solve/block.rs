//! Bounds for a block: cheap methods first, stronger ones where those stall.

use super::eliminate::{Factors, Normal, Scalar};
use super::interval::{Interval, Intervals, ROUNDOFF, widen};
use super::system::{Departure, Enclosure, System};
use super::{Direction, iterate, plateau, precise, refine};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use crate::graph::Mdp;

/// Chains up to this size are eliminated faster than they are iterated.
const SMALL_CHAIN: usize = 400;

/// Sweeps of interval iteration that cost about as much as guessing and verifying.
const CHEAP_SWEEPS: usize = 200;

/// Matrix entries that interval iteration may visit once all else has failed.
const LAST_RESORT_WORK: usize = 20_000_000_000;

/// The smallest relative width that is worth asking of floats.
const FINEST: f64 = 2e-15;

pub(super) fn solve(
    intervals: &Intervals,
    block: &Mdp,
    values: &[Interval],
    direction: Direction,
) -> Result<(Vec<Interval>, Vec<ChoiceId>)> {
    let system = System::new(intervals, block, values, direction);
    let Enclosure { mut bounds, policy } = enclose(intervals, &system)?;
    system.account_for_exits(&mut bounds);
    Ok((bounds, policy))
}

fn enclose(intervals: &Intervals, system: &System) -> Result<Enclosure> {
    let limits = intervals.limits;
    // Widths add up along a path of blocks, so each takes a share of what its successors left.
    let tolerance = ((intervals.precision / 2.0 - system.inherited) / 16.0).max(FINEST);
    let tolerable = (intervals.precision / 4.0).max(tolerance);
    let policy = (0..system.size()).map(|state| system.choices(state).at(0)).collect();
    let mut best = Enclosure { bounds: vec![system.hull(); system.size()], policy };
    if best.width() <= tolerance && (system.block.is_chain() || tolerance.is_infinite()) {
        return Ok(best);
    }
    if system.block.is_chain()
        && system.size() <= SMALL_CHAIN
        && let Some(found) = by_elimination(system, &best.policy, tolerance, limits)?
    {
        return Ok(found);
    }
    if iterate::narrow(system, &mut best, tolerance, CHEAP_SWEEPS, limits)? {
        return Ok(best);
    }
    let keep_tighter = |best: &mut Enclosure, found: Option<Enclosure>| {
        if let Some(found) = found.filter(|found| found.width() < best.width()) {
            *best = found;
        }
        best.width() <= tolerable
    };
    let found = refine::guess_and_verify(system, &best, tolerance, limits)?;
    if keep_tighter(&mut best, found) {
        return Ok(best);
    }
    if intervals.may_merge && !system.block.is_chain() {
        let found = plateau::enclose(intervals, system, &best, [tolerance, tolerable])?;
        if keep_tighter(&mut best, found) {
            return Ok(best);
        }
    }
    let found = precise::enclose(system, intervals.weights, &best.policy, tolerance, limits)?;
    if !keep_tighter(&mut best, found) {
        iterate::narrow(system, &mut best, tolerance, LAST_RESORT_WORK / system.sweep_cost(), limits)?;
    }
    Ok(best)
}

/// By the Markov chain tree theorem, a relative error of δ in one row moves the solution by at
/// most 2δ. Elimination never subtracts, so its errors are all of that kind, however slowly the
/// chain mixes (O'Cinneide, Numer. Math. 1993). That needs every number to be [`Normal`].
fn by_elimination(system: &System, policy: &[ChoiceId], tolerance: f64, limits: &Limits) -> Result<Option<Enclosure>> {
    let affordable = (tolerance / (8.0 * ROUNDOFF)) as usize;
    let budget = affordable.min(CHEAP_SWEEPS * system.sweep_cost());
    let Some(factors) = Factors::of(system.equations(policy, Normal), budget, limits)? else { return Ok(None) };
    let gain = |departure: Departure| Normal(departure.exit).times(&Normal(departure.reward));
    let solution = factors.solve(policy.iter().map(|&choice| gain(system.departure(choice))).collect());
    let error = 2.0 * (factors.roundings() as f64 * ROUNDOFF + system.size() as f64 * system.row_error);
    let error = error * (1.0 + error);
    if 2.0 * error > tolerance || solution.iter().any(|value| value.0.is_nan()) {
        return Ok(None);
    }
    let bounds = solution.into_iter().map(|value| widen([value.0; 2], error)).collect();
    Ok(Some(Enclosure { bounds, policy: policy.to_vec() }))
}
