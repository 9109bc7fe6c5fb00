//! How far each round of a search grows, and how finely it is solved.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::model::Space;
use crate::solve::{Accuracy, Probability};

/// The transitions of the first round. Each later one doubles them.
const FIRST_ROUND: usize = 2_000;
/// A round is solved to this share of the gap before it, unless that is finer than was asked.
const SHARPNESS: f64 = 1e-4;
/// A search is about to end if so many more rounds like the last would do.
const ROUNDS_AHEAD: i32 = 3;
/// Floats have to meet this closely before fractions are tried.
const BEFORE_FRACTIONS: f64 = 1e-12;

pub(in crate::check) struct Rounds {
    pub accuracy: Accuracy,
    /// One per initial state, or that of the random start.
    pub values: Vec<Probability>,
    /// The widest relative gap between bounds, before the last round and after it.
    gaps: [f64; 2],
    has_tried_fractions: bool,
}

/// What solving a round gives.
pub(in crate::check) struct Solved {
    pub values: Vec<Probability>,
    /// Whether the policy behind the sure bound keeps away from open nodes, and whether that behind the other does.
    pub are_closed: [bool; 2],
}

impl Rounds {
    pub fn new(accuracy: Accuracy) -> Self {
        Self { accuracy, values: vec![Probability::unknown()], gaps: [1.0; 2], has_tried_fractions: false }
    }

    /// The transitions that a product of `current` ones has after the next round.
    pub fn next_size(current: usize) -> usize {
        FIRST_ROUND.max(2 * current)
    }

    /// The relative width to solve for. A threshold of 0 or 1 asks for none, but guidance needs some.
    fn width(&self) -> f64 {
        if let Accuracy::Relative(width) = self.accuracy { width.min(SHARPNESS) } else { BEFORE_FRACTIONS }
    }

    pub fn is_precise(&self) -> bool {
        self.values.iter().all(|value| value.meets(self.accuracy))
    }

    pub fn has_halved_the_gap(&self) -> bool {
        self.gaps[1] <= self.gaps[0] / 2.0
    }

    pub fn is_about_to_end(&self) -> bool {
        let [before, after] = self.gaps;
        self.width() < after && after < before && after * (after / before).powi(ROUNDS_AHEAD) <= self.width()
    }

    /// Ends a round. `grown` tells how its growth has ended: if a limit has cut that short, the bounds still take in
    /// what it has added, and the limit is passed on afterwards.
    pub fn solve(
        &mut self,
        (grown, is_exhausted): (Result<()>, bool),
        space: &Space,
        mut solve: impl FnMut(Accuracy) -> Result<Solved>,
        limits: &Limits,
    ) -> Result<()> {
        limits.poll()?;
        if grown.as_ref().is_err_and(|error| !error.is_a_stop()) {
            return grown;
        }
        let finest = self.width() / 4.0;
        let width = if is_exhausted || grown.is_err() { finest } else { finest.max(SHARPNESS * self.gaps[1]) };
        let Solved { values, are_closed: [sure, hopeful] } = solve(Accuracy::Relative(width))?;
        self.note(values, limits);
        // While open nodes bear on the value, its fractions stay apart, and they get longer with every round. A sure
        // policy that is closed may tie with one that is not, which is worth one try.
        let may_meet = self.gaps[1] <= BEFORE_FRACTIONS && (hopeful || sure && !self.has_tried_fractions);
        if self.accuracy == Accuracy::Exact && (is_exhausted || may_meet) {
            space.expect_rational()?;
            self.has_tried_fractions = true;
            self.note(solve(Accuracy::Exact)?.values, limits);
        }
        limits.gauge.set("searching", space.state_count());
        grown
    }

    fn note(&mut self, values: Vec<Probability>, limits: &Limits) {
        let gap = |value: &Probability| if value.upper() > 0.0 { 1.0 - value.lower() / value.upper() } else { 0.0 };
        self.gaps = [self.gaps[1], values.iter().map(gap).fold(0.0, f64::max)];
        let hull = |[lower, upper]: [f64; 2], value: &Probability| [lower.min(value.lower()), upper.max(value.upper())];
        limits.gauge.set_bounds(Some(values.iter().fold([1.0, 0.0], hull)));
        self.values = values;
    }
}
