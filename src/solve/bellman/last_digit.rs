//! Bounds that lose only their rounding to a float, for a small block or one choice.
//!
//! The other methods lose dozens of roundings per block, which adds up along a path of 100,000 blocks. Here each side
//! is solved from the same side of the exits, in [`Wide`] floats. It is guessed and verified as in
//! [`guess_and_verify`](super::guess_and_verify).

use super::system::Enclosure;
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Branch, ChoiceId, StateId, Weights, make_proper};
use crate::solve::decompose::Block;
use crate::solve::linear::{Equation, Factors};
use crate::solve::numbers::interval::{Interval, ROUNDOFF};
use crate::solve::numbers::{Direction, Gains, Side, Wide};

/// A sum of fewer than 2²⁵ positive products, or the quotient of two, is off by less than this power of two of itself.
const ERROR: i64 = 28 - Wide::SURE_BITS;
/// The gain or loss per step, as such a power. It stays below one rounding for policies of up to 10¹⁰ steps.
const MARGIN: i64 = ERROR + 3;

fn outwards(value: Wide, side: Side) -> Wide {
    value + value.shifted(ERROR).towards(side)
}

/// A choice as `mass · x = Σ weight · x[next] + constant`.
struct Row {
    equation: Equation<Wide>,
    mass: Wide,
    /// Per side.
    constants: [Wide; 2],
}

impl Row {
    /// `exit` gives the bounds of a target that lies outside. They have to be finite.
    fn new<'a>(
        weights: &Weights,
        branches: impl Iterator<Item = &'a Branch>,
        gain: f64,
        exit: impl Fn(StateId) -> Option<Interval>,
    ) -> Option<Self> {
        let mut equation = Equation { terms: Default::default(), exit: Wide::ZERO };
        let (mut mass, mut constants) = (Wide::ZERO, [Wide::from(gain); 2]);
        for branch in branches {
            let weight = Wide::from(weights.exact(branch.weight));
            mass = mass + weight;
            match (exit(branch.target), equation.terms.iter_mut().find(|term| term.0 == branch.target.0)) {
                (Some([_, f64::INFINITY]), _) => return None,
                (Some(bounds), _) => {
                    equation.exit = equation.exit + weight;
                    constants = Side::BOTH.map(|side| constants[side] + weight * Wide::from(bounds[side]));
                }
                (None, Some((_, sum))) => *sum = *sum + weight,
                (None, None) => equation.terms.push((branch.target.0, weight)),
            }
        }
        Some(Self { equation, mass, constants })
    }

    /// At least as far towards `side` as the value after one step.
    fn step(&self, values: &[Wide], side: Side) -> Wide {
        let terms = self.equation.terms.iter().map(|&(next, weight)| weight * values[next.index()]);
        outwards(terms.fold(self.constants[side], |sum, term| sum + term) / self.mass, side)
    }
}

/// The value of taking `branches`, and earning `gain` each time, until they lead elsewhere than to `skip`.
pub(crate) fn worth(
    weights: &Weights,
    values: &[Interval],
    branches: &[Branch],
    skip: StateId,
    gain: f64,
) -> Option<Interval> {
    let leaving = branches.iter().filter(|branch| branch.target != skip);
    let row = Row::new(weights, leaving, gain, |target| Some(values[target]))?;
    Some(Side::BOTH.map(|side| row.step(&[], side).bound(side)))
}

/// Gives up after so many `policies` for a side. The bounds include the widths of the exits.
pub(crate) fn enclose(
    (weights, gains): (&Weights, Option<&Gains>),
    Block { mdp: block, origins }: &Block,
    values: &[Interval],
    direction: Direction,
    policies: usize,
    limits: &Limits,
) -> Result<Option<Enclosure>> {
    let row = |choice: ChoiceId| {
        let gain = gains.map_or(0.0, |gains| gains.floats[origins[choice]]);
        Row::new(weights, block.branches(choice).iter(), gain, |target| Some(values[block.exit(target)?]))
    };
    let Some(rows) = block.all_choices().map(row).collect::<Option<Vec<_>>>() else { return Ok(None) };
    let mut policy = Vec::from_iter(block.states().map(|state| block.choices(state).at(0)));
    let mut bounds = vec![[0.0; 2]; policy.len()];
    // The side that a policy achieves comes last, so that its policy is the one that is returned.
    'sides: for side in [direction.optimistic(), direction.achieved()] {
        for _ in 0..policies {
            if gains.is_some() && direction == Direction::Min && !block.is_chain() {
                make_proper(block, &mut policy);
            }
            let Some(found) = verified_values(&rows, &policy, side, limits)? else { return Ok(None) };
            let mut has_switched = false;
            for state in block.states() {
                // A choice has to beat the margin too, or tied ones would take turns.
                let handicap = if side == direction.achieved() { found[state].shifted(MARGIN + 2) } else { Wide::ZERO };
                let mut best = found[state] + handicap.towards(direction.optimistic());
                for choice in block.choices(state) {
                    let worth = rows[choice].step(&found, side);
                    if direction.prefers(&worth, &best) {
                        (best, policy[state], has_switched) = (worth, choice, true);
                    }
                }
            }
            if !has_switched {
                bounds.iter_mut().zip(found).for_each(|(bounds, value)| bounds[side] = value.bound(side));
                continue 'sides;
            }
        }
        return Ok(None);
    }
    Ok(Some(Enclosure { bounds, policy }))
}

/// Values just beyond those of `policy`, which its steps do not move further towards `side`.
fn verified_values(rows: &[Row], policy: &[ChoiceId], side: Side, limits: &Limits) -> Result<Option<Vec<Wide>>> {
    let own = || policy.iter().map(|&choice| &rows[choice]);
    let Some(factors) = Factors::of(own().map(|row| row.equation.clone()).collect(), usize::MAX, limits)? else {
        return Ok(None);
    };
    let plain = factors.solve(own().map(|row| row.constants[side]).collect());
    let shifted = |(row, &value): (&Row, &Wide)| row.constants[side] + (row.mass * value).shifted(MARGIN).towards(side);
    let values = factors.solve(own().zip(&plain).map(shifted).collect());
    let holds = |(row, &value): (&Row, &Wide)| row.step(&values, side).towards(side) <= value.towards(side);
    // A policy that takes too many steps adds the margin up to more than a rounding.
    let is_near = |(&plain, &value): (&Wide, &Wide)| (value - plain).abs() <= plain * Wide::from(ROUNDOFF);
    Ok((own().zip(&values).all(holds) && plain.iter().zip(&values).all(is_near)).then_some(values))
}
