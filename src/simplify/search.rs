//! The search for the smallest tree that passes.

use super::fit::{Examples, Fit};
use super::judge::Judge;
use super::sketch::Sketch;
use super::table::{Row, Table};
use super::teacher::Teacher;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::policy::Policy;

/// Operations for trees that follow the teacher, and for each pruning. Each is a few seconds.
const TEACHING: u64 = 8_000_000_000;
const PRUNING: u64 = 2_000_000_000;
/// It also ends after so many trees in a row that are no smaller.
const PATIENCE: usize = 150;
/// The price of a node rises by the first factor after a tree that passes, and falls by the second after one that fails.
const PRICE_STEPS: [f64; 2] = [1.3, 0.9];
/// The weights have this share of the latest tree's.
const RECENCY: f64 = 0.1;
/// Every so many rounds a tree is grown afresh.
const AFRESH: usize = 8;

pub(super) struct TreeSearch<'a> {
    pub judge: &'a Judge<'a>,
    pub table: &'a Table<'a>,
    pub as_policy: &'a dyn Fn(&Sketch) -> Policy,
    pub tolerance: f64,
    pub limits: &'a Limits,
    /// It has passed.
    pub best: Option<Sketch>,
}

impl TreeSearch<'_> {
    pub fn fit<'f>(&'f self, examples: &'f Examples, weights: &'f [f64], price: f64) -> Fit<'f> {
        Fit { examples, weights, price, work: &self.judge.work, limits: self.limits }
    }

    /// Whether it passes. Then its explicit form is kept, if that is the smallest so far.
    pub fn offer(&mut self, sketch: &Sketch) -> Result<bool> {
        let tree = (self.as_policy)(sketch);
        if !self.judge.passes(&tree, self.tolerance)? {
            return Ok(false);
        }
        let explicit = self.made_explicit(sketch, &tree)?;
        let is_smaller = explicit.size() < self.size();
        if is_smaller && explicit != *sketch && !self.judge.passes(&(self.as_policy)(&explicit), self.tolerance)? {
            return Ok(false);
        }
        if is_smaller {
            self.best = Some(explicit);
        }
        Ok(true)
    }

    /// A tree that makes the same moves, and whose leaves name them wherever a state has several actions. A leaf
    /// whose move some state lacks would leave the choice to the defaults, and so mislead a reader.
    fn made_explicit(&self, sketch: &Sketch, tree: &Policy) -> Result<Sketch> {
        let examples = self.table.examples_of(&Row::all_of(tree, self.judge)?);
        let weights = vec![1.0; examples.len()];
        let fit = self.fit(&examples, &weights, 0.0);
        let members = fit.all();
        if fit.cost(sketch, &members) == 0.0 {
            return Ok(sketch.clone());
        }
        let (extended, fresh) = (fit.refine(sketch, &members)?, fit.refine(&fit.grow(&members)?, &members)?);
        Ok(if extended.size() <= fresh.size() { extended } else { fresh })
    }

    fn size(&self) -> usize {
        self.best.as_ref().map_or(usize::MAX, Sketch::size)
    }

    pub fn follow(&mut self, teacher: &Teacher) -> Result<()> {
        let (work, mut weights) = (&self.judge.work, teacher.arrivals(None, self.limits)?.0);
        let (end, mut price, mut sketch) = (work.get() + TEACHING, self.tolerance.max(1e-9) / 100.0, Sketch::Leaf(0));
        let (mut round, mut last_gain) = (0, 0);
        while work.get() < end && round < last_gain + PATIENCE && self.size() > 1 {
            let fit = self.fit(&teacher.examples, &weights, price);
            let members = fit.all();
            let start = if round % AFRESH == 0 { fit.grow(&members)? } else { sketch };
            sketch = fit.refine(&fit.refine(&start, &members)?, &members)?;
            let (arrivals, effort) = teacher.arrivals(Some(&sketch), self.limits)?;
            work.set(work.get() + effort);
            weights.iter_mut().zip(arrivals).for_each(|(weight, latest)| *weight += RECENCY * (latest - *weight));
            let before = self.size();
            price *= PRICE_STEPS[usize::from(sketch.size() < before && !self.offer(&sketch)?)];
            (round, last_gain) = (round + 1, if self.size() < before { round } else { last_gain });
        }
        Ok(())
    }

    /// Takes out of the best tree whatever it passes without, the cheapest first. `weigh` gives the weights under a tree.
    pub fn prune(&mut self, examples: &Examples, weigh: impl Fn(&Sketch) -> Result<Vec<f64>>) -> Result<()> {
        let (end, mut before) = (self.judge.work.get() + PRUNING, usize::MAX);
        while let Some(mut sketch) = self.best.clone().filter(|best| best.size() < before) {
            let (weights, mut cuts) = (weigh(&sketch)?, Vec::new());
            let fit = self.fit(examples, &weights, 0.0);
            list_cuts(&fit, &sketch, &fit.all(), &mut Vec::new(), &mut cuts);
            cuts.sort_by(|left, right| {
                left.cost_per_node.total_cmp(&right.cost_per_node).then(left.path.len().cmp(&right.path.len()))
            });
            let original = sketch.clone();
            before = original.size();
            for Cut { path, leaf, side, .. } in cuts {
                if self.judge.work.get() > end {
                    return Ok(());
                }
                let (Some(Sketch::Fork(split, sides)), Some(Sketch::Fork(listed, _))) =
                    (sketch.at(&path), original.at(&path))
                else {
                    continue;
                };
                let smaller = sketch.with(&path, side.map_or(&leaf, |side| &sides[side]));
                let size = self.size();
                if split == listed && self.offer(&smaller)? && self.size() < size {
                    sketch = self.best.clone().unwrap_or(smaller);
                }
            }
        }
        Ok(())
    }
}

/// A test gives way to one of its sides, or else to a leaf.
struct Cut {
    path: Vec<usize>,
    side: Option<usize>,
    leaf: Sketch,
    cost_per_node: f64,
}

fn list_cuts(fit: &Fit, sketch: &Sketch, members: &[usize], path: &mut Vec<usize>, cuts: &mut Vec<Cut>) {
    let Sketch::Fork(split, sides) = sketch else { return };
    let (leaf, cost, size) = (fit.best_leaf(members).0, fit.cost(sketch, members), sketch.size());
    for (side, part) in [(Some(0), &sides[0]), (Some(1), &sides[1]), (None, &leaf)] {
        if side.is_some() || !sides.contains(&leaf) {
            let cost_per_node = (fit.cost(part, members) - cost) / (size - part.size()) as f64;
            cuts.push(Cut { path: path.clone(), side, leaf: leaf.clone(), cost_per_node });
        }
    }
    for (side, members) in fit.divide(*split, members).iter().enumerate() {
        path.push(side);
        list_cuts(fit, &sides[side], members, path, cuts);
        path.pop();
    }
}
