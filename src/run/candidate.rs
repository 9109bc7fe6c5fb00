//! How the policy of a checkpoint compares with the optimum and with other checkpoints.

use super::Trainer;
use crate::base::error::Result;
use crate::policy::Induced;
use crate::solve::{Accuracy, Probability};

pub(super) struct Candidate {
    pub chain: Induced,
    pub bounds: Probability,
    pub is_optimal: bool,
    /// Fractions are costly, so this is only computed where bounds leave a comparison open.
    fraction: Option<Probability>,
}

impl Candidate {
    pub fn new(trainer: &Trainer, chain: Induced) -> Result<Self> {
        let (optimum, accuracy) = (&trainer.optimum, trainer.verifier.checker.accuracy);
        let bounds = trainer.verifier.probability(&chain, trainer.working_accuracy())?;
        let mut candidate = Self { chain, bounds, is_optimal: false, fraction: None };
        candidate.is_optimal =
            !optimum.exceeds(&candidate.bounds) && candidate.sharpest(trainer).reaches(optimum, accuracy);
        Ok(candidate)
    }

    pub fn is_as_good_as(&mut self, other: &mut Self, trainer: &Trainer) -> bool {
        if self.is_optimal != other.is_optimal {
            return self.is_optimal;
        }
        if self.bounds.lower() < other.bounds.upper() && other.bounds.lower() < self.bounds.upper() {
            let (mine, theirs) = (self.sharpest(trainer), other.sharpest(trainer));
            if mine.meets(Accuracy::Exact) && theirs.meets(Accuracy::Exact) {
                return !theirs.exceeds(mine);
            }
        }
        self.bounds.value() >= other.bounds.value()
    }

    /// The fraction, if fractions were asked for. The bounds have to do if it is refused or interrupted.
    fn sharpest(&mut self, trainer: &Trainer) -> &Probability {
        let checker = &trainer.verifier.checker;
        if checker.accuracy == Accuracy::Exact && self.fraction.is_none() {
            let interruptible = trainer.verifier.with(checker.clone().with_limits(trainer.limits.clone()));
            self.fraction = interruptible.probability(&self.chain, Accuracy::Exact).ok();
        }
        self.fraction.as_ref().unwrap_or(&self.bounds)
    }
}
