//! The paper's discounted rewards as a reachability problem.
//!
//! A reward U with discount 1 − U is worth as much as winning at once with probability U, and a
//! discount γ as much as losing at once with probability 1 − γ. So the checker's solver serves.

use super::with_automaton::{ACCEPTED, Product, REJECTED};
use crate::base::error::Result;
use crate::base::number::Rational;
use crate::graph::{Branch, Mdp, StateId, Weights};
use crate::solve::{Forever, Problem};

/// It has the nodes and choices of its product. A choice's weights count relative to their sum.
pub(crate) struct Discounted {
    pub mdp: Mdp,
    pub weights: Weights,
}

impl Discounted {
    /// The shares are 1 − γ and U.
    pub fn new(product: &Product, weights: &Weights, [losing, winning]: [Rational; 2]) -> Result<Self> {
        let mut weights = weights.clone();
        let mut ending = |target: StateId, share: Rational| -> Result<(Option<Branch>, bool)> {
            Ok(match share {
                _ if share.is_zero() => (None, true),
                _ if share.is_one() => (Some(Branch::certain(target)), false),
                _ => (Some(Branch { target, weight: weights.add(&share / (Rational::ONE - &share))? }), true),
            })
        };
        let endings = [ending(REJECTED, losing)?, ending(ACCEPTED, winning)?];
        let mut mdp = Mdp::with_capacity(product.mdp.state_count(), 2 * product.mdp.transition_count());
        for node in product.mdp.states() {
            for choice in product.mdp.choices(node) {
                let (ending, may_go_on) = endings[usize::from(product.accepting[choice])];
                mdp.push_choice(product.mdp.branches(choice).iter().copied().filter(|_| may_go_on).chain(ending));
            }
            mdp.end_state();
        }
        Ok(Self { mdp, weights })
    }

    pub fn problem<'a>(&'a self, product: &'a Product) -> Problem<'a> {
        Problem { mdp: &self.mdp, forever: Forever::Is(false), ..product.acceptance(&self.weights) }
    }
}
