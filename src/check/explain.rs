//! A policy's story on a model: where its runs go, where they lose their chance, and where another action is better.

use super::bracket::{Bracket, at_start};
use super::walks::Walks;
use super::{Followed, Verifier};
use crate::automaton::{Automaton, Letter, Memory};
use crate::base::error::Result;
use crate::base::{Id, Interner};
use crate::graph::{Branch, ChoiceId, Mdp, Partition, StateId, Weights, bottom_components};
use crate::policy::{Ending, Induced, Policy, Spot, Story, Taken, Tossed, Walk, unless_sink};
use crate::product::{ACCEPTED, Decision, Jumps, NodeId, Product};
use crate::solve::{Accuracy, Direction, Flows, Probability, Solution};

/// Pictures need no more.
pub(super) const ACCURACY: Accuracy = Accuracy::Relative(1e-6);
/// So a smaller share is no loss.
const NOISE: f64 = 1e-5;
/// A chance is shown if open nodes leave no more than this between its bounds.
const SHOWN_GAP: f64 = 1e-3;
/// Of a model that is not built, a story explores so many states, and a comparison with the optimum so many transitions.
const MAX_STATES: usize = 200_000;
const MAX_COMPARED: usize = 1_000_000;
/// In a bottom SCC, a run is followed for about so many steps per node.
const ROUNDS: f64 = 2.0;

/// The runs of a policy beside the task's automaton. The nodes are the spots, and one where the task is settled only loops.
pub(super) struct Runs<'a> {
    pub chain: Mdp,
    pub weights: &'a Weights,
    draws: Vec<Vec<Tossed>>,
    pub start: Vec<Branch>,
    pub spots: Vec<Spot>,
    /// Per spot: the state of the task's automaton.
    judged: Vec<Memory>,
    /// Per spot: the node of the policy's chain, whose branches it has in the same order.
    pub induced: Vec<NodeId>,
}

impl Runs<'_> {
    pub fn walks<'a>(&'a self, bottoms: &'a Partition<StateId>, letters: &'a [Letter]) -> Walks<'a> {
        Walks { chain: &self.chain, weights: self.weights, bottoms, letters }
    }
}

fn roughly([lower, upper]: [f64; 2]) -> f64 {
    lower.midpoint(upper)
}

impl Verifier<'_> {
    /// With `compares`, it finds the optimum too, and the actions that fall short of it, unless the task depends on
    /// too many states for that. There is no story if the policy itself reaches too many.
    pub fn explain(&mut self, policy: &Policy, compares: bool) -> Result<Option<(Story, Option<Probability>)>> {
        let followed = self.follow_for_story(policy)?;
        let (Followed { chain, stop: None, .. }, memory) = (&followed, policy.automaton()) else { return Ok(None) };
        let compares = compares && self.explore_task(MAX_COMPARED)?;
        let mut runs =
            self.solve(chain, ACCURACY).map(|(product, chances)| self.runs(chain, memory, &product, &chances))?;
        let bottoms = bottom_components(&runs.chain);
        let arrivals = self.count_visits(&mut runs, &bottoms)?;
        let optimum = compares.then(|| self.find_better(&mut runs, &bottoms, &arrivals)).transpose()?;
        let (walks, _) = self.likeliest(&runs, &runs.walks(&bottoms, &self.letters_of(&runs)))?;
        Ok(Some((Story { walks, spots: runs.spots, draws: runs.draws, ..Story::default() }, optimum)))
    }

    pub(super) fn follow_for_story(&mut self, policy: &Policy) -> Result<Followed> {
        let limits = self.checker.limits.clone();
        if self.states.can_grow() {
            self.checker.limits.max_states = limits.max_states.min(MAX_STATES);
        }
        let followed = self.follow_policy(policy, ACCURACY);
        self.checker.limits = limits;
        followed
    }

    pub(super) fn follow_policy(&mut self, policy: &Policy, accuracy: Accuracy) -> Result<Followed> {
        let mut scheduler = self.applied(policy)?;
        self.follow(&mut policy.monitor(self.space())?, &mut scheduler, accuracy)
    }

    pub(super) fn letters_of(&self, runs: &Runs) -> Vec<Letter> {
        runs.spots.iter().map(|spot| self.judge.letters.of_state[spot.state as usize]).collect()
    }

    /// A failure and a success. It also tells whether the automaton confirms that failure, if there is one.
    pub(super) fn likeliest(&self, runs: &Runs, walks: &Walks) -> Result<([Option<Walk>; 2], bool)> {
        let mut found = walks.likeliest(&runs.start, |node| runs.spots[node].chance.map(|chance| chance > 0.0));
        let (Some(failure), table) = (&mut found[0], &self.judge.table) else { return Ok((found, true)) };
        let last = failure.spots[failure.loop_start()];
        // Where only the policy keeps a run in one state, that is a loop of one step.
        if failure.ending == Ending::Over && runs.spots[last].action.is_some() {
            failure.ending = Ending::Recurs;
            failure.spots.push(last);
        }
        let is_confirmed = match failure.ending {
            Ending::Recurs => walks.make_rejected(table, failure, &self.checker.limits)?,
            _ if self.judge.automaton.is_good_for_mdps() => true,
            _ => walks.is_rejected(table, failure, self.space().only_loops(StateId(runs.spots[last].state))),
        };
        Ok((found, is_confirmed))
    }

    pub(super) fn runs<'a>(
        &'a self,
        chain: &'a Induced,
        memory: &Automaton,
        product: &Product,
        chances: &Bracket,
    ) -> Runs<'a> {
        let (mut reached, weights) = (Interner::default(), chain.weights(self.space()));
        let mut start = chain.start.renumbered(|node| product.root(node)).distribution();
        start.retain(|branch| branch.target > ACCEPTED);
        start.iter_mut().for_each(|branch| branch.target = StateId::new(reached.insert_full(branch.target).0));
        let mut runs = Runs {
            chain: Mdp::default(),
            weights,
            draws: Vec::new(),
            start,
            spots: Vec::new(),
            judged: Vec::new(),
            induced: Vec::new(),
        };
        while let Some(&node) = reached.get_index(runs.spots.len()) {
            let ((own, judged), [lower, upper]) = (product.pair(node), chances.bounds(node));
            let branches =
                step_of((product, weights), chances.side(0), node).map_or(&[][..], |step| product.mdp.branches(step));
            let (state, arrival) = chain.pair(own);
            let is_settled =
                branches.first().is_none_or(|branch| branch.target <= ACCEPTED) || self.space().only_loops(state);
            let renumbered =
                |branch: &Branch| Branch { target: StateId::new(reached.insert_full(branch.target).0), ..*branch };
            match is_settled {
                true => runs.chain.push_choice([Branch::certain(StateId::new(runs.spots.len()))]),
                false => runs.chain.push_choice(branches.iter().map(renumbered)),
            }
            runs.chain.end_state();
            runs.judged.push(judged);
            runs.induced.push(own);
            let mut spot = Spot {
                state: state.0,
                memory: [unless_sink(arrival, memory); 2],
                lacks_rule: chain.lacks_rule(own, self.space()),
                chance: (upper - lower <= SHOWN_GAP).then(|| roughly([lower, upper])),
                ..Spot::default()
            };
            let tossed = |&Taken { probability, position, memory: jumped, .. }: &Taken| Tossed {
                probability,
                memory: unless_sink(jumped, memory),
                action: position as u32,
            };
            spot.act(chain.taken(own, self.space()).iter().map(tossed), &mut runs.draws);
            runs.spots.push(if is_settled { Spot { action: None, draw: None, ..spot } } else { spot });
        }
        runs
    }

    /// Returns the probability of each bottom SCC.
    fn count_visits(
        &self,
        Runs { chain, weights, start, spots, .. }: &mut Runs,
        bottoms: &Partition<StateId>,
    ) -> Result<Vec<f64>> {
        let (bottom_of, mut flows) = (bottoms.group_of(spots.len()), Flows::default());
        let ending = |size: usize| if size == 1 { 1.0 } else { 1.0 / (ROUNDS * size as f64) };
        let ending_at =
            |node: StateId| bottom_of[node].unless_none().map_or(0.0, |bottom| ending(bottoms.group(bottom).len()));
        for node in chain.states() {
            let steps = chain
                .all_branches(node)
                .iter()
                .map(|branch| (Some(branch.target.index()), weights.float(branch.weight)));
            flows.push(steps.chain([(None, ending_at(node))]));
        }
        let mut starting = vec![0.0; spots.len()];
        start.iter().for_each(|branch| starting[branch.target] += weights.float(branch.weight));
        let visits = flows.visits(starting, &self.checker.limits)?;
        // Where no run ever had a chance, it still tells something to see where they end.
        let is_hopeless = spots.iter().all(|spot| spot.chance == Some(0.0));
        for node in chain.states() {
            let is_doomed = |node: StateId| match is_hopeless {
                true => bottom_of[node].unless_none().is_some(),
                false => spots[node].chance == Some(0.0),
            };
            let fatal = chain.all_branches(node).iter().filter(|branch| is_doomed(branch.target) && !is_doomed(node));
            let likeliest =
                fatal.clone().max_by(|left, right| weights.float(left.weight).total_cmp(&weights.float(right.weight)));
            let lost = visits[node] * fatal.map(|branch| weights.float(branch.weight)).sum::<f64>();
            (spots[node].lost, spots[node].visits) =
                (likeliest.map(|branch| (lost, branch.target.index())), visits[node]);
        }
        Ok(bottoms.iter().map(|members| members.iter().map(|&node| visits[node] * ending_at(node)).sum()).collect())
    }

    /// The gap to the optimum is what each step gives away, times its visits, and what is left where runs end in vain.
    fn find_better(&self, runs: &mut Runs, bottoms: &Partition<StateId>, arrivals: &[f64]) -> Result<Probability> {
        let (checker, Runs { chain, weights, spots, judged, .. }) = (self.on_its_states().at(ACCURACY), runs);
        let (best, optima) = checker.solve_for_policy(&self.judge, Jumps::of(&self.task), Direction::Max)?;
        let optimum = Vec::from_iter(chain.states().map(|node| {
            best.find(StateId(spots[node].state), judged[node]).map_or(0.0, |found| roughly(optima.bounds(found)))
        }));
        let other_action = |spot: &Spot, mut memory: Memory| loop {
            match best.decision(StateId(spot.state), memory, |node| optima.choice(node)) {
                Decision::Jump(target) => memory = target,
                Decision::Act(position) => {
                    break spot.action.filter(|&own| own != position || spot.draw.is_some()).map(|_| position);
                }
            }
        };
        for node in chain.states() {
            let after: f64 = chain
                .all_branches(node)
                .iter()
                .map(|branch| weights.float(branch.weight) * optimum[branch.target])
                .sum();
            let loss = Some(optimum[node] - after).filter(|loss| *loss > NOISE * optimum[node]);
            spots[node].better =
                other_action(&spots[node], judged[node]).zip(loss.map(|loss| loss * spots[node].visits));
        }
        for (members, arrival) in bottoms.iter().zip(arrivals) {
            let ways_out = members.iter().filter_map(|&node| Some((node, other_action(&spots[node], judged[node])?)));
            if let Some((node, action)) =
                ways_out.min().filter(|&(node, _)| spots[node].chance == Some(0.0) && optimum[node] > 0.0)
            {
                spots[node].better = Some((action, arrival * optimum[node]));
            }
        }
        Ok(at_start(&self.space().start, &self.space().weights, &optima, |state| best.root(state)).remove(0))
    }
}

/// Unless the node is open. A foreign automaton may have to jump before it.
fn step_of((product, weights): (&Product, &Weights), chances: &Solution, node: NodeId) -> Option<ChoiceId> {
    let worth = |choice: ChoiceId| chances.mean(weights, product.mdp.branches(choice)).upper();
    let (step, jumps) = (product.mdp.choices(node).next()?, product.mdp.choices(node).skip(1));
    let best = jumps
        .filter(|&jump| worth(jump) > (1.0 + NOISE) * worth(step))
        .max_by(|&left, &right| worth(left).total_cmp(&worth(right)));
    match best.map(|jump| (jump, product.mdp.branches(jump)[0].target)) {
        Some((jump, ACCEPTED)) => Some(jump),
        Some((_, target)) => step_of((product, weights), chances, target),
        None => Some(step),
    }
}
