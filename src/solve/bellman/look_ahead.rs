//! Sweeps between two exact solves of policy iteration. A solve moves an improvement by one state only, and a
//! sweep by many. They work on the changes of the values, for which single floats are enough, and only where those
//! still change. So a front of improvements can cross a large block between two solves.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Marks};
use crate::graph::{ChoiceId, Partition};
use crate::solve::linear::Matrix;

/// A state's predecessors are visited again once its gain has grown by this share,
const NEWS: f64 = 0.01;
/// and by this share of its value or of the greatest gain of one step, whichever is less.
const SLIGHT: f64 = 0.001;
/// One sweep in so many runs against the order of the states.
const BACKWARDS: usize = 4;
/// A smaller share of a change may be a rounding error.
const NOISE: f64 = 1e-12;

pub(crate) struct LookAhead {
    predecessors: Partition<u32, u32>,
}

impl LookAhead {
    pub fn new(matrix: &Matrix) -> Self {
        let (mut distinct, mut last_source) =
            (Partition::<u32, u32>::with_capacity(matrix.size()), vec![u32::NONE; matrix.size()]);
        for state in 0..matrix.size() as u32 {
            for &next in matrix.successors(state.index()) {
                if std::mem::replace(&mut last_source[next.index()], state) != state {
                    distinct.push(next);
                }
            }
            distinct.end_group();
        }
        let edges = || distinct.groups().flat_map(|state| distinct.group(state).iter().map(move |&next| (next, state)));
        Self { predecessors: Partition::grouped(matrix.size(), edges) }
    }

    /// Lets the `gains` of single steps spread, and switches choices on the way. It visits at most as many states as
    /// `sweeps` whole sweeps would.
    pub fn run(
        &self,
        matrix: &Matrix,
        policy: &mut [ChoiceId],
        (gains, value): (&[f64], impl Fn(usize) -> f64),
        sweeps: usize,
        limits: &Limits,
    ) -> Result<()> {
        let size = matrix.size();
        // Per state: what it has gained, and what its predecessors were last told.
        let (mut gained, mut told, mut due) = (vec![0.0; size], vec![0.0; size], Marks::all(size));
        let greatest = policy.iter().map(|&choice| gains[choice]).fold(0.0, f64::max);
        let (mut visits_left, mut idle_sweeps) = (sweeps * size, 0);
        for sweep in 1.. {
            limits.poll()?;
            let (mut visits, mut has_switched) = (size / 1024 + 1, false);
            let mut cursor = due.cursor(sweep % BACKWARDS == 0);
            while let Some(state) = due.take_next(&mut cursor) {
                let (current, mut best) = (policy[state], worth(matrix, policy[state], gains, &gained));
                let mut bar = best + NOISE * best.abs();
                for choice in matrix.choices(state) {
                    let other = if choice == current { continue } else { worth(matrix, choice, gains, &gained) };
                    if other > bar {
                        (best, bar, policy[state], has_switched) = (other, other, choice, true);
                    }
                }
                gained[state] = best;
                if best - told[state] > NEWS * best.abs() + SLIGHT * greatest.min(value(state)) {
                    told[state] = best;
                    self.predecessors.group(state as u32).iter().for_each(|earlier| due.add(earlier.index()));
                }
                visits += 1;
            }
            idle_sweeps = if has_switched { 0 } else { idle_sweeps + 1 };
            match visits_left.checked_sub(visits) {
                Some(left) if 3 * idle_sweeps <= sweeps => visits_left = left,
                _ => break,
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn worth(matrix: &Matrix, choice: ChoiceId, gains: &[f64], gained: &[f64]) -> f64 {
    matrix.times(choice, gains[choice], gained)
}
