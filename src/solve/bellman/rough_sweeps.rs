//! Value iteration without bounds, which finds a better policy for the next solve.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use crate::solve::linear::{Matrix, Stretch, sweep_in_halves};
use crate::solve::numbers::Direction;

/// A choice that gains a smaller share of the value may only tie.
const NOISE: f64 = 1e-13;

/// Sweeps in both directions by turns, and gives each state its best choice.
pub(super) fn improve(
    (matrix, direction): (&Matrix, Direction),
    estimate: (&mut [f64], &mut [ChoiceId]),
    sweeps: usize,
    limits: &Limits,
) -> Result<()> {
    let sign = direction.optimistic().sign();
    sweep_in_halves(matrix, estimate, sweeps, limits, |number, Stretch { first, policy, values }| {
        for position in 0..policy.len() {
            let position = if number % 2 == 0 { position } else { policy.len() - 1 - position };
            let (state, current) = (first + position, policy[position]);
            let (mut best, mut chosen, mut own) = (f64::NEG_INFINITY, current, 0.0);
            for choice in matrix.choices(state) {
                let worth = sign * matrix.times(choice, matrix.gain(choice), values);
                (best, chosen) = std::hint::select_unpredictable(worth > best, (worth, choice), (best, chosen));
                own = std::hint::select_unpredictable(choice == current, worth, own);
            }
            policy[position] = std::hint::select_unpredictable(best - own > NOISE * best.abs(), chosen, current);
            values[state] = sign * best;
        }
    })
}
