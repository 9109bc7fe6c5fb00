//! Bounds for blocks that take too many steps to exit for floats: guess and verify as in
//! [`guess_and_verify`](super::guess_and_verify), with as many bits as it takes.

use super::policy_iteration::Choices;
use super::system::{Enclosure, System};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::{Rational, from_float};
use crate::graph::{ChoiceId, Weights, make_proper};
use crate::solve::numbers::interval::{NEGLIGIBLE, widen};
use crate::solve::numbers::{BigFloat, Scalar, Side};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// They double until they suffice.
    pub first_bits: usize,
    pub max_bits: usize,
    /// Operations at the first number of bits, for all eliminations together.
    pub work: usize,
}

pub(crate) fn enclose(
    system: &System,
    weights: &Weights,
    policy: &[ChoiceId],
    tolerance: f64,
    effort: Effort,
    limits: &Limits,
) -> Result<Option<Enclosure>> {
    let mut policy = policy.to_vec();
    let (mut bits, mut work_left) = (effort.first_bits, effort.work);
    let (optimistic, achieved) = (system.direction.optimistic(), system.direction.achieved());
    let earning_error = if system.earns { system.row_error } else { 0.0 };
    while bits <= effort.max_bits {
        let round = |value: BigFloat| value.with_precision(bits).value();
        let convert =
            |value: &Rational| round(value.numerator().clone().into()) / round(value.denominator().clone().into());
        let (reward, earned) = (|choice| system.departure(choice).reward, |choice| system.departure(choice).earned);
        let choices = Choices::new(
            system.block,
            weights,
            |choice, _| from_float(reward(choice)),
            |choice, _| from_float(earned(choice)),
            convert,
        );
        let operation_cost = (bits / effort.first_bits) * (bits / effort.first_bits).isqrt();
        loop {
            let Some(factors) = choices.factor(&policy, work_left / operation_cost, limits)? else { return Ok(None) };
            let Some(left) = work_left.checked_sub((factors.roundings() + system.sweep_cost()) * operation_cost) else {
                return Ok(None);
            };
            work_left = left;
            let float = |value: &BigFloat| value.to_f64().value();
            let greatest = match system.hull()[1] {
                f64::INFINITY => {
                    choices.values(&factors, &policy, &round(BigFloat::ZERO)).iter().map(float).fold(1.0, f64::max)
                }
                hull => hull.max(1.0),
            };
            if greatest == f64::INFINITY {
                return Ok(None);
            }
            // A step's rounding errors are far below half this margin.
            let margin = |side: Side, halvings: isize| {
                let exponent = greatest.log2() as isize + 64 - bits as isize - halvings;
                round(BigFloat::from_parts((side.sign() as i8).into(), exponent))
            };
            let values = Side::BOTH.map(|side| choices.values(&factors, &policy, &margin(side, 0)));
            let [lower, upper] = &values;
            let is_tight = |(lower, upper): (&BigFloat, &BigFloat)| {
                float(&(upper - lower)) <= tolerance / 2.0 * float(lower).clamp(NEGLIGIBLE, greatest)
            };
            if !lower.iter().zip(upper).all(is_tight) {
                break;
            }
            if choices.improve(&mut policy, &values[optimistic], &margin(optimistic, 1), system.direction) {
                // The margin can outweigh what a circle earns.
                if system.may_linger() && make_proper(system.block, &mut policy) {
                    break;
                }
                continue;
            }
            let handicap = margin(achieved, 1);
            let falls_short = |(&choice, value): (&ChoiceId, &BigFloat)| {
                system.direction.prefers(value, &choices.step(choice, &values[achieved]).plus(&handicap))
            };
            if policy.iter().zip(&values[achieved]).any(falls_short) {
                break;
            }
            let bounds = lower
                .iter()
                .zip(upper)
                .map(|(lower, upper)| widen([float(lower), float(upper)], f64::EPSILON + earning_error));
            return Ok(Some(Enclosure { bounds: bounds.collect(), policy }));
        }
        bits *= 2;
    }
    Ok(None)
}
