//! What the checker knows and a table of rules does not: what each other move would lose, and how often a run is there.
//!
//! The loss of a policy is the sum, over the nodes that it visits, of what its move gives away against the optimum (Kakade
//! and Langford, ICML 2002). Moves that only waste time give nothing away, yet a tree of them never arrives. So a small
//! discount takes part, and the weights follow the trees that are tried (Ross, Gordon and Bagnell, AISTATS 2011).

use super::fit::Examples;
use super::sketch::{Coding, Sketch};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::base::{Id, Interner};
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights};
use crate::model::Space;
use crate::policy::{Induced, Move, total, unless_sink};
use crate::product::{Discounted, Jumps, Monitor, Product};
use crate::solve::{Accuracy, Flows, Solution};

/// 1 − γ and U as powers of a tenth. The first whose best policy is good enough is the most decided.
const DISCOUNTS: [[usize; 2]; 7] = [[2, 1], [3, 1], [4, 1], [5, 2], [6, 2], [8, 3], [11, 4]];
/// Losses are differences of values.
const FINE: Accuracy = Accuracy::Relative(1e-12);
/// Nodes times moves.
const MAX_COSTS: usize = 30_000_000;

pub(super) struct Teacher<'a> {
    /// One per node of the product.
    pub examples: Examples<'a>,
    /// Per node and move: the choice that it comes to.
    choices: Vec<ChoiceId>,
    discounted: Discounted,
    solution: Solution,
    start: Vec<Branch>,
    /// The discounted optimum at the start, which sets the scale of costs.
    pub value: f64,
}

fn middle(solution: &Solution, node: StateId) -> f64 {
    let [lower, upper] = solution.bounds(node);
    lower.midpoint(upper)
}

/// Of taking a choice until it leads elsewhere.
fn worth((mdp, weights): (&Mdp, &Weights), solution: &Solution, node: StateId, choice: ChoiceId) -> Option<f64> {
    let leaving = mdp.branches(choice).iter().filter(|branch| branch.target != node);
    let [mass, sum] = leaving.fold([0.0; 2], |[mass, sum], &Branch { target, weight }| {
        [mass + weights.float(weight), sum + weights.float(weight) * middle(solution, target)]
    });
    (mass > 0.0).then(|| sum / mass)
}

impl<'a> Teacher<'a> {
    /// `haste` weighs the discounted loss against the true one. There is no teacher if no discount suffices.
    pub fn new(
        (space, monitor): (&Space, &Monitor),
        (coding, defaults): (&'a Coding, &[String]),
        haste: f64,
        mut suffices: impl FnMut(&Induced) -> Result<bool>,
        limits: &Limits,
    ) -> Result<Option<Self>> {
        let product = monitor.product(space, Jumps::Anywhere, &space.start.states(), limits)?;
        if product.mdp.state_count() * coding.moves.len() > MAX_COSTS {
            return Ok(None);
        }
        for powers in DISCOUNTS {
            let discounted = Discounted::new(
                &product,
                &space.weights,
                powers.map(|power| Rational::ONE / Rational::from(10u64.pow(power as u32))),
            )?;
            let solution = discounted.problem(&product).solve_for_policy(FINE, limits)?;
            let decide = total(|state, memory| product.decision(state, memory, |node| solution.choice(node)));
            if !suffices(&Induced::new(space, monitor, decide, limits)?)? {
                continue;
            }
            let start = space.start.renumbered(|state| product.root(state)).distribution();
            let value = solution.mean(&discounted.weights, &start).upper();
            let examples = Examples { coding, features: Vec::new(), costs: Vec::new() };
            let mut teacher = Self { examples, choices: Vec::new(), discounted, solution, start, value };
            let truths = product.acceptance(&space.weights).solve(FINE, limits)?;
            product.nodes().for_each(|node| teacher.add((space, monitor, &product), node, defaults, (&truths, haste)));
            return Ok(Some(teacher));
        }
        Ok(None)
    }

    fn add(
        &mut self,
        (space, monitor, product): (&Space, &Monitor, &Product),
        node: StateId,
        defaults: &[String],
        (truths, haste): (&Solution, f64),
    ) {
        let ((state, memory), own, coding) = (product.pair(node), product.mdp.choices(node), self.examples.coding);
        // In an open state, or one that the product leaves at once, no move gives anything away.
        if own.len() <= 1 {
            self.examples
                .features
                .extend(coding.features(&space.values(state), unless_sink(memory, &monitor.automaton)));
            self.examples.costs.extend(coding.moves.iter().map(|_| 0.0));
            return self.choices.extend(coding.moves.iter().map(|_| own.at(0)));
        }
        let names: Interner<String> =
            (0..space.choices(state).len()).map(|position| space.action_name(state, position)).collect();
        let default = defaults.iter().find_map(|name| names.get_index_of(name)).unwrap_or(0);
        let position = |step: &Move| match step {
            Move::Random(_) => None,
            Move::Action(name) => names.get_index_of(name),
            Move::Jump(target) => monitor
                .table
                .jumps(memory)
                .iter()
                .position(|jump| jump.0 == *target)
                .map(|at| product.step_choices(node).len() + at),
        };
        let worths = Vec::from_iter(own.clone().map(|choice| {
            let truth =
                worth((&product.mdp, &space.weights), truths, node, choice).unwrap_or(product.accepting[choice].into());
            let hasty = worth((&self.discounted.mdp, &self.discounted.weights), &self.solution, node, choice);
            truth + haste * hasty.unwrap_or(0.0)
        }));
        let positions = Vec::from_iter(
            coding.moves.iter().map(|step| position(step).filter(|&at| at < own.len()).unwrap_or(default)),
        );
        let best = positions.iter().map(|&position| worths[position]).fold(0.0, f64::max);
        let loss = |position: usize| Some(best - worths[position]).filter(|loss| *loss > 1e-11 * best).unwrap_or(0.0);
        self.examples.features.extend(coding.features(&space.values(state), unless_sink(memory, &monitor.automaton)));
        self.examples.costs.extend(positions.iter().map(|&position| (loss(position) / self.value) as f32));
        self.choices.extend(positions.into_iter().map(|position| own.at(position)));
    }

    /// Per example: how often a run comes there under a tree, or else under the teacher's own policy. Also returns the work.
    pub fn arrivals(&self, sketch: Option<&Sketch>, limits: &Limits) -> Result<(Vec<f64>, u64)> {
        let (Discounted { mdp, weights }, moves) = (&self.discounted, self.examples.coding.moves.len());
        // The first two nodes are settled.
        let example = |node: StateId| node.index().checked_sub(2).filter(|_| self.solution.bounds(node)[1] > 0.0);
        let mut reached: Interner<usize> = self.start.iter().filter_map(|branch| example(branch.target)).collect();
        let (mut flows, mut next) = (Flows::default(), 0);
        while let Some(&here) = reached.get_index(next) {
            let node = StateId::new(here + 2);
            let choice = match sketch {
                Some(sketch) => self.choices[here * moves + sketch.decide(self.examples.features(here))],
                None => mdp.choices(node).at(self.solution.choice(node)),
            };
            let step = |branch: &Branch| {
                (example(branch.target).map(|target| reached.insert_full(target).0), weights.float(branch.weight))
            };
            flows.push(mdp.branches(choice).iter().map(step));
            next += 1;
        }
        let (mut starting, mut arrivals) = (vec![0.0; reached.len()], vec![0.0; self.examples.len()]);
        for branch in &self.start {
            let number = example(branch.target).and_then(|example| reached.get_index_of(&example));
            number.into_iter().for_each(|number| starting[number] += weights.float(branch.weight));
        }
        for (number, visits) in flows.visits(starting, limits)?.into_iter().enumerate() {
            arrivals[reached[number]] = visits * flows.leaving(number);
        }
        Ok((arrivals, 1_500 * reached.len() as u64 + 5 * self.examples.len() as u64))
    }
}
