//! The fastest among the policies of the best probability (Busatto-Gaston et al., arXiv 2305.09634; Ding et al.,
//! arXiv 1103.4342). Each aim in turn is solved for, and leaves the next only the choices that lose nothing.

use super::cheapest_rounds::PricedComponent;
use super::time::{Timing, cost_by_outcome};
use super::{Checker, Verifier};
use crate::base::Ids;
use crate::base::error::Result;
use crate::graph::{Branch, ChoiceId, EndComponents, Mdp, StateId};
use crate::policy::{Induced, Policy, total};
use crate::product::{ACCEPTED, Jumps, Product, REJECTED, Task};
use crate::solve::{Accuracy, Direction, Gains, LongRun, Problem, Quantity, Solution};

/// Floats tell a choice that loses this share from one that loses none.
const FINEST: f64 = 1e-12;
/// Fractions decide the rest, if at most so many nodes have a probability other than 0 and 1.
const MAX_EXACT_NODES: usize = 400;
/// A model is built whole for the fastest policy if the task depends on more transitions, since a build is faster
/// for each than an exploration.
const MAX_EXPLORED: usize = 1_000_000;

impl Checker<'_> {
    /// Among the policies of the best probability, one with the least steps per round if the task recurs, and else
    /// with the least expected steps. With a [cost](Self::with_cost), that counts in place of the steps.
    pub fn fastest_policy(&self, task: &Task) -> Result<Policy> {
        let verifier = self.for_the_fastest(task)?;
        Ok(verifier.policy_of(&verifier.fastest(&self.timing)?.0))
    }

    /// With all states that the task depends on.
    pub(crate) fn for_the_fastest(&self, task: &Task) -> Result<Verifier<'_>> {
        let mut verifier = Verifier::new(self, task)?;
        if verifier.explore_task(MAX_EXPLORED)? {
            self.model.note_explored(verifier.space());
            return Ok(verifier);
        }
        drop(verifier);
        self.build_whole().and_then(|()| Verifier::new(self, task))
    }
}

/// A product, with some of its choices.
struct Narrowed<'a> {
    product: &'a Product,
    is_kept: Vec<bool>,
    /// Per node of an accepting end component in which runs may stay: its choice there, and the steps or the cost of a round.
    stays: Vec<Option<(ChoiceId, Quantity)>>,
}

impl Narrowed<'_> {
    /// With the origin of each choice. With `may_stay`, staying is a further choice, which leads to [`REJECTED`].
    fn mdp(&self, may_stay: bool) -> (Mdp, Vec<(StateId, Option<ChoiceId>)>) {
        let (all, mut mdp, mut origins) = (&self.product.mdp, Mdp::default(), Vec::new());
        for node in all.states() {
            for choice in all.choices(node).filter(|&choice| self.is_kept[choice]) {
                mdp.push_choice(all.branches(choice).iter().copied());
                origins.push((node, Some(choice)));
            }
            if may_stay && self.stays[node].is_some() {
                mdp.push_choice([Branch::certain(REJECTED)]);
                origins.push((node, None));
            }
            mdp.end_state();
        }
        (mdp, origins)
    }
}

impl Verifier<'_> {
    /// The policy behind a chain whose memory is the task's automaton.
    pub fn policy_of(&self, chain: &Induced) -> Policy {
        Policy::from_chain(self.space(), self.task.formula_text(), &self.judge.automaton, chain)
    }

    /// Among the states that have been explored. It comes with a warning if floats had to decide which choices lose nothing.
    pub fn fastest(&self, timing: &Timing) -> Result<(Induced, Option<String>)> {
        let (space, limits, judge) = (self.space(), &self.checker.limits, &self.judge);
        let (_phase, fine) =
            (limits.journal.phase("finding the fastest policy"), self.on_its_states().at(Accuracy::Relative(FINEST)));
        let (mut product, mut chances) = fine.solve_for_policy(judge, Jumps::of(&self.task), Direction::Max)?;
        let recurs = judge.automaton.recurs();
        if recurs {
            product.thin_acceptance(|(state, memory)| judge.step(memory, state));
        }
        let mut is_kept = self.lossless(&product, &chances);
        let is_unsure = |node: &StateId| chances.bounds(*node)[0] < 1.0 && chances.bounds(*node)[1] > 0.0;
        let mut is_in_doubt = product
            .nodes()
            .filter(is_unsure)
            .any(|node| product.mdp.choices(node).filter(|&choice| is_kept[choice]).count() > 1);
        let is_affordable =
            product.nodes().filter(is_unsure).count() <= MAX_EXACT_NODES || self.checker.accuracy == Accuracy::Exact;
        if is_in_doubt && is_affordable && !space.weights.is_approximate {
            chances = product.acceptance(&space.weights).solve_for_policy(Accuracy::Exact, limits)?;
            (is_kept, is_in_doubt) = (self.lossless(&product, &chances), false);
        }
        let costs = self.on_its_states().at(Accuracy::default()).gains(timing.cost.as_ref(), false)?;
        let costs = costs.selected(product.steps(&space.mdp));
        let round_costs = Some(&costs).filter(|_| recurs && timing.cost.is_some());
        let mut narrowed = Narrowed { product: &product, is_kept, stays: self.stays(&product, round_costs)? };
        if recurs {
            self.keep_shortest_rounds(&mut narrowed, &chances, round_costs.is_some())?;
        }
        let positions = self.soonest(&narrowed, &chances, &costs, timing)?;
        let follow = |position: &dyn Fn(StateId) -> usize| {
            Induced::new(space, judge, total(|state, memory| product.decision(state, memory, position)), limits)
        };
        let chain = follow(&|node| positions[node])?;
        if !is_in_doubt {
            return Ok((chain, None));
        }
        let start: Vec<_> = space
            .initial_distribution()?
            .iter()
            .map(|branch| Branch { target: product.root(branch.target), ..*branch })
            .collect();
        Ok(match self.probability(&chain, self.checker.accuracy)?.upper() >= chances.mean(&space.weights, &start).lower() * (1.0 - 1e3 * FINEST) {
            true => (chain, Some(format!("the model is too large for fractions, so a choice that loses less than {FINEST:e} of the probability counts as losing none"))),
            false => (follow(&|node| chances.choice(node))?, Some("the policy has the best probability, but may not be the fastest: floats cannot tell which choices lose none".to_owned())),
        })
    }

    /// Per choice: whether it is not shown to lose probability.
    fn lossless(&self, product: &Product, chances: &Solution) -> Vec<bool> {
        let keeps = |node: StateId, choice: ChoiceId| {
            let (before, after) = (chances.at(node), chances.mean(&self.space().weights, product.mdp.branches(choice)));
            before.upper() > 0.0 && !before.exceeds(&after)
        };
        product.mdp.states().flat_map(|node| product.mdp.choices(node).map(move |choice| keeps(node, choice))).collect()
    }

    /// With `costs`, which has one per choice, a round is measured by those and not by its steps.
    fn stays(&self, product: &Product, costs: Option<&Gains>) -> Result<Vec<Option<(ChoiceId, Quantity)>>> {
        let (mdp, one) = (&product.mdp, Quantity::between(1.0, 1.0));
        let (ends, gains) = (EndComponents::of(mdp), Gains::counting(product.accepting.iter().copied()));
        let long_run = LongRun { mdp, weights: &self.space().weights, gains: &gains, direction: Direction::Max };
        let (mut stays, inside) =
            (vec![None; mdp.state_count()], |node: StateId| mdp.choices(node).filter(|&choice| ends.internal[choice]));
        for members in ends.nodes.iter() {
            let mut accepting = members.iter().flat_map(|&node| inside(node)).map(|choice| product.accepting[choice]);
            if !accepting.clone().any(|accepts| accepts) {
                continue;
            }
            let (round, policy) = match costs {
                Some(costs) => {
                    let describe =
                        |choice: ChoiceId| ends.internal[choice].then(|| (product.accepting[choice], costs.at(choice)));
                    PricedComponent::new((mdp, long_run.weights), members, describe)
                        .cheapest_rounds(&self.checker.limits)?
                }
                None if accepting.all(|accepts| accepts) => (
                    one.clone(),
                    members
                        .iter()
                        .filter_map(|&node| inside(node).min_by_key(|&choice| mdp.targets(choice).max()))
                        .collect(),
                ),
                None => {
                    let (rate, policy) = long_run.rate(
                        members,
                        |choice| ends.internal[choice],
                        Accuracy::default(),
                        &self.checker.limits,
                    )?;
                    (one.over(&rate), policy)
                }
            };
            members.iter().zip(policy).for_each(|(&node, choice)| stays[node] = Some((choice, round.clone())));
        }
        Ok(stays)
    }

    fn keep_shortest_rounds(&self, narrowed: &mut Narrowed, chances: &Solution, is_priced: bool) -> Result<()> {
        let ((mdp, origins), weights) = (narrowed.mdp(true), &self.space().weights);
        let round =
            |(choice, &(node, origin)): (ChoiceId, &(StateId, Option<ChoiceId>))| match (origin, &narrowed.stays[node])
            {
                (None, Some((_, round))) => round.clone(),
                // Once the task is settled, a round is one step that costs nothing.
                _ => Quantity::exactly(u8::from(!is_priced && mdp.targets(choice).all(|next| next == ACCEPTED)).into()),
            };
        let gains = Gains::of(Ids::all().zip(&origins).map(round), false);
        let ends: Vec<_> =
            mdp.states().map(|node| (node <= ACCEPTED || chances.bounds(node)[1] == 0.0).then_some(false)).collect();
        let rounds =
            Problem::earnings(&mdp, weights, &gains, &ends).solve(Accuracy::default(), &self.checker.limits)?;
        for (choice, &(node, origin)) in mdp.all_choices().zip(&origins) {
            // All nodes of an end component have to agree, so rounding must not decide.
            let least = rounds.quantity(node).widened(1e-7);
            match origin {
                _ if !rounds.expectation(weights, mdp.branches(choice), Some((&gains, choice))).exceeds(&least) => {}
                Some(origin) => narrowed.is_kept[origin] = false,
                None => narrowed.stays[node] = None,
            }
        }
        Ok(())
    }

    /// Per node: the position of its choice.
    fn soonest(&self, narrowed: &Narrowed, chances: &Solution, costs: &Gains, timing: &Timing) -> Result<Vec<usize>> {
        let ((mdp, origins), Narrowed { product, stays, .. }, space) = (narrowed.mdp(false), narrowed, self.space());
        let steps = Vec::from_iter(product.steps(&space.mdp));
        let gain = |&(node, origin): &(StateId, Option<ChoiceId>)| {
            let state = product.pair(node).0;
            let Some((origin, step)) =
                origin.and_then(|origin| Some((origin, steps[origin]?))).filter(|_| !space.only_loops(state))
            else {
                return Quantity::between(0.0, 0.0);
            };
            let (choice, branches) =
                ((state, space.mdp.choices(state).position_of(step)), product.mdp.branches(origin));
            let by_outcome = timing
                .cost
                .as_ref()
                .and_then(|cost| cost_by_outcome(cost, space, choice, (branches, &space.weights), chances));
            by_outcome.unwrap_or_else(|| costs.at(origin).times(&chances.quantity(node)))
        };
        let gains = Gains::of(origins.iter().map(gain), false);
        let ends: Vec<_> =
            mdp.states().map(|node| (stays[node].is_some() || mdp.choices(node).len() == 0).then_some(false)).collect();
        let times = Problem::earnings(&mdp, &space.weights, &gains, &ends)
            .solve_for_policy(Accuracy::default(), &self.checker.limits)?;
        let position = |node: StateId| {
            let planned = mdp
                .choices(node)
                .nth(times.choice(node))
                .filter(|_| times.bounds(node)[1].is_finite())
                .and_then(|choice| origins[choice].1);
            let choice = stays[node].as_ref().map(|&(choice, _)| choice).or(planned);
            choice.map_or(chances.choice(node), |choice| product.mdp.choices(node).position_of(choice))
        };
        Ok(mdp.states().map(position).collect())
    }
}
