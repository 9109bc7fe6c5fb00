//! Policy iteration for the best rate, in fractions.
//!
//! Between two visits to the anchor, a policy earns so much in so many steps, and their ratio is its rate.

use super::unichain::{Component, Unichain};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::ChoiceId;
use crate::solve::decompose::Problem;
use crate::solve::numbers::{Accuracy, Gains, Quantity};

pub(super) fn best_rate(
    component: &Component,
    mut policy: Unichain,
    limits: &Limits,
) -> Result<(Quantity, Vec<ChoiceId>)> {
    let Component { mdp, weights, gains, direction, .. } = *component;
    loop {
        let [earned, time] = until_return(component, &policy, limits)?;
        let rate = &earned[policy.anchor] / &time[policy.anchor];
        if mdp.is_chain() {
            return Ok((Quantity::exactly(rate), policy.choices));
        }
        let bias = Vec::from_iter(earned.into_iter().zip(time).map(|(earned, time)| earned - &rate * time));
        let mut next = policy.choices.clone();
        for state in mdp.states() {
            limits.poll()?;
            let mut best = &rate + &bias[state];
            for choice in mdp.choices(state) {
                let terms = mdp.branches(choice).iter();
                let terms = terms.map(|branch| weights.exact(branch.weight) * (&bias[branch.target] - &bias[state]));
                let worth = terms.fold(gains.fraction(choice) + &bias[state], |sum, term| sum + term);
                if direction.prefers(&worth, &best) {
                    (best, next[state]) = (worth, choice);
                }
            }
        }
        if next == policy.choices {
            return Ok((Quantity::exactly(rate), next));
        }
        policy = policy.improved(component, next, true);
    }
}

/// Per state: what the policy earns until it next comes to its anchor, and its steps until then.
fn until_return(component: &Component, policy: &Unichain, limits: &Limits) -> Result<[Vec<Rational>; 2]> {
    let mut chain = component.returning_to(policy.anchor).following(&policy.choices);
    chain.end_state();
    let verdicts = Vec::from_iter(chain.states().map(|state| (state.index() == policy.choices.len()).then_some(false)));
    let totals = |gains: Gains| -> Result<Vec<Rational>> {
        let solution =
            Problem::earnings(&chain, component.weights, &gains, &verdicts).solve(Accuracy::Exact, limits)?;
        Ok(component.mdp.states().map(|state| solution.quantity(state).exact.unwrap_or_default()).collect())
    };
    Ok([
        totals(component.gains.selected(policy.choices.iter().copied().map(Some)))?,
        totals(Gains::counting(policy.choices.iter().map(|_| true)))?,
    ])
}
