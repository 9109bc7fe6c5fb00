//! Policies as small decision trees. Heuristics propose them, and the checker decides which may stand.

mod fit;
mod judge;
mod search;
mod sketch;
mod table;
mod teacher;

use crate::base::error::{Error, Result};
use crate::base::limits::with_deep_stack;
use crate::base::message::{message, option};
use crate::check::Checker;
use crate::policy::Policy;
use crate::product::Task;
use fit::Examples;
use judge::Judge;
use search::TreeSearch;
use sketch::Sketch;
use table::Table;
use teacher::Teacher;

/// Time weighs so many times the tolerance against probability, and at least this.
const HASTE: (f64, f64) = (10.0, 1e-5);

impl Checker<'_> {
    /// A decision tree that loses at most the share `tolerance` of the policy's probability for `task`, or else for its
    /// own. It keeps the memory, but may act otherwise. After an interrupt it is the smallest so far.
    ///
    /// ```
    /// use ltlcheck::{Checker, Model, Task};
    ///
    /// let model = Model::load("probabilistic-gate", "", &Default::default())?;
    /// let checker = Checker::new(&model);
    /// let tree = checker.simplify(&checker.optimal_policy(&Task::new(&model, None, None)?)?, None, 0.0)?;
    /// assert!(tree.nodes() < Some(10) && checker.verify(&tree, None)?.probability().value() == 0.8);
    /// # Ok::<(), ltlcheck::Error>(())
    /// ```
    pub fn simplify(&self, policy: &Policy, task: Option<&Task>, tolerance: f64) -> Result<Policy> {
        self.simplify_within(policy, task, tolerance, None)
    }

    /// Like [`simplify`](Self::simplify), where the tree takes at most `max_slowdown` times the policy's
    /// [steps](crate::Verification::expected_steps) and [steps per round](crate::Verification::steps_per_round).
    /// So `Some(1.0)` forbids a slower tree. `None` allows twice the steps and ten more.
    pub fn simplify_within(
        &self,
        policy: &Policy,
        task: Option<&Task>,
        tolerance: f64,
        max_slowdown: Option<f64>,
    ) -> Result<Policy> {
        if let Some(factor) = max_slowdown.filter(|factor| !(1.0..f64::INFINITY).contains(factor)) {
            return Err(Error::input(message!(
                option("max_slowdown"),
                " must be finite and at least 1, but is {factor}"
            )));
        }
        if !(0.0..1.0).contains(&tolerance) {
            return Err(Error::input(message!(option("tolerance"), " must lie in [0, 1), but is {tolerance}")));
        }
        let _phase = self.limits.journal.phase("simplifying");
        let judge = Judge::new(self, policy, self.task_for(policy, task)?, tolerance, max_slowdown)?;
        let table = Table::new(self, policy, &judge)?;
        let (variables, coding) = (self.model.definition.variables(), &table.coding);
        let as_policy = &|sketch: &Sketch| policy.with_tree(variables, coding.tree(sketch), table.defaults.clone());
        let mut search =
            TreeSearch { judge: &judge, table: &table, as_policy, tolerance, limits: &self.limits, best: None };
        let stop = with_deep_stack(|| self.shrink(&mut search)).err();
        let may_stand =
            policy.nodes().is_some() && (search.best.is_none() || !table.leans_on_defaults(policy, variables));
        let trees = may_stand.then(|| policy.clone()).into_iter().chain(search.best.as_ref().map(as_policy));
        match (trees.min_by_key(Policy::nodes), stop) {
            (Some(tree), stop) if stop.as_ref().is_none_or(Error::is_a_stop) => Ok(tree),
            (None, None) if policy.is_randomized() => Err(Error::input(message!(
                "no tree was found that is as good as this randomised policy; a greater ",
                option("tolerance"),
                " may allow one"
            ))),
            (_, stop) => Err(stop.unwrap_or_else(|| Error::limit("no tree could be verified within the limits"))),
        }
    }

    fn shrink(&self, search: &mut TreeSearch) -> Result<()> {
        let table = search.table;
        let (examples, judge, tolerance): (Examples, _, _) = (table.examples(), search.judge, search.tolerance);
        // What is done once the memory has settled the task mostly does not matter.
        let mut weights = Vec::new();
        for settled in [0.0, 1.0] {
            weights = table.is_settled().map(|is_settled| if is_settled { settled } else { 1.0 }).collect();
            let fit = search.fit(&examples, &weights, 0.0);
            let sketch = fit.grow(&fit.all())?;
            let is_faithful = fit.cost(&sketch, &fit.all()) == 0.0;
            if search.offer(&sketch)? {
                break;
            } else if settled > 0.0 && judge.memory.is_some() && is_faithful {
                // It has the policy's own chain, even if floats cannot show that.
                search.best = Some(sketch);
            }
        }
        let teacher = judge.memory.as_ref().map(|monitor| {
            let (haste, suffices) =
                ((HASTE.0 * tolerance).clamp(HASTE.1, 1.0), |chain: &_| judge.passes_chain(chain, tolerance / 10.0));
            Teacher::new((judge.space(), monitor), (&table.coding, &table.defaults), haste, suffices, &self.limits)
        });
        let Some(teacher) = teacher.transpose()?.flatten().filter(|teacher| teacher.value > 0.0) else {
            return search.prune(&examples, |_| Ok(weights.clone()));
        };
        search.follow(&teacher)?;
        search.prune(&teacher.examples, |sketch| Ok(teacher.arrivals(Some(sketch), &self.limits)?.0))
    }
}
