//! How the policy of a checkpoint compares with the optimum and with other checkpoints.

use super::{Stop, Trainer};
use crate::base::error::Result;
use crate::check::Followed;
use crate::policy::Induced;
use crate::settings::Settings;
use crate::solve::{Accuracy, Probability};

/// The fastest policy is learned to within this factor of the least time.
const SLACK: f64 = 1.25;

/// What the time of a policy is held against.
#[derive(Clone, Copy)]
pub(super) enum LeastTime {
    /// Speed is not wanted, or no run succeeds.
    Irrelevant,
    Known(f64),
    /// The task depends on too many states, so no policy is shown to be fast enough.
    Unknown,
}

pub(super) struct Candidate {
    pub chain: Induced,
    pub bounds: Probability,
    is_optimal: bool,
    is_within_tolerance: bool,
    /// If the fastest policy is wanted, and its probability is good enough: its time or cost.
    slowness: Option<f64>,
    /// Fractions are costly, so this is only computed where bounds leave a comparison open.
    fraction: Option<Probability>,
}

impl Candidate {
    pub fn new(trainer: &Trainer, Followed { chain, probability, .. }: Followed, settings: &Settings) -> Result<Self> {
        let mut candidate = Self {
            chain,
            bounds: probability,
            is_optimal: false,
            is_within_tolerance: false,
            slowness: None,
            fraction: None,
        };
        candidate.judge_by(trainer, settings).map(|()| candidate)
    }

    /// Holds it against what is known of the optimum by now, and measures its time if `settings` ask for speed.
    pub fn judge_by(&mut self, trainer: &Trainer, settings: &Settings) -> Result<()> {
        let (optimum, accuracy, lower) = (&trainer.optimum, trainer.verifier.checker.accuracy, self.bounds.lower());
        let is_within = |share: f64| lower >= (1.0 - share) * optimum.upper();
        self.is_within_tolerance = settings.accepted_loss().is_some_and(is_within);
        self.is_optimal = !optimum.exceeds(&self.bounds)
            && (matches!(accuracy, Accuracy::Relative(width) if is_within(width))
                || optimum.meets(accuracy) && self.sharpest(trainer).reaches(optimum, accuracy));
        if settings.fastest == Some(true) && (self.is_within_tolerance || self.is_optimal) && !self.is_timed() {
            self.slowness = Some(self.measure(trainer)?);
        }
        Ok(())
    }

    /// Whether speed is wanted, and its probability is good enough for speed to count.
    pub fn is_timed(&self) -> bool {
        self.slowness.is_some()
    }

    /// Its time or cost.
    pub fn measure(&self, trainer: &Trainer) -> Result<f64> {
        if let Some(slowness) = self.slowness {
            return Ok(slowness);
        }
        Ok(trainer.verifier.times(&self.chain, &self.bounds)?.slowness().map_or(f64::INFINITY, |time| time.value()))
    }

    /// Why it ends training, if it does.
    pub fn stop(&self, settings: &Settings, least: LeastTime) -> Option<Stop> {
        let stops_early = settings.early_stop != Some(false);
        match least {
            LeastTime::Unknown => None,
            LeastTime::Known(least) if self.slowness.is_none_or(|own| own > SLACK * least) => None,
            _ if self.is_optimal && stops_early => Some(Stop::OptimumReached),
            _ => (self.is_within_tolerance && (settings.tolerance.is_some() || stops_early))
                .then_some(Stop::WithinTolerance),
        }
    }

    /// Whether replacing `other` by it might lose probability.
    pub fn is_less_likely_than(&mut self, other: &mut Self, trainer: &Trainer) -> bool {
        other.is_optimal && !self.is_optimal
            || self.bounds.is_wide() && self.bounds.lower() < other.bounds.lower()
            || other.sharpest(trainer).exceeds(self.sharpest(trainer))
    }

    pub fn is_as_good_as(&mut self, other: &mut Self, trainer: &Trainer) -> bool {
        if self.slowness != other.slowness {
            return self.slowness.is_some_and(|own| other.slowness.is_none_or(|theirs| own < theirs));
        }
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
        if trainer.verifier.checker.accuracy == Accuracy::Exact && self.fraction.is_none() && !self.bounds.is_wide() {
            self.fraction = trainer.interruptible(Accuracy::Exact).probability(&self.chain, Accuracy::Exact).ok();
        }
        self.fraction.as_ref().unwrap_or(&self.bounds)
    }
}
