//! Two threads for one large block.
//!
//! The size of a block alone decides whether it is worked on in two halves. One thread then takes them in turn, and
//! does the same operations as two would. So the number of threads changes no result.

use super::matrix::Matrix;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::threads::with_threads;
use crate::graph::ChoiceId;

/// A sweep over fewer entries is over before another thread has woken up. Tests halve small blocks too.
pub(super) const HALVED_FROM: usize = if cfg!(test) { 64 } else { 200_000 };

/// With fewer entries per state, a block tends to be nearly acyclic. Halves would then need up to twice the sweeps.
const ENTRIES_PER_STATE: usize = 8;

/// Runs two jobs at once, or in turn.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    is_parallel: bool,
}

impl Pair {
    /// Runs `job` with two threads, if they are wanted and allowed.
    pub fn with<T: Send>(is_wanted: bool, limits: &Limits, job: impl FnOnce(Self) -> T + Send) -> T {
        with_threads(limits, if is_wanted { 2 } else { 1 }, |threads| job(Self { is_parallel: threads > 1 }))
    }

    #[inline]
    pub fn map<T: Send, R: Send>(self, [first, second]: [T; 2], job: impl Fn(T) -> R + Sync) -> [R; 2] {
        if self.is_parallel { rayon::join(|| job(first), || job(second)).into() } else { [job(first), job(second)] }
    }
}

/// The states that one call of a sweep updates.
pub(crate) struct Stretch<'a, V> {
    /// The number of its first state.
    pub first: usize,
    /// Of its own states.
    pub policy: &'a mut [ChoiceId],
    /// Of all states.
    pub values: &'a mut [V],
}

/// Makes `count` Gauss–Seidel sweeps, and tells `sweep` the number of each. Within a sweep, each half of a large block
/// reads the values that the other half had before.
pub(crate) fn sweep_in_halves<V: Copy + Send>(
    matrix: &Matrix,
    (values, policy): (&mut [V], &mut [ChoiceId]),
    count: usize,
    limits: &Limits,
    sweep: impl Fn(usize, Stretch<V>) + Sync,
) -> Result<()> {
    if matrix.sweep_cost() < HALVED_FROM.max(ENTRIES_PER_STATE * matrix.size()) {
        return (0..count)
            .try_for_each(|number| limits.poll().map(|()| sweep(number, Stretch { first: 0, policy, values })));
    }
    let (middle, mut copy) = (matrix.size() / 2, values.to_vec());
    let (early, late) = policy.split_at_mut(middle);
    Pair::with(true, limits, |pair| {
        for number in 0..count {
            limits.poll()?;
            let halves = [
                Stretch { first: 0, policy: early, values },
                Stretch { first: middle, policy: late, values: &mut copy },
            ];
            pair.map(halves, |half| sweep(number, half));
            values[middle..].copy_from_slice(&copy[middle..]);
            copy[..middle].copy_from_slice(&values[..middle]);
        }
        Ok(())
    })
}
