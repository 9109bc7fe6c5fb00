//! The probability of the policy that is best for the discounted rewards, which Q-learning converges to.
//!
//! A reward U with discount 1 − U is worth as much as winning at once with probability U, and a
//! discount γ as much as losing at once with probability 1 − γ. So the discounted product is a
//! reachability problem, and gets the checker's solver.

use crate::base::error::Result;
use crate::base::number::{Rational, decimal, to_float};
use crate::graph::{Branch, Mdp, StateId};
use crate::policy::Induced;
use crate::product::{ACCEPTED, Product, REJECTED};
use crate::run::Trainer;
use crate::settings::{Algorithm, Settings};
use crate::solve::{Accuracy, Forever, Probability, Problem};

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

    #[cfg(feature = "cli")]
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
    pub(super) fn product(&self) -> Result<Product<'_>> {
        let (space, memory) = (self.space(), &self.memory);
        Product::new(&space.mdp, &memory.letters.of_state, &memory.table, &space.start.states(), &self.limits)
    }

    /// The chain of the policy with the greatest acceptance.
    pub(super) fn best_for_memory(&self) -> Result<Induced> {
        let checker = self.verifier.checker.at(self.working_accuracy()).with_limits(self.limits.clone());
        checker.extreme_chain(&self.memory, crate::product::Jumps::Anywhere, crate::solve::Direction::Max)
    }

    pub(super) fn ceiling(&self, discounts: Discounts, accuracy: Accuracy) -> Result<Probability> {
        let (product, mut weights) = (self.product()?, self.space().weights.clone());
        // The solver divides by a choice's total weight, so the other branches stay as they are.
        let mut ending = |target: StateId, share: Rational| -> Result<(Option<Branch>, bool)> {
            Ok(match share {
                _ if share.is_zero() => (None, true),
                _ if share.is_one() => (Some(Branch::certain(target)), false),
                _ => (Some(Branch { target, weight: weights.add(&share / (Rational::ONE - &share))? }), true),
            })
        };
        let endings = [
            ending(REJECTED, Rational::ONE - exactly(discounts.gamma))?,
            ending(ACCEPTED, exactly(discounts.reward_bound))?,
        ];
        let mut mdp = Mdp::with_capacity(product.mdp.state_count(), 2 * product.mdp.transition_count());
        for node in product.mdp.states() {
            for choice in product.mdp.choices(node) {
                let (ending, may_go_on) = endings[usize::from(product.accepting[choice])];
                mdp.push_choice(product.mdp.branches(choice).iter().copied().filter(|_| may_go_on).chain(ending));
            }
            mdp.end_state();
        }
        let problem = Problem { mdp: &mdp, forever: Forever::Is(false), ..product.acceptance(&weights) };
        let solution =
            problem.solve_for_policy(if accuracy == Accuracy::Exact { accuracy } else { FINE }, &self.limits)?;
        let decide = |state, memory| Ok(product.decision(state, memory, |node| solution.choice(node)));
        self.verifier.probability(&Induced::new(self.space(), &self.memory, decide, &self.limits)?, accuracy)
    }
}
