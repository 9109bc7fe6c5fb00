//! Fitting a tree to examples in which each move has its cost.
//!
//! A tree is grown by an impurity, and then each test is chosen anew for the subtrees that it has (Carreira-Perpiñán
//! and Tavallali, NeurIPS 2018). A node has a price, and stays only if it saves more.

use super::sketch::{Coding, Sketch, Split};
use crate::base::error::Result;
use crate::base::limits::Limits;
use std::cell::Cell;

/// Rows of features, and rows of what each move costs.
pub(super) struct Examples<'a> {
    pub coding: &'a Coding,
    pub features: Vec<i64>,
    pub costs: Vec<f32>,
}

impl Examples<'_> {
    pub fn len(&self) -> usize {
        self.features.len() / self.coding.width()
    }

    #[inline]
    pub fn features(&self, example: usize) -> &[i64] {
        &self.features[example * self.coding.width()..][..self.coding.width()]
    }

    #[inline]
    pub fn costs(&self, example: usize) -> &[f32] {
        &self.costs[example * self.coding.moves.len()..][..self.coding.moves.len()]
    }
}

pub(super) struct Fit<'a> {
    pub examples: &'a Examples<'a>,
    pub weights: &'a [f64],
    /// Of a node.
    pub price: f64,
    pub work: &'a Cell<u64>,
    pub limits: &'a Limits,
}

/// With two moves this is Gini's. It falls wherever a split helps some move, long before the best one changes.
fn impurity(costs: &[f64]) -> f64 {
    1.0 / costs.iter().map(|cost| 1.0 / cost.max(0.0)).sum::<f64>()
}

impl Fit<'_> {
    /// The examples in which the move matters.
    pub fn all(&self) -> Vec<usize> {
        let matters = |&example: &usize| {
            self.weights[example] > 0.0 && self.examples.costs(example).iter().any(|&cost| cost > 0.0)
        };
        (0..self.examples.len()).filter(matters).collect()
    }

    pub fn cost(&self, sketch: &Sketch, members: &[usize]) -> f64 {
        self.work.set(self.work.get() + 30 * members.len() as u64);
        members.iter().map(|&example| self.cost_of(sketch, example)).sum()
    }

    #[inline]
    fn cost_of(&self, sketch: &Sketch, example: usize) -> f64 {
        self.weights[example] * f64::from(self.examples.costs(example)[sketch.decide(self.examples.features(example))])
    }

    fn priced(&self, sketch: &Sketch, members: &[usize]) -> f64 {
        self.cost(sketch, members) + self.price * sketch.size() as f64
    }

    #[inline]
    fn add_costs(&self, example: usize, sums: &mut [f64]) {
        let costs = self.examples.costs(example);
        sums.iter_mut().zip(costs).for_each(|(sum, &cost)| *sum += self.weights[example] * f64::from(cost));
    }

    /// With its cost.
    pub fn best_leaf(&self, members: &[usize]) -> (Sketch, f64) {
        let mut sums = vec![0.0; self.examples.coding.moves.len()];
        members.iter().for_each(|&example| self.add_costs(example, &mut sums));
        let (step, cost) =
            sums.into_iter().enumerate().min_by(|left, right| left.1.total_cmp(&right.1)).unwrap_or_default();
        (Sketch::Leaf(step), cost)
    }

    pub fn divide(&self, split: Split, members: &[usize]) -> [Vec<usize>; 2] {
        members.iter().partition(|&&example| split.side(self.examples.features(example)) == 0).into()
    }

    pub fn grow(&self, members: &[usize]) -> Result<Sketch> {
        self.limits.poll()?;
        let ((leaf, cost), width) = (self.best_leaf(members), self.examples.coding.moves.len());
        let add = |position: usize, sums: &mut [f64]| self.add_costs(members[position], sums);
        let search = || self.best_split(members, width, add, |yes, no| impurity(yes) + impurity(no));
        let Some((split, _)) = (cost > 2.0 * self.price).then(search).flatten() else { return Ok(leaf) };
        let [yes, no] = self.divide(split, members);
        let fork = stacker::maybe_grow(1 << 16, 1 << 22, || {
            Ok::<_, crate::Error>(Sketch::fork(split, [self.grow(&yes)?, self.grow(&no)?]))
        })?;
        Ok(if self.priced(&fork, members) < cost + self.price { fork } else { leaf })
    }

    /// One pass from the leaves up. It never raises the cost with the prices.
    pub fn refine(&self, sketch: &Sketch, members: &[usize]) -> Result<Sketch> {
        let Sketch::Fork(split, sides) = sketch else { return self.grow(members) };
        let (mut split, [yes, no]) = (*split, self.divide(*split, members));
        let mut sides = [self.refine(&sides[0], &yes)?, self.refine(&sides[1], &no)?];
        let costs =
            Vec::from_iter(members.iter().map(|&example| [0, 1].map(|side| self.cost_of(&sides[side], example))));
        let current: f64 =
            members.iter().zip(&costs).map(|(&example, own)| own[split.side(self.examples.features(example))]).sum();
        let add = |position: usize, sums: &mut [f64]| (0..2).for_each(|side| sums[side] += costs[position][side]);
        if let Some((better, cost)) = self.best_split(members, 2, add, |yes, no| (yes[0] + no[1]).min(yes[1] + no[0]))
            && cost < current * (1.0 - 1e-9)
        {
            let by_side = |turn: usize| -> f64 {
                members
                    .iter()
                    .zip(&costs)
                    .map(|(&example, own)| own[turn ^ better.side(self.examples.features(example))])
                    .sum()
            };
            sides.rotate_left(usize::from(by_side(1) < by_side(0)));
            split = better;
        }
        let choices = [self.best_leaf(members).0, sides[0].clone(), sides[1].clone(), Sketch::fork(split, sides)];
        let priced = choices.map(|choice| (self.priced(&choice, members), choice));
        Ok(priced.into_iter().min_by(|left, right| left.0.total_cmp(&right.0)).map_or(sketch.clone(), |best| best.1))
    }

    /// The split with the least score of the sums on its two sides. `add` adds the member at a position to `width` sums.
    fn best_split(
        &self,
        members: &[usize],
        width: usize,
        add: impl Fn(usize, &mut [f64]),
        score: impl Fn(&[f64], &[f64]) -> f64,
    ) -> Option<(Split, f64)> {
        let (coding, mut best, mut all) = (self.examples.coding, None::<(Split, f64)>, vec![0.0; width]);
        self.work.set(self.work.get() + (members.len() * coding.width() * (25 + width)) as u64);
        (0..members.len()).for_each(|position| add(position, &mut all));
        let [mut below, mut equal, mut rest] = [(); 3].map(|()| vec![0.0; width]);
        for feature in 0..coding.width() {
            let mut sorted =
                Vec::from_iter(members.iter().map(|&example| self.examples.features(example)[feature]).zip(0..));
            sorted.sort_unstable_by_key(|&(code, _)| code);
            let mut groups = sorted.chunk_by(|left, right| left.0 == right.0).peekable();
            below.fill(0.0);
            while let Some(group) = groups.next().filter(|group| group.len() < members.len()) {
                equal.fill(0.0);
                group.iter().for_each(|&(_, position)| add(position, &mut equal));
                below.iter_mut().zip(&equal).for_each(|(sum, more)| *sum += more);
                let (code, next) = (group[0].0, groups.peek().filter(|_| coding.is_ordered(feature)));
                // Halfway to the next value, which suits the states that no example has.
                let bound = next.map(|next| (code.midpoint(next[0].0 - 1), false, &below));
                for (code, is_equality, yes) in bound.into_iter().chain([(code, true, &equal)]) {
                    (0..width).for_each(|at| rest[at] = all[at] - yes[at]);
                    let score = score(yes, &rest);
                    if best.is_none_or(|(_, least)| score < least * (1.0 - 1e-9)) {
                        best = Some((Split { feature, code, is_equality }, score));
                    }
                }
            }
        }
        best
    }
}
