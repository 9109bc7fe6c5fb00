//! Bounds for blocks that take too many steps to exit for floats: guess and verify as in
//! [`refine`](super::refine), with as many bits as it takes.

use super::eliminate::Scalar;
use super::interval::{NEGLIGIBLE, widen};
use super::policy_iteration::Choices;
use super::system::{Enclosure, System};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::{Rational, from_float};
use crate::graph::ChoiceId;
use crate::graph::Weights;
use dashu_float::round::mode::HalfEven;

pub(super) type BigFloat = dashu_float::FBig<HalfEven>;

const FIRST_BITS: usize = 192;
const MAX_BITS: usize = 1 << 17;

/// Operations at [`FIRST_BITS`] that all eliminations of one block may take together.
const WORK: usize = 400_000_000;

pub(super) fn enclose(
    system: &System,
    weights: &Weights,
    policy: &[ChoiceId],
    tolerance: f64,
    limits: &Limits,
) -> Result<Option<Enclosure>> {
    let mut policy = policy.to_vec();
    let (mut bits, mut work_left) = (FIRST_BITS, WORK);
    let side = if system.direction.wanted() { 1 } else { -1 };
    while bits <= MAX_BITS {
        let round = |value: BigFloat| value.with_precision(bits).value();
        let convert =
            |value: &Rational| round(value.numerator().clone().into()) / round(value.denominator().clone().into());
        let choices =
            Choices::new(system.block, weights, |choice, _| from_float(system.departure(choice).reward), convert);
        // Values stay below 2, so a step's rounding errors are far below half this margin.
        let margin =
            |side: i8, halvings: isize| round(BigFloat::from_parts(side.into(), 64 - bits as isize - halvings));
        let operation_cost = (bits / FIRST_BITS) * (bits / FIRST_BITS).isqrt();
        loop {
            let Some(factors) = choices.factor(&policy, work_left / operation_cost, limits)? else { return Ok(None) };
            let Some(left) = work_left.checked_sub((factors.roundings() + system.sweep_cost()) * operation_cost) else {
                return Ok(None);
            };
            work_left = left;
            let [lower, upper] = [-1, 1].map(|side| choices.values(&factors, &policy, &margin(side, 0)));
            let float = |value: &BigFloat| value.to_f64().value();
            let is_tight = |(lower, upper): (&BigFloat, &BigFloat)| {
                float(&(upper - lower)) <= tolerance / 2.0 * float(lower).clamp(NEGLIGIBLE, 1.0)
            };
            if !lower.iter().zip(&upper).all(is_tight) {
                break;
            }
            let (hard, achieved) = if side > 0 { (&upper, &lower) } else { (&lower, &upper) };
            if choices.improve(&mut policy, hard, &margin(side, 1), system.direction) {
                continue;
            }
            let handicap = margin(-side, 1);
            let falls_short = |(&choice, value): (&ChoiceId, &BigFloat)| {
                system.direction.prefers(value, &choices.step(choice, achieved).plus(&handicap))
            };
            if policy.iter().zip(achieved).any(falls_short) {
                break;
            }
            let bounds =
                lower.iter().zip(&upper).map(|(lower, upper)| widen([float(lower), float(upper)], f64::EPSILON));
            return Ok(Some(Enclosure { bounds: bounds.collect(), policy }));
        }
        bits *= 2;
    }
    Ok(None)
}
