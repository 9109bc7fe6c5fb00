//! The order of the methods and the limits on their work, with the reasons. Only sizes that suit
//! the cache or a thread stand beside their code.
//!
//! Limits count operations and never seconds, so a result does not depend on the machine. None bears on
//! whether the bounds hold. A sweep is one pass over the equations of a block.

use crate::solve::bellman::{big_floats, guess_and_verify};
use crate::solve::linear::{LinearMethod, Pace};
use crate::solve::numbers::interval::Interval;

/// A way to narrow the bounds of a block.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Method {
    /// For chains of up to so many states.
    Elimination {
        states: usize,
        sweeps: usize,
    },
    /// Within so many sweeps and as many more visits of matrix entries per state, but at most `work` visits in all.
    /// It gives way early if its rate shows that twice as many would not do.
    Iteration {
        sweeps: usize,
        per_state: usize,
        work: usize,
    },
    GuessAndVerify(guess_and_verify::Effort),
    /// For blocks with choices.
    Plateaus {
        effort: guess_and_verify::Effort,
        flatness: &'static [f64],
    },
    BigFloats(big_floats::Effort),
}

/// Cheap methods first, and stronger ones where those stall.
pub(crate) const METHODS: &[Method] = &[
    // Chains up to this size are eliminated faster than they are iterated.
    Method::Elimination { states: 400, sweeps: CHEAP_SWEEPS },
    // Twice this costs about as much as guessing and verifying, which has much work per state.
    Method::Iteration { sweeps: 60, per_state: 700, work: usize::MAX },
    Method::GuessAndVerify(SEARCH),
    // The coarser merge leaves fewer states, but its error adds up over the plateaus that a run crosses.
    Method::Plateaus { effort: SEARCH, flatness: &[1e-2, 1e-4] },
    Method::BigFloats(BIG_FLOATS),
    // All else has failed. This is a minute or so, in which the bounds can only get narrower.
    Method::Iteration { sweeps: usize::MAX, per_state: 0, work: 20_000_000_000 },
];

/// Without those that may take far longer than the others.
pub(crate) const MODEST_METHODS: &[Method] = METHODS.split_at(3).0;

/// So many sweeps cost about as much as a method that sets up equations.
const CHEAP_SWEEPS: usize = 200;

pub(crate) const SEARCH: guess_and_verify::Effort = guess_and_verify::Effort {
    first_solvers: QUICK_LINEAR_METHODS,
    solvers: LINEAR_METHODS,
    // Policy iteration takes a few dozen rounds, unless rounding errors lead it in circles.
    policies: 300,
    // Each gains about as many digits as the first. If these do not do, floats are too short.
    corrections: 6,
    // Floats cannot correct the values of a slower policy.
    steps: 1e16,
    // Far below that, so that the policy which `achieve` finds can still be verified.
    patience: 1e10,
    least_gain: 1e-3,
};

/// Blocks of three or more dimensions fill in, but their runs are short, which suits BiCGSTAB.
const QUICK_LINEAR_METHODS: &[(LinearMethod, Pace)] = &[
    LINEAR_METHODS[0],
    // On a flat block the sweeps of a dissection grow as the square root of the size, and on any other faster.
    (LinearMethod::DissectionIfFlat { sweeps: 100, per_root: 5, entries: DENSE_ENTRIES }, SLOW),
    // Most policies are soon replaced, and corrections add the digits that the last one needs.
    (LinearMethod::Trial { reduction: 2e-2, iterations: 200, per_root: 1 }, Pace { rough_sweeps: 2, look_ahead: 2 }),
];

const LINEAR_METHODS: &[(LinearMethod, Pace)] = &[
    // For blocks that hardly fill in.
    (LinearMethod::SparseIfThin { sweeps: 5, work: SPARSE_WORK }, Pace { rough_sweeps: 4, look_ahead: 6 }),
    // Dense operations are cheap.
    (LinearMethod::Dissection { sweeps: 10_000, per_root: 0, entries: DENSE_ENTRIES }, SLOW),
    // One policy may fill in little where all choices together do.
    (LinearMethod::Sparse { sweeps: 3_000, work: SPARSE_WORK }, SLOW),
    (KRYLOV, SLOW),
];

/// A costly solve is worth a long look ahead. It also sees gains that are below the rounding errors of the values.
const SLOW: Pace = Pace { rough_sweeps: 0, look_ahead: 36 };

/// They are 2 GB.
const DENSE_ENTRIES: usize = 250_000_000;

/// It also bounds the memory of the factors.
const SPARSE_WORK: usize = 3_000_000_000;

/// Corrections add the remaining digits. Grids need about the square root of their size in iterations.
pub(crate) const KRYLOV: LinearMethod = LinearMethod::Krylov { reduction: 1e-9, iterations: 200, per_root: 5 };

/// Three words to begin with. The most bits serve exits as rare as 2⁻¹⁰⁰⁰⁰⁰.
pub(crate) const BIG_FLOATS: big_floats::Effort =
    big_floats::Effort { first_bits: 192, max_bits: 1 << 17, work: 400_000_000 };

/// Operations that eliminating one policy in fractions may take. There is no other exact method.
pub(crate) const FRACTION_WORK: usize = 200_000_000;

/// The precision of a block whose plateaus are merged. Its own blocks aim for a quarter of the tolerance then.
pub(crate) fn merged_precision(tolerance: f64) -> f64 {
    8.0 * tolerance
}

/// The relative widths that a block aims for and is content with, if the result is to have `precision`
/// and its exits already have the width `inherited`. At least `rounds` blocks may follow each other.
pub(crate) fn tolerances(precision: f64, inherited: f64, rounds: usize) -> [f64; 2] {
    /// The smallest relative width that is worth asking of floats.
    const FINEST: f64 = 2e-15;
    // Widths add up along a path of blocks, so each takes a share of what its successors left.
    let tolerance = ((precision / 2.0 - inherited) / rounds.max(16) as f64).max(FINEST);
    [tolerance, (precision / 4.0).max(tolerance)]
}

/// Whether roundings threaten the precision. Blocks share out half of it, so only roundings along a very long path
/// make bounds this wide. Far wider ones are not worth the care.
#[inline]
pub(crate) fn needs_last_digit(precision: f64, [lower, upper]: Interval) -> bool {
    let (width, allowed) = (upper - lower, precision * upper);
    width > 0.6 * allowed && width < 2.0 * allowed
}

/// Blocks up to this size are then solved to the last digit. A model has too few larger ones for their roundings to matter.
pub(crate) const LAST_DIGIT_STATES: usize = 100;
pub(crate) const LAST_DIGIT_POLICIES: usize = 100;

#[derive(Clone, Copy)]
pub(crate) struct LongRunEffort {
    /// For end components of up to `small` states, and for larger ones. Wide floats follow where a direct one fails.
    pub solvers: [&'static [(LinearMethod, Pace)]; 2],
    pub small: usize,
    /// Operations of one elimination in wide floats.
    pub wide_work: usize,
    pub policies: usize,
    /// Policies that are improved after a single solve, since the rate last changed.
    pub rough_tries: usize,
    /// Policies whose bias is too poor to be sure of an improvement, before the next method takes over.
    pub blurred: usize,
    /// Of one policy's bias.
    pub corrections: usize,
    /// Changes of one policy's anchor.
    pub anchors: usize,
    /// Sweeps that show where runs gather.
    pub warm_up: usize,
    /// Sweeps between two policies.
    pub look_ahead: usize,
    /// The precision of the policy that fractions start from.
    pub before_fractions: f64,
    /// Up to this size, fractions take over where floats leave the rate too wide.
    pub exact_states: usize,
}

pub(crate) const LONG_RUN: LongRunEffort = LongRunEffort {
    solvers: [
        LINEAR_METHODS.split_at(2).1,
        &[
            LINEAR_METHODS[0],
            // These two serve components that mix fast, and cost less than a dissection where they fail.
            (LinearMethod::GaussSeidel { sweeps: CHEAP_SWEEPS }, SLOW),
            (LinearMethod::Krylov { reduction: 1e-9, iterations: 60, per_root: 0 }, SLOW),
            LINEAR_METHODS[1],
            // A component without small separators has short paths, so few iterations may do.
            (LinearMethod::Krylov { reduction: 1e-9, iterations: 200, per_root: 1 }, SLOW),
            LINEAR_METHODS[2],
            LINEAR_METHODS[3],
        ],
    ],
    small: 400,
    // About a minute.
    wide_work: SPARSE_WORK,
    policies: 1_000,
    rough_tries: 6,
    blurred: 8,
    // Each gains 20 to 50 bits, and most policies need two or three.
    corrections: 12,
    anchors: 4,
    warm_up: 30,
    // They take about as long as solving for a policy.
    look_ahead: 60,
    before_fractions: 1e-12,
    exact_states: 300,
};

/// In backward induction, grouping the states by shape costs about so many sweeps, so it waits until they are spent.
pub(crate) const SWEEPS_BEFORE_GROUPING: usize = 3;

/// Fewer states of one shape are quicker one by one.
pub(crate) const FEWEST_OF_A_SHAPE: usize = 8;
