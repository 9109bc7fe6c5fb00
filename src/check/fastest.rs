//! The fastest among the policies of the best probability (Busatto-Gaston et al., arXiv 2305.09634; Ding et al.,
//! arXiv 1103.4342). Each aim in turn is solved for, and leaves the next only the choices that lose nothing.

use super::time::{Timing, cost_by_outcome};
use super::{Checker, Verifier};
use crate::base::Ids;
use crate::base::error::Result;
use crate::graph::{Branch, ChoiceId, EndComponents, Mdp, Predecessors, StateId};
use crate::policy::{Induced, Policy};
use crate::product::{ACCEPTED, Jumps, Monitor, Product, REJECTED, Task};
use crate::solve::{Accuracy, Direction, Gains, LongRun, Problem, Quantity, Solution};

/// Floats tell a choice that loses this share from one that loses none.
const FINEST: f64 = 1e-12;
/// Fractions decide the rest, if at most so many nodes have a probability other than 0 and 1.
const MAX_EXACT_NODES: usize = 400;

impl Checker<'_> {
    /// Among the policies of the best probability, one with the least steps per round if the task recurs, and else
    /// with the least expected steps or [cost](Self::with_cost). The model is built whole.
    pub fn fastest_policy(&self, task: &Task) -> Result<Policy> {
        let verifier = Verifier::new(self, task)?;
        Ok(Policy::from_chain(
            verifier.space,
            task.formula_text(),
            &verifier.judge.automaton,
            &verifier.fastest(&self.timing)?.0,
        ))
    }
}

/// A product, with some of its choices.
struct Narrowed<'a> {
    product: &'a Product<'a>,
    is_kept: Vec<bool>,
    /// Per node of an accepting end component in which runs may stay: its choice there, and the steps of a round.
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
    /// With a warning if floats had to decide which choices lose nothing.
    pub fn fastest(&self, timing: &Timing) -> Result<(Induced, Option<String>)> {
        let (space, limits, jumps) = (self.space, &self.checker.limits, Jumps::of(&self.task));
        let (_phase, fine) =
            (limits.journal.phase("finding the fastest policy"), self.checker.at(Accuracy::Relative(FINEST)));
        let judge = Monitor { table: self.in_rounds(), ..self.judge.clone() };
        let (product, mut chances) =
            fine.solve_product(&judge, jumps, Direction::Max, |problem, accuracy, limits| {
                problem.solve_for_policy(accuracy, limits)
            })?;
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
        let mut narrowed = Narrowed { product: &product, is_kept, stays: self.stays(&product)? };
        if self.judge.table.recurs() {
            self.keep_shortest_rounds(&mut narrowed, &chances)?;
        }
        let positions = self.soonest(&narrowed, &chances, timing)?;
        let follow = |position: &dyn Fn(StateId) -> usize| {
            Induced::new(space, &self.judge, |state, memory| Ok(product.decision(state, memory, position)), limits)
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
            let (before, after) = (chances.at(node), chances.mean(&self.space.weights, product.mdp.branches(choice)));
            before.upper() > 0.0 && !before.exceeds(&after)
        };
        product.mdp.states().flat_map(|node| product.mdp.choices(node).map(move |choice| keeps(node, choice))).collect()
    }

    fn stays(&self, product: &Product) -> Result<Vec<Option<(ChoiceId, Quantity)>>> {
        let (mdp, one) = (&product.mdp, Quantity::between(1.0, 1.0));
        let (ends, gains) =
            (EndComponents::of(mdp, &Predecessors::of(mdp)), Gains::counting(product.accepting.iter().copied()));
        let long_run = LongRun { mdp, weights: &self.space.weights, gains: &gains, direction: Direction::Max };
        let (mut stays, inside) =
            (vec![None; mdp.state_count()], |node: StateId| mdp.choices(node).filter(|&choice| ends.internal[choice]));
        for members in ends.nodes.iter() {
            let mut accepting = members.iter().flat_map(|&node| inside(node)).map(|choice| product.accepting[choice]);
            if !accepting.clone().any(|accepts| accepts) {
                continue;
            }
            let (rate, policy) = match accepting.all(|accepts| accepts) {
                true => (
                    one.clone(),
                    members
                        .iter()
                        .filter_map(|&node| inside(node).min_by_key(|&choice| mdp.targets(choice).max()))
                        .collect(),
                ),
                false => {
                    long_run.rate(members, |choice| ends.internal[choice], Accuracy::default(), &self.checker.limits)?
                }
            };
            members.iter().zip(policy).for_each(|(&node, choice)| stays[node] = Some((choice, one.over(&rate))));
        }
        Ok(stays)
    }

    fn keep_shortest_rounds(&self, narrowed: &mut Narrowed, chances: &Solution) -> Result<()> {
        let ((mdp, origins), weights) = (narrowed.mdp(true), &self.space.weights);
        let round =
            |(choice, &(node, origin)): (ChoiceId, &(StateId, Option<ChoiceId>))| match (origin, &narrowed.stays[node])
            {
                (None, Some((_, round))) => round.clone(),
                _ => Quantity::exactly(u8::from(mdp.targets(choice).all(|next| next == ACCEPTED)).into()),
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
    fn soonest(&self, narrowed: &Narrowed, chances: &Solution, timing: &Timing) -> Result<Vec<usize>> {
        let ((mdp, origins), Narrowed { product, stays, .. }, space) = (narrowed.mdp(false), narrowed, self.space);
        let (costs, steps) =
            (self.checker.at(Accuracy::default()).gains(timing.cost.as_ref(), false)?, Vec::from_iter(product.steps()));
        let gain = |&(node, origin): &(StateId, Option<ChoiceId>)| {
            let state = product.pair(node).0;
            let Some((origin, step)) =
                origin.and_then(|origin| Some((origin, steps[origin]?))).filter(|_| !space.only_loops(state))
            else {
                return Quantity::between(0.0, 0.0);
            };
            let (choice, branches) =
                ((state, space.mdp.choices(state).position_of(step)), product.mdp.branches(origin));
            let by_outcome =
                timing.cost.as_ref().and_then(|cost| cost_by_outcome(cost, space, choice, branches, chances));
            by_outcome.unwrap_or_else(|| costs.at(step).times(&chances.quantity(node)))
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
