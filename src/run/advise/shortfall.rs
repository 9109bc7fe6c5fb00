//! What a learner's samples have lacked, found by holding them against the model.

use crate::base::error::Result;
use crate::graph::{Branch, ChoiceId, StateId};
use crate::policy::{Induced, Rule};
use crate::product::{Jumps, NodeId};
use crate::run::Trainer;
use crate::run::conformance::Coverage;
use crate::solve::Probability;

/// Two actions are not told apart if they differ by fewer standard deviations than this.
const DEVIATIONS: f64 = 3.0;
/// With fewer tries than this it is the budget that was short, however close the choice.
const FAIR_TRIES: u64 = 30;
/// Steps of a run that are followed to weigh its states.
const SWEEPS: usize = 200;

/// Each explains at least half of the gap. States and actions are as messages show them.
#[derive(Clone, Debug)]
pub(crate) enum Shortfall {
    /// A step of the policy that no sample has shown.
    Accident { state: String, action: String, target: String, probability: f64, tries: u64 },
    /// No policy that keeps to the states that were reached has more than the ceiling.
    Unreached { reached: usize, states: Option<usize>, ceiling: Probability },
    /// The costliest of the wrong choices that the samples could not have told.
    CloseChoice { state: String, taken: String, better: String, difference: f64, tries: u64 },
}

impl Trainer<'_> {
    pub(super) fn shortfall(&self, coverage: &Coverage, chain: &Induced) -> Result<Option<Shortfall>> {
        let achieved = self.verifier.probability(chain, self.working_accuracy())?.lower();
        let midway = achieved.midpoint(self.optimum.lower());
        let ceiling = self.optimum_among(|state| coverage.reached.contains(&state))?;
        let accident = self.accident(coverage, chain, midway)?;
        if accident.is_none() && ceiling.upper() <= midway {
            return Ok(Some(Shortfall::Unreached {
                reached: coverage.reached.len(),
                states: self.verifier.checker.model.if_built().map(|whole| whole.state_count()),
                ceiling,
            }));
        }
        accident.map_or_else(|| self.close_choice(coverage, chain), |accident| Ok(Some(accident)))
    }

    /// The optimum if runs fail in all other states.
    pub(super) fn optimum_among(&self, is_kept: impl Fn(StateId) -> bool) -> Result<Probability> {
        let space = self.space();
        let mut product = self.verifier.judge.product(space, Jumps::Anywhere, &space.start.states(), &self.limits)?;
        for node in product.nodes().filter(|&node| !is_kept(product.pair(node).0)).collect::<Vec<_>>() {
            product.verdicts[node] = Some(false);
        }
        product.acceptance_from(&space.initial_distribution()?, &space.weights, self.working_accuracy(), &self.limits)
    }

    /// If the policy would have `enough` without the steps that its samples lack.
    fn accident(&self, coverage: &Coverage, chain: &Induced, enough: f64) -> Result<Option<Shortfall>> {
        let (space, memory) = (self.space(), &self.memory);
        let is_seen = |node: NodeId, branch: &Branch| {
            let outcomes =
                chain.position(node).map_or(&[][..], |position| coverage.outcomes(chain.state(node), position));
            outcomes.is_empty() || outcomes.iter().any(|&(next, _)| next == chain.state(branch.target))
        };
        let (seen, mut unseen) = (chain.keeping(is_seen), Vec::new());
        for (node, rule, position) in actions(chain) {
            let branches = chain.mdp.all_branches(node).iter().filter(|branch| !is_seen(node, branch));
            unseen.extend(branches.map(|branch| (rule, position, branch)));
        }
        if self.verifier.probability(&seen, self.working_accuracy())?.lower() < enough {
            return Ok(None);
        }
        // The example is a fatal one if there is any, and the nearest to the start.
        let is_fatal = |&&(rule, _, branch): &&(Rule, usize, &Branch)| {
            let arrival = memory.step(rule.memory, rule.state).target();
            memory.step(arrival, chain.state(branch.target)).target() == memory.table.sink()
        };
        Ok(unseen.iter().find(is_fatal).or(unseen.first()).map(|&(rule, position, branch)| Shortfall::Accident {
            state: space.describe(rule.state),
            action: space.action_name(rule.state, position),
            target: space.describe(chain.state(branch.target)),
            probability: space.weights.float(branch.weight),
            tries: coverage.tries(rule.state, position),
        }))
    }

    fn close_choice(&self, coverage: &Coverage, chain: &Induced) -> Result<Option<Shortfall>> {
        let (space, product, all_visits) = (self.space(), self.product()?, self.visits(chain));
        let solution = product.acceptance(&space.weights).solve(self.working_accuracy(), &self.limits)?;
        let mean = |choice: ChoiceId, of: &dyn Fn(f64) -> f64| -> f64 {
            product
                .mdp
                .branches(choice)
                .iter()
                .map(|branch| space.weights.float(branch.weight) * of(solution.at(branch.target).lower()))
                .sum()
        };
        let (mut lost, mut lost_closely, mut worst) = (0.0, 0.0, (0.0, None));
        for (own, rule, taken) in actions(chain) {
            let visits = all_visits[own];
            let Some(node) = product.find(rule.state, rule.memory).filter(|&node| product.verdicts[node].is_none())
            else {
                continue;
            };
            let worth = |position: usize| mean(product.mdp.choices(node).at(position), &|value| value);
            let better = (0..space.mdp.choices(rule.state).len())
                .max_by(|&left, &right| worth(left).total_cmp(&worth(right)))
                .unwrap_or(taken);
            let variance = |position: usize| {
                let usual = worth(position);
                mean(product.mdp.choices(node).at(position), &|value| (value - usual).powi(2))
                    / coverage.tries(rule.state, position) as f64
            };
            let (difference, tries) = (
                worth(better) - worth(taken),
                coverage.tries(rule.state, better).min(coverage.tries(rule.state, taken)),
            );
            lost += visits * difference;
            if tries >= FAIR_TRIES && difference < DEVIATIONS * (variance(better) + variance(taken)).sqrt() {
                lost_closely += visits * difference;
                if visits * difference > worst.0 {
                    worst = (visits * difference, Some((rule.state, [taken, better], difference, tries)));
                }
            }
        }
        Ok(worst.1.filter(|_| 2.0 * lost_closely >= lost).map(|(state, positions, difference, tries)| {
            let [taken, better] = positions.map(|position| space.action_name(state, position));
            Shortfall::CloseChoice { state: space.describe(state), taken, better, difference, tries }
        }))
    }

    /// Per node: about how often a run is there. Nodes are in breadth-first order, so one sweep goes far.
    fn visits(&self, chain: &Induced) -> Vec<f64> {
        let (mut visits, mut arriving) = (vec![0.0; chain.node_count()], vec![0.0; chain.node_count()]);
        chain.start.states().into_iter().for_each(|node| arriving[node] = 1.0);
        for node in (0..SWEEPS).flat_map(|_| chain.mdp.states()) {
            let mass = std::mem::take(&mut arriving[node]);
            visits[node] += mass;
            for branch in chain.mdp.all_branches(node) {
                arriving[branch.target] += mass * self.space().weights.float(branch.weight);
            }
        }
        visits
    }
}

/// The nodes that are not open, each with the rule that acts and the position of its action.
fn actions(chain: &Induced) -> impl Iterator<Item = (NodeId, Rule, usize)> {
    chain.nodes().filter_map(|node| Some((node, *chain.rules_of(node).last()?, chain.position(node)?)))
}
