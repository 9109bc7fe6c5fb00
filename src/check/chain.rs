//! The probability that a chain's runs are accepted by an automaton.

use super::bracket::Bracket;
use crate::automaton::{Letter, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Mdp, StateId, Weights, backward_closure, bottom_components};
use crate::product::{Jumps, Product};
use crate::solve::{Accuracy, Direction, Forever, Problem};

/// A chain with the letters of its states.
pub(super) struct Chain<'a> {
    pub mdp: &'a Mdp,
    pub weights: &'a Weights,
    pub letters: &'a [Letter],
    pub roots: &'a [StateId],
}

impl Chain<'_> {
    /// With the best jumps, as for an MDP. That is right for any automaton, if only as a lower bound.
    pub fn solve_with_jumps(&self, table: &Table, accuracy: Accuracy, limits: &Limits) -> Result<(Product, Bracket)> {
        let product = Product::new((self.mdp, self.letters), table, Jumps::Anywhere, self.roots, limits)?;
        let values =
            Bracket::of_product(&product, self.weights, Direction::Max, |problem| problem.solve(accuracy, limits))?;
        Ok((product, values))
    }

    /// For an automaton that was translated from a formula. Its jumps can be put off until the run
    /// is in a bottom SCC of the jump-free product, and there the formula has probability 0 or 1.
    /// So it is enough to ask whether some jump from there has any chance.
    pub fn solve_translated(&self, table: &Table, accuracy: Accuracy, limits: &Limits) -> Result<(Product, Bracket)> {
        let mut product = Product::new((self.mdp, self.letters), table, Jumps::Never, self.roots, limits)?;
        let (before_jumps, bottom) = (product.mdp.state_count(), bottom_components(&product.mdp));
        let mut landings = Vec::new();
        for (component, members) in bottom.iter().enumerate() {
            for &node in members.iter().filter(|&&node| product.verdicts[node].is_none()).collect::<Vec<_>>() {
                let (state, memory) = product.pair(node);
                landings.extend(table.jumps(memory).iter().map(|&target| (component, product.add(state, target))));
            }
        }
        product.expand_all((self.mdp, self.letters), table, limits)?;
        let accepts = |members: &[StateId]| {
            members.iter().any(|&node| {
                product.verdicts[node] == Some(true)
                    || product.mdp.choices(node).any(|choice| product.accepting[choice])
            })
        };
        let mut wins: Vec<bool> = bottom.iter().map(accepts).collect();
        if !landings.is_empty() {
            let mut is_accepting = vec![false; product.mdp.state_count()];
            bottom_components(&product.mdp)
                .iter()
                .filter(|members| accepts(members))
                .for_each(|members| is_accepting[members[0]] = true);
            let has_chance =
                backward_closure(is_accepting.len(), |node| product.mdp.successors(node), |node| is_accepting[node]);
            landings.into_iter().for_each(|(component, landing)| wins[component] |= has_chance[landing]);
        }
        for (members, wins) in bottom.iter().zip(wins) {
            members.iter().for_each(|&node| product.verdicts[node] = Some(wins));
        }
        // What only jumps lead to has served its purpose.
        product.verdicts[before_jumps..].fill(Some(false));
        let problem = Problem {
            mdp: &product.mdp,
            weights: self.weights,
            direction: Direction::Max,
            verdicts: &product.verdicts,
            forever: Forever::Is(false),
            gains: None,
        };
        let values =
            Bracket::new(problem, &Vec::from_iter(product.open_nodes()), |problem| problem.solve(accuracy, limits))?;
        Ok((product, values))
    }
}
