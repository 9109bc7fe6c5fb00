//! The equations of a block, in floating point.

use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights, make_proper};
use crate::solve::decompose::Block;
use crate::solve::linear::{Departure, Matrix};
use crate::solve::numbers::interval::{Interval, NEGLIGIBLE, ROUNDOFF, exit_mean, undecided, widen};
use crate::solve::numbers::{Direction, Gains};
use sprs::CsMatI;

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
        let (choices, entries) = (block.choice_count(), block.transition_count());
        let (mut starts, mut columns, mut shares) =
            (Vec::with_capacity(choices + 1), Vec::with_capacity(entries), Vec::with_capacity(entries));
        let (mut departure_of, mut departures) = (Vec::with_capacity(choices), vec![Departure::default()]);
        let (mut inherited, mut inherited_gap, mut longest) = (0f64, 0f64, 0);
        let (mut row, mut exits) = (Vec::new(), Vec::new());
        starts.push(0);
        for choice in block.all_choices() {
            let weighted = |branch: &Branch| (branch.target, weights.float(branch.weight));
            row.clear();
            row.extend(block.branches(choice).iter().map(weighted));
            row.sort_unstable_by_key(|&(target, _)| target);
            longest = longest.max(row.len());
            let mass: f64 = row.iter().map(|&(_, weight)| weight).sum();
            let inner = row.partition_point(|&(target, _)| block.exit(target).is_none());
            let share = |run: &[(StateId, f64)]| run.iter().map(|&(_, weight)| weight).sum::<f64>() / mass;
            for run in row[..inner].chunk_by(|left, right| left.0 == right.0) {
                columns.push(run[0].0.0);
                shares.push(share(run));
            }
            starts.push(columns.len() as u32);
            let earned = gains.map_or(0.0, |gains| gains.floats[origins[choice]] / mass);
            if inner == row.len() && earned == 0.0 {
                departure_of.push(0);
                continue;
            }
            let [lower, upper] = exit_mean(weights, block, choice, values, &mut exits, top);
            departure_of.push(departures.len() as u32);
            departures.push(Departure { exit: share(&row[inner..]), reward: lower, earned });
            if lower >= NEGLIGIBLE && upper - lower <= LOOSE * lower {
                inherited = inherited.max((upper - lower) / lower);
            } else {
                inherited_gap = inherited_gap.max(upper - lower);
            }
        }
        let shares = CsMatI::new((choices, block.state_count()), starts, columns, shares);
        let earns = departures.iter().any(|departure| departure.earned > 0.0);
        let matrix = Matrix { block, shares, departure_of, departures };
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
