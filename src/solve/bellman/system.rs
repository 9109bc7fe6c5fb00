//! The equations of a block, in floating point.

use crate::base::Id;
use crate::graph::{Branch, ChoiceId, Mdp, Weights, make_proper};
use crate::solve::decompose::Block;
use crate::solve::linear::{Departure, Matrix};
use crate::solve::numbers::interval::{Interval, NEGLIGIBLE, ROUNDOFF, exit_mean, undecided, widen};
use crate::solve::numbers::{Direction, Gains};

/// Exits whose bounds are further apart than this ratio count by their distance instead.
const LOOSE: f64 = 1e-3;

/// `x[s] = best over the choices c of s of (matrix[c]·x + exit[c]·reward[c] + earned[c])`.
///
/// The solution is monotone and homogeneous in the rewards. So only the lower bounds of the exits
/// are solved for, and [`account_for_exits`](Self::account_for_exits) adds their width afterwards.
pub(crate) struct System<'a> {
    matrix: Matrix<'a>,
    pub direction: Direction,
    /// Bounds the relative error of an entry, and of summing a row's products.
    pub row_error: f64,
    /// The true rewards are at most `reward·(1 + inherited) + inherited_gap`.
    pub inherited: f64,
    inherited_gap: f64,
    /// Of all values.
    top: f64,
    /// Whether some choice earns something.
    pub earns: bool,
}

impl<'a> std::ops::Deref for System<'a> {
    type Target = Matrix<'a>;

    #[inline]
    fn deref(&self) -> &Matrix<'a> {
        &self.matrix
    }
}

impl<'a> System<'a> {
    /// About the memory of the matrix for `block`, and of the vectors that iterate on it.
    pub fn bytes_for(block: &Mdp) -> usize {
        12 * block.transition_count() + 16 * block.choice_count() + 96 * block.state_count()
    }

    pub fn new(
        (weights, gains): (&Weights, Option<&Gains>),
        Block { mdp: block, origins }: &'a Block,
        values: &[Interval],
        (direction, top): (Direction, f64),
    ) -> Self {
        let (mut inherited, mut inherited_gap, mut longest) = (0f64, 0f64, 0);
        // Per state: its position in the row, if it is there.
        let (mut positions, mut exits) = (vec![0u32; block.state_count()], Vec::new());
        let matrix = Matrix::new(block, block.transition_count(), |choice, row| {
            let (branches, mut mass, mut leaving) = (block.branches(choice), 0.0, 0.0);
            longest = longest.max(branches.len());
            for &Branch { target, weight } in branches {
                let weight = weights.float(weight);
                mass += weight;
                let Some(position) = positions.get_mut(target.index()) else {
                    leaving += weight;
                    continue;
                };
                // Clamping the position leaves one test, which nearly always fails.
                let last = row.len().saturating_sub(1);
                match row.get_mut(position.index().min(last)).filter(|(column, _)| *column == target.0) {
                    Some((_, sum)) => *sum += weight,
                    None => {
                        *position = row.len() as u32;
                        row.push((target.0, weight));
                    }
                }
            }
            row.iter_mut().for_each(|(_, weight)| *weight /= mass);
            let earned = gains.map_or(0.0, |gains| gains.floats[origins[choice]] / mass);
            if leaving == 0.0 && earned == 0.0 {
                return Departure::default();
            }
            let [lower, upper] = exit_mean(weights, block, choice, values, &mut exits, top);
            if lower >= NEGLIGIBLE && upper - lower <= LOOSE * lower {
                inherited = inherited.max((upper - lower) / lower);
            } else {
                inherited_gap = inherited_gap.max(upper - lower);
            }
            Departure { exit: leaving / mass, reward: lower, earned }
        });
        let earns = matrix.departures.iter().any(|departure| departure.earned > 0.0);
        let row_error = (3 * longest + 8) as f64 * ROUNDOFF;
        Self { matrix, direction, row_error, inherited, inherited_gap, top, earns }
    }

    /// Bounds that hold for every state and policy: each path ends in some exit.
    pub fn hull(&self) -> Interval {
        let rewards = self.departures.iter().filter(|departure| departure.exit > 0.0).map(|departure| departure.reward);
        let most = if self.earns { f64::INFINITY } else { 0.0 };
        rewards.fold([self.top, most], |[lower, upper], reward| [reward.min(lower), reward.max(upper)])
    }

    /// Whether a policy might stay in the block for ever.
    pub fn may_linger(&self) -> bool {
        self.earns && self.direction == Direction::Min && !self.block.is_chain()
    }

    pub fn account_for_exits(&self, bounds: &mut [Interval]) {
        for bound in bounds {
            *bound = undecided(
                widen([bound[0], bound[1] * (1.0 + self.inherited) + self.inherited_gap], 6.0 * ROUNDOFF),
                self.top,
            );
        }
    }
}

/// Bounds on every state of a block, and a policy that achieves them.
pub(crate) struct Enclosure {
    pub bounds: Vec<Interval>,
    pub policy: Vec<ChoiceId>,
}

impl Enclosure {
    /// What holds before any work.
    pub fn widest(system: &System) -> Self {
        let mut policy: Vec<_> = (0..system.size()).map(|state| system.choices(state).at(0)).collect();
        if system.may_linger() {
            make_proper(system.block, &mut policy);
        }
        Self { bounds: vec![system.hull(); system.size()], policy }
    }

    /// The largest relative width.
    pub fn width(&self) -> f64 {
        let open = self.bounds.iter().filter(|bound| bound[1] > NEGLIGIBLE / ROUNDOFF);
        open.map(|&[lower, upper]| ((upper - lower) / upper).min(1.0)).fold(0.0, f64::max)
    }
}
