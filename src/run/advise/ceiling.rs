//! The probability of the policy that is best for the discounted rewards, which Q-learning converges to.

use crate::base::error::Result;
use crate::base::number::{Rational, decimal, to_float};
use crate::policy::{Induced, total};
use crate::product::{Discounted, Jumps, Product};
use crate::run::Trainer;
use crate::settings::{Algorithm, Settings};
use crate::solve::{Accuracy, Direction, Probability};

/// Near γ = 1 the values of good and bad actions differ only in late digits.
const FINE: Accuracy = Accuracy::Relative(1e-12);
/// A γ that is closer to 1 cannot be written as a float.
const SMALLEST_SHARE: f64 = 1e-15;

/// U and γ, or what stands for them in a baseline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Discounts {
    reward_bound: f64,
    gamma: f64,
}

fn exactly(value: f64) -> Rational {
    decimal(value).unwrap_or_default()
}

/// One minus a decimal, without the noise of binary floats.
fn complement(value: f64) -> f64 {
    to_float(&(Rational::ONE - exactly(value)))
}

impl Discounts {
    /// From complete settings. The learners that tune themselves have none.
    pub fn of(settings: &Settings) -> Option<Self> {
        match settings.algorithm? {
            Algorithm::Hahn => Some(Self { reward_bound: complement(settings.zeta?), gamma: 1.0 }),
            Algorithm::Hasanbeig => Some(Self { reward_bound: complement(settings.gamma?), gamma: 1.0 }),
            _ => Some(Self { reward_bound: settings.reward_bound?, gamma: settings.gamma? }),
        }
    }

    pub fn as_settings(self, algorithm: Algorithm) -> Settings {
        let (kept, none) = (Some(complement(self.reward_bound)), Settings::default());
        match algorithm {
            Algorithm::Hahn => Settings { zeta: kept, ..none },
            Algorithm::Hasanbeig => Settings { gamma: kept, ..none },
            _ => Settings { reward_bound: Some(self.reward_bound), gamma: Some(self.gamma), ..none },
        }
    }

    /// With U and 1 − γ divided by these powers of ten, if that gives new values that floats can hold.
    pub fn tightened(self, powers: [i32; 2]) -> Option<Self> {
        let shrink = |share: f64, power: i32| {
            let shrunk = to_float(&(exactly(share) / exactly(10f64.powi(power))));
            (power == 0 || shrunk >= SMALLEST_SHARE).then_some(shrunk)
        };
        let gamma = complement(shrink(complement(self.gamma), powers[1])?);
        Some(Self { reward_bound: shrink(self.reward_bound, powers[0])?, gamma })
    }
}

impl Trainer<'_> {
    pub(super) fn product(&self) -> Result<Product> {
        self.memory.product(self.space(), Jumps::Anywhere, &self.space().start.states(), &self.limits)
    }

    /// The chain of the policy with the greatest acceptance.
    pub(super) fn best_for_memory(&self) -> Result<Induced> {
        let checker = self.verifier.on_its_states().at(self.working_accuracy()).with_limits(self.limits.clone());
        checker.extreme_chain(&self.memory, Jumps::Anywhere, Direction::Max)
    }

    pub(super) fn ceiling(&self, discounts: Discounts, accuracy: Accuracy) -> Result<Probability> {
        let (product, shares) =
            (self.product()?, [Rational::ONE - exactly(discounts.gamma), exactly(discounts.reward_bound)]);
        let discounted = Discounted::new(&product, &self.space().weights, shares)?;
        let problem = discounted.problem(&product);
        let solution =
            problem.solve_for_policy(if accuracy == Accuracy::Exact { accuracy } else { FINE }, &self.limits)?;
        let decide = total(|state, memory| product.decision(state, memory, |node| solution.choice(node)));
        self.verifier.probability(&Induced::new(self.space(), &self.memory, decide, &self.limits)?, accuracy)
    }
}
