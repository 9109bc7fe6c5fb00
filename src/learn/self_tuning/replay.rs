//! `adaptive`'s learning: Q-learning on the paper's product, by replaying the stored samples.
//!
//! Every sample is replayed for every automaton state. A pair's samples are replayed together, with
//! step sizes 1, 1/2, 1/3 and so on, which sets its Q value to the mean of their targets.
//!
//! A safe way can take millions of steps, too many for any γ below 1 and for any amount of replay.
//! So nodes among which the samples have always stayed, an end component, share one value, and steps
//! between them are not discounted (as in Brázdil et al., ATVA 2014). A second table finds the way
//! within each such group.

use super::sampled_graph::{Plan, SampledGraph};
use super::worklist::Worklist;
use crate::automaton::Memory;
use crate::base::Id;
use crate::base::error::Result;
use crate::graph::{ChoiceId, EndComponents, GroupId, Predecessors, StateId, WeightId, sccs};
use crate::learn::known::Known;
use crate::product::{ACCEPTED, Product, REJECTED};

/// U, divided by the number of tries that each action has had.
const REWARD: f64 = 0.001;
/// What discounting costs a walk through all known states, divided by the tries of its actions.
/// Of two ways that look equally safe, the better tested one wins.
const DISCOUNTING: f64 = 0.01;
/// More tries than this do not lessen the discounting, which has to stay above rounding errors.
const MAX_COUNTED_TRIES: u32 = 1_000_000;
/// Operations that a transition of the product costs before any replay.
const WORK_PER_TRANSITION: u64 = 100;
/// Any way within a group gets there in the end, so a good one is worth only this many replays per node.
const STEERING_REPLAYS: usize = 30;
/// The least value of a way within a group, however long it is.
const FAINT: f64 = 1e-250;
/// A way is only changed for one that is better by this share. Ties could go round in circles.
const CLEARLY_BETTER: f64 = 1e-10;

/// A number per node: a row per automaton state that occurs, and a column per state.
type Rows = Vec<Vec<f64>>;

/// The samples of one choice of the product.
struct Replayed<'a> {
    /// The states that followed. Empty if the choice has one certain target.
    samples: &'a [StateId],
    memory: Memory,
    tries: u32,
}

struct Replay<'a> {
    samples: &'a [Vec<StateId>],
    known: &'a Known<'a>,
    graph: &'a SampledGraph,
    product: &'a Product<'a>,
    predecessors: &'a Predecessors,
    groups: &'a EndComponents,
    /// Per choice: the share of its samples that come back to its group, or to its node if all do.
    returning: Vec<f64>,
    values: Rows,
    /// The discounted chance of getting to where the group is left, or accepts.
    nearness: Rows,
    /// Per node.
    choices: Vec<ChoiceId>,
    /// Per group: the node with its best way out.
    exits: Vec<StateId>,
    work: u64,
}

pub(super) fn fit(
    samples: &[Vec<StateId>],
    known: &Known,
    graph: &SampledGraph,
    allowance: u64,
) -> Result<(Plan, u64)> {
    // The graph of the seen steps has no probabilities. It gives the groups, and the order of replay.
    let (mdp, letters) = graph.as_mdp(known, |_, _| Ok(WeightId::ONE))?;
    let product = &Product::new(&mdp, &letters, &known.table, &graph.start_states(), known.limits)?;
    let predecessors = &Predecessors::of(&product.mdp);
    let groups = &EndComponents::of(&product.mdp, predecessors);
    let mut occurs = vec![false; known.table.width()];
    product.nodes().for_each(|node| occurs[product.pair(node).1] = true);
    known.limits.admit_table(2 * occurs.iter().filter(|&&occurs| occurs).count() * letters.len() * size_of::<f64>())?;
    let values: Rows = occurs.into_iter().map(|occurs| vec![0.0; if occurs { letters.len() } else { 0 }]).collect();
    let mut replay = Replay {
        samples,
        known,
        graph,
        product,
        predecessors,
        groups,
        returning: Vec::new(),
        nearness: values.clone(),
        values,
        choices: vec![ChoiceId(0); product.mdp.state_count()],
        exits: vec![REJECTED; groups.nodes.len()],
        work: product.mdp.transition_count() as u64 * WORK_PER_TRANSITION,
    };
    replay.count_returns();
    replay.learn_values(allowance)?;
    replay.learn_ways()?;
    let choice = |node: StateId| {
        (replay.at(&replay.values, node) > 0.0).then(|| product.mdp.choices(node).position_of(replay.choices[node]))
    };
    Ok((Plan::of(product, choice), replay.work))
}

impl<'a> Replay<'a> {
    #[inline]
    fn at(&self, rows: &Rows, node: StateId) -> f64 {
        match node {
            REJECTED | ACCEPTED => f64::from(node == ACCEPTED),
            _ => {
                let (state, memory) = self.product.pair(node);
                rows[memory][state]
            }
        }
    }

    #[inline]
    fn replayed(&self, node: StateId, choice: ChoiceId) -> Replayed<'a> {
        let ((state, memory), table) = (self.product.pair(node), &self.known.table);
        let position = self.product.mdp.choices(node).position_of(choice);
        match self.known.states.get(state.index()).filter(|seen| position < seen.actions as usize) {
            Some(seen) => {
                let (pair, is_certain) =
                    (self.graph.pairs(state).at(position), self.product.mdp.branches(choice).len() == 1);
                Replayed {
                    samples: if is_certain { &[] } else { &self.samples[pair] },
                    memory: table.step(memory, seen.letter).target(),
                    tries: self.graph.tries[pair].clamp(1, MAX_COUNTED_TRIES),
                }
            }
            None => Replayed { samples: &[], memory: Memory(0), tries: MAX_COUNTED_TRIES },
        }
    }

    fn count_returns(&mut self) {
        let (product, groups) = (self.product, self.groups);
        for (node, choice) in
            product.nodes().flat_map(|node| product.mdp.choices(node).map(move |choice| (node, choice)))
        {
            let is_back = |next: StateId| match groups.internal[choice] {
                true => next == node,
                false => groups.node_of[next] == groups.node_of[node],
            };
            let back: Vec<StateId> =
                product.mdp.targets(choice).filter(|&next| is_back(next)).map(|next| product.pair(next).0).collect();
            let share = match self.replayed(node, choice).samples {
                samples if samples.is_empty() || back.is_empty() => back.len() as f64,
                samples => samples.iter().filter(|next| back.contains(next)).count() as f64 / samples.len() as f64,
            };
            self.returning.push(share);
        }
    }

    /// The Q value of a choice. Samples that come back are replayed until they change nothing.
    #[inline]
    fn replay(
        &self,
        rows: &Rows,
        (node, choice): (StateId, ChoiceId),
        payoff: impl Fn(u32) -> [f64; 2],
        work: &mut u64,
    ) -> f64 {
        let (Replayed { samples, memory, tries }, returning) = (self.replayed(node, choice), self.returning[choice]);
        *work += samples.len() as u64 + 10;
        let next = match samples {
            [] => self.at(rows, self.product.mdp.branches(choice)[0].target),
            _ => mean(&rows[memory], samples),
        };
        let [reward, discount] = payoff(tries);
        (reward + discount * (next - returning * self.at(rows, node))) / (1.0 - discount * returning)
    }

    /// Each strongly connected part is replayed after all that it leads to. Values rise from 0.
    fn learn_values(&mut self, allowance: u64) -> Result<()> {
        let (mdp, groups) = (&self.product.mdp, self.groups);
        let successors = |group: GroupId| {
            groups.nodes.group(group).iter().flat_map(|&node| mdp.successors(node)).map(|next| groups.node_of[next])
        };
        let parts = sccs(groups.nodes.len(), self.product.nodes().map(|node| groups.node_of[node]), successors);
        let (mut worklist, mut groups_left) = (Worklist::new(groups.nodes.len()), groups.nodes.len());
        for part in parts.iter().filter(|part| groups.nodes.group(part[0])[0] > ACCEPTED) {
            // Few parts need their share, so each may take several.
            let share = (4.0 * part.len() as f64 / groups_left as f64).min(1.0);
            let deadline = self.work + (allowance.saturating_sub(self.work) as f64 * share) as u64;
            worklist.restrict_to(part);
            part.iter().for_each(|&group| self.update_value(group, &mut worklist));
            while let Some(group) = worklist.next(self.work < deadline) {
                self.known.limits.poll()?;
                self.update_value(group, &mut worklist);
            }
            groups_left -= part.len();
        }
        Ok(())
    }

    fn update_value(&mut self, group: GroupId, worklist: &mut Worklist<GroupId>) {
        let (product, groups, level) = (self.product, self.groups, f64::from(self.graph.level.max(1)));
        let (members, discounting) = (groups.nodes.group(group), DISCOUNTING / self.graph.state_count() as f64);
        let (before, mut work) = (self.at(&self.values, members[0]), 0);
        let mut best = (before, None);
        for (node, choice) in
            members.iter().flat_map(|&node| product.mdp.choices(node).map(move |choice| (node, choice)))
        {
            let payoff = |tries: u32| match product.accepting[choice] {
                true => [REWARD / level, 1.0 - REWARD / level],
                false => [0.0, 1.0 - discounting / f64::from(tries)],
            };
            // Rewards that recur without any discounting between them add up to 1.
            let value = match groups.internal[choice] {
                true => f64::from(product.accepting[choice]),
                false => self.replay(&self.values, (node, choice), payoff, &mut work),
            };
            if value > best.0 {
                best = (value, Some((node, choice)));
            }
        }
        self.work += work + members.len() as u64;
        let (value, Some((exit, choice))) = best else { return };
        (self.exits[group], self.choices[exit]) = (exit, choice);
        for &node in members {
            let (state, memory) = product.pair(node);
            self.values[memory][state] = value;
            if value - before > discounting / level * value {
                let sources = self.predecessors.leading_to(node).map(|(_, source)| groups.node_of[source]);
                sources.filter(|&source| source != group).for_each(|source| worklist.add(source));
            }
        }
    }

    /// Nearness only rises, and each choice leads to a nearer node, so it may stop at any time.
    fn learn_ways(&mut self) -> Result<()> {
        let mut worklist = Worklist::new(self.choices.len());
        for (members, exit) in self.groups.nodes.iter().zip(self.exits.clone()).filter(|&(_, exit)| exit != REJECTED) {
            let (way_out, accepts) =
                (self.choices[exit], |choice: ChoiceId| self.groups.internal[choice] && self.product.accepting[choice]);
            let goal = (!accepts(way_out)).then_some(way_out);
            let starts: Vec<StateId> = match goal {
                Some(_) if members.len() == 1 => continue,
                Some(_) => vec![exit],
                None => members.iter().copied().filter(|&node| self.product.mdp.choices(node).any(accepts)).collect(),
            };
            worklist.restrict_to(members);
            starts.into_iter().for_each(|node| worklist.add(node));
            let mut replays = 0;
            while let Some(node) = worklist.next(replays < STEERING_REPLAYS * members.len()) {
                self.known.limits.poll()?;
                self.update_way(node, goal, &mut worklist);
                replays += 1;
            }
        }
        Ok(())
    }

    /// The goal is the group's way out, or else any accepting edge within it.
    fn update_way(&mut self, node: StateId, goal: Option<ChoiceId>, worklist: &mut Worklist<StateId>) {
        let (product, internal) = (self.product, &self.groups.internal);
        let (before, mut work) = (self.at(&self.nearness, node), 0);
        let mut best = (before, None);
        for choice in product.mdp.choices(node).filter(|&choice| internal[choice] || goal == Some(choice)) {
            let payoff = |tries: u32| [0.0, 1.0 - DISCOUNTING / f64::from(tries)];
            let value = match goal == Some(choice) || product.accepting[choice] {
                true => payoff(self.replayed(node, choice).tries)[1],
                false => self.replay(&self.nearness, (node, choice), payoff, &mut work),
            };
            if value > best.0 * (1.0 + CLEARLY_BETTER) {
                best = (value, Some(choice));
            }
        }
        self.work += work;
        let ((state, memory), (value, Some(choice))) = (product.pair(node), best) else { return };
        (self.nearness[memory][state], self.choices[node]) = (value.max(FAINT), choice);
        self.predecessors
            .leading_to(node)
            .filter(|&(choice, source)| internal[choice] && source != node)
            .for_each(|(_, source)| worklist.add(source));
    }
}

#[inline]
fn mean(values: &[f64], samples: &[StateId]) -> f64 {
    let (blocks, rest) = samples.as_chunks::<4>();
    let sums = blocks.iter().fold([0.0; 4], |sums, block| std::array::from_fn(|lane| sums[lane] + values[block[lane]]));
    (sums.iter().sum::<f64>() + rest.iter().map(|&next| values[next]).sum::<f64>()) / samples.len() as f64
}
