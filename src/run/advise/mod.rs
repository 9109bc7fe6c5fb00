//! Which U and γ let the paper's learners reach the optimum.

mod ceiling;
mod diagnosis;
mod shortfall;
mod times;

use super::Trainer;
use crate::base::error::{Error, Result};
use crate::base::message::{Message, message, option};
use crate::settings::{Algorithm, Completed, Settings};
use crate::solve::{Accuracy, Probability};
pub(crate) use ceiling::Discounts;
pub(crate) use diagnosis::Diagnosis;
use serde::Serialize;
pub(crate) use shortfall::Shortfall;

/// A ceiling that is within this share of the optimum does not stand in its way, unless fractions were asked for.
const NEGLIGIBLE_LOSS: f64 = 1e-6;
/// The factors of ten by which the search may shrink U and 1 − γ, together.
const MAX_TIGHTENINGS: i32 = 14;

/// Theorem 2's values for U and γ, and the times that they come from.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct RuleOfThumb {
    /// The accepting edges on a run that is rejected in the end: the paper's C∅.
    pub false_rewards: f64,
    /// The other steps before an accepting bottom SCC: C_A.
    pub steps_to_accept: f64,
    /// The steps between two accepting edges there: N.
    pub steps_between: f64,
    pub reward_bound: f64,
    pub gamma: f64,
}

impl RuleOfThumb {
    fn new([false_rewards, steps_to_accept, steps_between]: [f64; 3]) -> Self {
        // Both values have to lie strictly between 0 and 1.
        let rewards = false_rewards.max(2.0);
        let gamma = 1.0 - (rewards * steps_between.max(1.0) + steps_to_accept).recip();
        Self { false_rewards, steps_to_accept, steps_between, reward_bound: rewards.recip(), gamma }
    }
}

pub(crate) struct Advice {
    pub algorithm: Algorithm,
    pub states: usize,
    pub least_probability: f64,
    pub from_size: RuleOfThumb,
    /// Unless no run is accepted, or the times are too long to measure.
    pub measured: Option<RuleOfThumb>,
    pub optimum: Probability,
    pub given: Discounts,
    pub ceiling: Probability,
    pub reaches_optimum: bool,
    /// The nearest values that do, if the given ones do not and the search has found some.
    pub suggestion: Option<(Discounts, Probability)>,
    pub warnings: Vec<Message>,
}

impl Trainer<'_> {
    fn may_be_optimal(&self, ceiling: &Probability) -> bool {
        ceiling.upper() >= self.optimum.lower() * (1.0 - NEGLIGIBLE_LOSS)
    }

    /// `None` if the bounds are too wide to tell.
    fn reaches_optimum(&self, ceiling: &Probability) -> Option<bool> {
        match self.verifier.checker.accuracy {
            Accuracy::Exact => Some(ceiling.reaches(&self.optimum, Accuracy::Exact)),
            _ if !self.may_be_optimal(ceiling) => Some(false),
            accuracy => (ceiling.meets(accuracy) && self.optimum.meets(accuracy)).then_some(true),
        }
    }

    pub(crate) fn advise(&self, given: &Settings) -> Result<Advice> {
        let algorithm = given.algorithm.unwrap_or(Algorithm::CfKc);
        let Completed { settings, mut warnings } =
            Settings { algorithm: Some(algorithm), ..given.clone() }.complete(self.space().definition.training())?;
        let given = Discounts::of(&settings).ok_or_else(|| {
            Error::input(format!("`{algorithm}` needs no advice: it has no U and no γ for the user to set"))
        })?;
        let ceiling = self.ceiling(given, self.verifier.checker.accuracy)?;
        let verdict = self.reaches_optimum(&ceiling);
        if verdict.is_none() {
            let doubt = "the bounds are too wide to show that the ceiling is the optimum";
            warnings.push(message!("{doubt}; ", option("exact"), " decides it"));
        }
        let (space, states) = (self.space(), self.space().state_count());
        let branches = space.mdp.states().flat_map(|state| space.mdp.all_branches(state));
        let least_probability = branches.map(|branch| space.weights.float(branch.weight)).fold(1.0, f64::min);
        let longest = states as f64 / least_probability;
        Ok(Advice {
            algorithm,
            states,
            least_probability,
            from_size: RuleOfThumb::new([longest, longest, states as f64]),
            measured: self.hitting_times()?.map(RuleOfThumb::new),
            optimum: self.optimum.clone(),
            suggestion: if verdict == Some(false) { self.search(given)? } else { None },
            given,
            ceiling,
            reaches_optimum: verdict == Some(true),
            warnings,
        })
    }

    /// Stricter values make learning slower, so the mildest come first.
    fn search(&self, given: Discounts) -> Result<Option<(Discounts, Probability)>> {
        let steps =
            (1..=MAX_TIGHTENINGS).flat_map(|total| (0..=total).map(move |of_reward| [of_reward, total - of_reward]));
        for discounts in steps.filter_map(|powers| given.tightened(powers)) {
            let mut ceiling = self.ceiling(discounts, self.working_accuracy())?;
            if self.verifier.checker.accuracy == Accuracy::Exact && self.may_be_optimal(&ceiling) {
                ceiling = self.ceiling(discounts, Accuracy::Exact)?;
            }
            if self.reaches_optimum(&ceiling) == Some(true) {
                return Ok(Some((discounts, ceiling)));
            }
        }
        Ok(None)
    }
}
