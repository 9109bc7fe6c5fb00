//! The equations of a block, in floating point.

use super::Direction;
use super::eliminate::Equation;
use super::interval::{Interval, Intervals, NEGLIGIBLE, ROUNDOFF, undecided, widen};
use crate::base::{Id, Ids};
use crate::graph::ChoiceId;
use crate::graph::Mdp;
use crate::graph::StateId;
use sprs::CsMatI;

/// Exits whose bounds are further apart than this ratio count by their distance instead.
const LOOSE: f64 = 1e-3;

/// How a choice leaves the block.
#[derive(Clone, Copy, Default)]
pub(super) struct Departure {
    /// The probability of leaving.
    pub exit: f64,
    /// The value of leaving.
    pub reward: f64,
}

/// `x[s] = best over the choices c of s of (matrix[c]·x + exit[c]·reward[c])`.
///
/// The solution is monotone and homogeneous in the rewards. So only the lower bounds of the exits
/// are solved for, and [`account_for_exits`](Self::account_for_exits) adds their width afterwards.
pub(super) struct System<'a> {
    pub block: &'a Mdp,
    pub direction: Direction,
    /// A row per choice and a column per state.
    matrix: CsMatI<f64, u32>,
    /// Per choice, as an index into `departures`. Most choices share the first, which does not leave.
    pub departure_of: Vec<u32>,
    pub departures: Vec<Departure>,
    /// Bounds the relative error of an entry, and of summing a row's products.
    pub row_error: f64,
    /// The true rewards are at most `reward·(1 + inherited) + inherited_gap`.
    pub inherited: f64,
    inherited_gap: f64,
}

impl<'a> System<'a> {
    pub fn new(intervals: &Intervals, block: &'a Mdp, values: &[Interval], direction: Direction) -> Self {
        let (choices, entries) = (block.choice_count(), block.transition_count());
        let (mut starts, mut columns, mut shares) =
            (Vec::with_capacity(choices + 1), Vec::with_capacity(entries), Vec::with_capacity(entries));
        let (mut departure_of, mut departures) = (Vec::with_capacity(choices), vec![Departure::default()]);
        let (mut inherited, mut inherited_gap, mut longest) = (0f64, 0f64, 0);
        let (mut row, mut exits) = (Vec::new(), Vec::new());
        starts.push(0);
        for choice in block.all_choices() {
            let weighted = |branch: &crate::graph::Branch| (branch.target, intervals.weights.float(branch.weight));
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
            if inner == row.len() {
                departure_of.push(0);
                continue;
            }
            let [lower, upper] = intervals.exit_mean(block, choice, values, &mut exits);
            departure_of.push(departures.len() as u32);
            departures.push(Departure { exit: share(&row[inner..]), reward: lower });
            if lower >= NEGLIGIBLE && upper - lower <= LOOSE * lower {
                inherited = inherited.max((upper - lower) / lower);
            } else {
                inherited_gap = inherited_gap.max(upper - lower);
            }
        }
        let matrix = CsMatI::new((choices, block.state_count()), starts, columns, shares);
        let row_error = (3 * longest + 6) as f64 * ROUNDOFF;
        Self { block, direction, matrix, departure_of, departures, row_error, inherited, inherited_gap }
    }

    pub fn size(&self) -> usize {
        self.matrix.cols()
    }

    /// 1 if every policy has to stay below the upper bound, and −1 if above the lower one.
    #[inline]
    pub fn hard_side(&self) -> f64 {
        if self.direction.wanted() { 1.0 } else { -1.0 }
    }

    /// The cost of one pass over the equations.
    pub fn sweep_cost(&self) -> usize {
        self.matrix.nnz() + self.matrix.rows()
    }

    #[inline]
    pub fn choices(&self, state: usize) -> Ids<ChoiceId> {
        self.block.choices(StateId::new(state))
    }

    #[inline]
    pub fn row(&self, choice: ChoiceId) -> impl Iterator<Item = (usize, f64)> + '_ {
        let starts = self.matrix.indptr().into_raw_storage();
        let range = starts[choice] as usize..starts[choice.index() + 1] as usize;
        self.matrix.indices()[range.clone()]
            .iter()
            .zip(&self.matrix.data()[range])
            .map(|(&column, &share)| (column as usize, share))
    }

    #[inline]
    pub fn departure(&self, choice: ChoiceId) -> Departure {
        self.departures[self.departure_of[choice] as usize]
    }

    /// What one step of `choice` gains from the exits.
    #[inline]
    pub fn gain(&self, choice: ChoiceId) -> f64 {
        let Departure { exit, reward } = self.departure(choice);
        exit * reward
    }

    pub fn equations<T>(&self, policy: &[ChoiceId], number: impl Fn(f64) -> T) -> Vec<Equation<T>> {
        let equation = |&choice: &ChoiceId| Equation {
            terms: self.row(choice).map(|(column, share)| (column as u32, number(share))).collect(),
            exit: number(self.departure(choice).exit),
        };
        policy.iter().map(equation).collect()
    }

    pub fn gains(&self, policy: &[ChoiceId]) -> Vec<f64> {
        policy.iter().map(|&choice| self.gain(choice)).collect()
    }

    /// Bounds that hold for every state and policy: each path ends in some exit.
    pub fn hull(&self) -> Interval {
        let rewards = self.departures[1..].iter().map(|departure| departure.reward);
        rewards.fold([1.0, 0.0], |[lower, upper], reward| [reward.min(lower), reward.max(upper)])
    }

    pub fn account_for_exits(&self, bounds: &mut [Interval]) {
        for bound in bounds {
            *bound =
                undecided(widen([bound[0], bound[1] * (1.0 + self.inherited) + self.inherited_gap], 6.0 * ROUNDOFF));
        }
    }
}

/// Bounds on every state of a block, and a policy that achieves them.
pub(super) struct Enclosure {
    pub bounds: Vec<Interval>,
    pub policy: Vec<ChoiceId>,
}

impl Enclosure {
    /// The largest relative width.
    pub fn width(&self) -> f64 {
        let open = self.bounds.iter().filter(|bound| bound[1] > NEGLIGIBLE / ROUNDOFF);
        open.map(|&[lower, upper]| (upper - lower) / upper).fold(0.0, f64::max)
    }
}
