//! The least cost of a round within an accepting end component, by Dinkelbach's method.
//!
//! A policy beats the cost λ per round just if it gains in the long run when each accepting step pays λ and each step
//! is charged its cost. So the policy with the best such rate gives the next λ, until that no longer falls.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Interner};
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights, bottom_components};
use crate::solve::{Accuracy, Direction, Gains, LongRun, Quantity};

/// An end component as an MDP of its own.
pub(super) struct PricedComponent<'a> {
    mdp: Mdp,
    weights: &'a Weights,
    /// Per choice: its number in the product, whether it accepts, and its cost.
    choices: Vec<(ChoiceId, bool, Quantity)>,
}

impl<'a> PricedComponent<'a> {
    /// `describe` gives the acceptance and the cost of each choice that stays inside.
    pub fn new(
        (product, weights): (&Mdp, &'a Weights),
        members: &[StateId],
        describe: impl Fn(ChoiceId) -> Option<(bool, Quantity)>,
    ) -> Self {
        let (mut mdp, mut choices, numbers) =
            (Mdp::default(), Vec::new(), Interner::from_iter(members.iter().copied()));
        let inside =
            |branch: &Branch| Some(Branch { target: StateId::new(numbers.get_index_of(&branch.target)?), ..*branch });
        for &node in members {
            for choice in product.choices(node) {
                let Some((accepts, cost)) = describe(choice) else { continue };
                mdp.push_choice(product.branches(choice).iter().filter_map(inside));
                choices.push((choice, accepts, cost));
            }
            mdp.end_state();
        }
        Self { mdp, weights, choices }
    }

    /// The cost of a round, and a choice of the product for each member. Of equally cheap rounds it prefers the shortest.
    pub fn cheapest_rounds(&self, limits: &Limits) -> Result<(Quantity, Vec<ChoiceId>)> {
        let mut policy = self.best_policy(Gains::counting(self.choices.iter().map(|choice| choice.1)), limits)?;
        let mut cost = self.cost_per_round(&policy, limits)?;
        // Gains cannot be negative, so all are raised by the dearest cost.
        let dearest = self.choices.iter().map(|choice| choice.2.upper()).fold(0.0, f64::max);
        while cost.upper() > 0.0 && cost.upper().is_finite() {
            let gain =
                |(_, accepts, own): &(_, bool, Quantity)| dearest - own.upper() + f64::from(*accepts) * cost.lower();
            let gains = Gains::of(self.choices.iter().map(gain).map(|gain| Quantity::between(gain, gain)), false);
            let next = self.best_policy(gains, limits)?;
            let cheaper = self.cost_per_round(&next, limits)?;
            if !cost.exceeds(&cheaper) {
                break;
            }
            (policy, cost) = (next, cheaper);
        }
        Ok((cost, policy.into_iter().map(|choice| self.choices[choice].0).collect()))
    }

    fn best_policy(&self, gains: Gains, limits: &Limits) -> Result<Vec<ChoiceId>> {
        let long_run = LongRun { mdp: &self.mdp, weights: self.weights, gains: &gains, direction: Direction::Max };
        Ok(long_run.rate(&Vec::from_iter(self.mdp.states()), |_| true, Accuracy::default(), limits)?.1)
    }

    /// In the dearest bottom SCC of the policy. It is infinite if one never accepts.
    fn cost_per_round(&self, policy: &[ChoiceId], limits: &Limits) -> Result<Quantity> {
        let (chain, taken) = (self.mdp.following(policy), policy.iter().map(|&choice| &self.choices[choice]));
        let rounds = Gains::counting(taken.clone().map(|choice| choice.1));
        let (costs, mut dearest) =
            (Gains::of(taken.map(|choice| choice.2.clone()), false), Quantity::between(0.0, 0.0));
        for members in bottom_components(&chain).iter() {
            if !members.iter().any(|&node| self.choices[policy[node]].1) {
                return Ok(Quantity::between(f64::INFINITY, f64::INFINITY));
            }
            let rate = |gains| {
                let long_run = LongRun { mdp: &chain, weights: self.weights, gains, direction: Direction::Max };
                long_run.rate(members, |_| true, Accuracy::default(), limits).map(|(rate, _)| rate)
            };
            dearest = dearest.extreme(rate(&costs)?.over(&rate(&rounds)?), Direction::Max);
        }
        Ok(dearest)
    }
}
