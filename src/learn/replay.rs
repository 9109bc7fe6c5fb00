//! `adaptive`'s learning: Q-learning on the paper's product, by replaying the stored samples.
//!
//! Every sample is replayed for every automaton state. A pair's samples are replayed together, with
//! step sizes 1, 1/2, 1/3 and so on, which sets its Q value to the mean of their targets.
//!
//! With γ near 1, values that are too high fade slowly: a loop that never accepts keeps its own
//! value alive. So each round starts from 0. With U small, values that are too low rise slowly. So
//! accepting edges read a second table, as DQN reads a target network, and that one starts from 1.

use super::atlas::Atlas;
use super::experience::{Plan, Survey};
use super::samples::Samples;
use crate::base::error::Result;
use crate::graph::{Predecessors, WeightId, sccs};
use crate::policy::Product;

/// U, divided by the number of tries that each action has had.
const REWARD: f64 = 0.1;

/// What discounting costs a walk through all known states, divided by the tries of its actions.
/// Of two ways that look equally safe, the better tested one wins.
const DISCOUNTING: f64 = 0.01;

/// The second table has settled when it falls by less than this share of U.
const SETTLED: f64 = 0.02;

/// Operations that a transition of the product costs before any replay.
const WORK_PER_TRANSITION: u64 = 30;

struct Replay<'a> {
    samples: &'a Samples,
    atlas: &'a Atlas<'a>,
    survey: &'a Survey,
    product: &'a Product<'a>,
    predecessors: Predecessors,
    /// U.
    reward: f64,
    /// `1 − γ` for an action that was tried once.
    discounting: f64,
    /// Per pair: the share of its samples that stayed in place.
    staying: Vec<f64>,
    /// The largest Q value, and its target: a row per automaton state that occurs, a column per place.
    values: Vec<Vec<f64>>,
    targets: Vec<Vec<f64>>,
    /// Per node of the product.
    choices: Vec<u32>,
    component_of: Vec<u32>,
    /// Only nodes of the component that is being replayed are ever due.
    is_due: Vec<bool>,
    work: u64,
}

pub(super) fn fit(samples: &Samples, atlas: &Atlas, survey: &Survey, allowance: u64) -> Result<(Plan, u64)> {
    // The graph of the seen steps only orders the replay, so that values flow back from the rewards.
    let (graph, letters) = survey.graph(atlas, |_, _| Ok(WeightId::ONE))?;
    let product = Product::new(&graph, &letters, &atlas.table, &survey.start_places(), atlas.limits)?;
    let mut replay = Replay::new(samples, atlas, survey, &product)?;
    let components = sccs(product.mdp.state_count(), product.nodes(), |node| product.mdp.successors(node));
    replay.component_of = components.group_of(product.mdp.state_count());
    let mut nodes_left = product.mdp.state_count() as u64;
    for members in components.iter().filter(|members| product.verdicts[members[0] as usize].is_none()) {
        // Few components need their share, so each may take several.
        let share =
            allowance.saturating_sub(replay.work) as f64 * (4.0 * members.len() as f64 / nodes_left as f64).min(1.0);
        replay.settle(members, replay.work + share as u64)?;
        nodes_left -= members.len() as u64;
    }
    let plan = Plan::of(&product, |node| {
        (product.verdicts[node as usize].is_none() && replay.value(node) > 0.0)
            .then(|| replay.choices[node as usize] as usize)
    });
    Ok((plan, replay.work))
}

impl<'a> Replay<'a> {
    fn new(samples: &'a Samples, atlas: &'a Atlas<'a>, survey: &'a Survey, product: &'a Product<'a>) -> Result<Self> {
        let (places, size) = (survey.place_count(), product.mdp.state_count());
        let mut occurs = vec![false; atlas.table.width()];
        product.nodes().for_each(|node| occurs[product.pair(node).1 as usize] = true);
        atlas.limits.admit_table(2 * occurs.iter().filter(|&&occurs| occurs).count() * places * size_of::<f64>())?;
        let values: Vec<Vec<f64>> =
            occurs.into_iter().map(|occurs| vec![0.0; if occurs { places + 1 } else { 0 }]).collect();
        let staying = |place: u32, pair: usize| {
            samples.of(pair).iter().filter(|&&next| next == place).count() as f64 / samples.of(pair).len().max(1) as f64
        };
        Ok(Self {
            samples,
            atlas,
            survey,
            product,
            predecessors: Predecessors::of(&product.mdp),
            reward: REWARD / f64::from(survey.level.max(1)),
            discounting: DISCOUNTING / places as f64,
            staying: (0..places as u32)
                .flat_map(|place| survey.pairs(place).map(move |pair| staying(place, pair)))
                .collect(),
            targets: values.clone(),
            values,
            choices: vec![0; size],
            component_of: Vec::new(),
            is_due: vec![false; size],
            work: product.mdp.transition_count() as u64 * WORK_PER_TRANSITION,
        })
    }

    fn index(&self, node: u32) -> (usize, usize) {
        let (place, memory) = self.product.pair(node);
        (memory as usize, place as usize)
    }

    fn value(&self, node: u32) -> f64 {
        let (row, column) = self.index(node);
        self.values[row][column]
    }

    /// Replays one strongly connected part, after all that it leads to.
    fn settle(&mut self, members: &[u32], deadline: u64) -> Result<()> {
        let product = self.product;
        let accepts =
            members.iter().flat_map(|&node| product.mdp.choices(node)).any(|choice| product.accepting[choice]);
        for &node in members {
            let (row, column) = self.index(node);
            self.targets[row][column] = 1.0;
        }
        let order = self.spread(members);
        loop {
            self.rise(&order, deadline)?;
            let mut fall = 0f64;
            for &node in members {
                let (row, column) = self.index(node);
                fall = fall.max(self.targets[row][column] - self.values[row][column]);
                self.targets[row][column] = self.values[row][column];
            }
            let largest = order.iter().map(|&node| self.value(node)).fold(0.0, f64::max);
            if !accepts || fall <= SETTLED * self.reward * largest || order.is_empty() {
                return Ok(());
            }
            // A part that is cut short still needs one pass with targets that know of its losses.
            if self.work > deadline && fall < 0.5 {
                return Ok(());
            }
            // No value falls further than the targets have, so this is again a start from below.
            for &node in &order {
                let (row, column) = self.index(node);
                self.values[row][column] = (self.values[row][column] - fall).max(0.0);
            }
        }
    }

    /// The first pass. Returns the nodes that get a value, in the order in which they do.
    fn spread(&mut self, members: &[u32]) -> Vec<u32> {
        let mut order: Vec<u32> = members.iter().copied().filter(|&node| self.best(node).1 > 0.0).collect();
        members.iter().for_each(|&node| self.is_due[node as usize] = true);
        order.iter().for_each(|&node| self.is_due[node as usize] = false);
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            for (_, source) in self.predecessors.leading_to(node) {
                if std::mem::take(&mut self.is_due[source as usize]) {
                    order.push(source);
                }
            }
            next += 1;
        }
        members.iter().for_each(|&node| self.is_due[node as usize] = false);
        order
    }

    /// Replays until no value rises by more than a step's discounting.
    fn rise(&mut self, order: &[u32], deadline: u64) -> Result<()> {
        let tolerance = self.discounting / f64::from(self.survey.level.max(1));
        order.iter().for_each(|&node| self.is_due[node as usize] = true);
        let (mut is_moving, mut passes) = (true, 0);
        while std::mem::take(&mut is_moving) && (self.work <= deadline || passes < 8) {
            self.atlas.limits.poll()?;
            for &node in order {
                if !std::mem::take(&mut self.is_due[node as usize]) {
                    continue;
                }
                let ((row, column), (choice, value)) = (self.index(node), self.best(node));
                let rise = value - self.values[row][column];
                (self.values[row][column], self.choices[node as usize]) = (value, choice as u32);
                if rise > tolerance * value {
                    for (_, source) in self.predecessors.leading_to(node) {
                        self.is_due[source as usize] |=
                            self.component_of[source as usize] == self.component_of[node as usize];
                    }
                    is_moving = true;
                }
            }
            self.work += order.len() as u64;
            passes += 1;
        }
        order.iter().for_each(|&node| self.is_due[node as usize] = false);
        Ok(())
    }

    /// The choice with the largest Q value, and that value.
    #[inline]
    fn best(&mut self, node: u32) -> (usize, f64) {
        let ((place, memory), table) = (self.product.pair(node), &self.atlas.table);
        // Actions that were never tried lead to one more place, which is worth nothing.
        let Some(known) = self.atlas.places.get(place as usize) else { return (0, 0.0) };
        let (edge, pairs) = (table.step(memory, known.letter), self.survey.pairs(place));
        let (next, own) = (edge.target() as usize, self.values[memory as usize][place as usize]);
        let mut best = (0, 0.0);
        for (action, pair) in pairs.clone().enumerate() {
            let samples = self.samples.of(pair);
            let gamma = 1.0 - self.discounting / f64::from(self.survey.tries[pair].max(1));
            self.work += samples.len() as u64 + 10;
            let value = match table.verdict(edge.target()) {
                Some(is_accepted) => f64::from(is_accepted),
                None if samples.is_empty() => 0.0,
                None if edge.is_accepting() => self.reward + (1.0 - self.reward) * mean(&self.targets[next], samples),
                // Samples that stay in the node are replayed until they change nothing.
                None if next == memory as usize => {
                    let staying = self.staying[pair];
                    if staying == 1.0 {
                        0.0
                    } else {
                        gamma * (mean(&self.values[next], samples) - staying * own) / (1.0 - gamma * staying)
                    }
                }
                None => gamma * mean(&self.values[next], samples),
            };
            if value > best.1 {
                best = (action, value);
            }
        }
        for (jump, &target) in table.jumps(memory).iter().enumerate() {
            let value = table.verdict(target).map_or_else(|| self.values[target as usize][place as usize], f64::from);
            if value > best.1 {
                best = (pairs.len() + jump, value);
            }
        }
        best
    }
}

#[inline]
fn mean(values: &[f64], samples: &[u32]) -> f64 {
    let (blocks, rest) = samples.as_chunks::<4>();
    let sums = blocks
        .iter()
        .fold([0.0; 4], |sums, block| std::array::from_fn(|lane| sums[lane] + values[block[lane] as usize]));
    (sums.iter().sum::<f64>() + rest.iter().map(|&next| values[next as usize]).sum::<f64>()) / samples.len() as f64
}
