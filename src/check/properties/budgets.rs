//! Probabilities within bounds on rewards. The model is unfolded by what has been earned.

use crate::base::error::{Error, Result};
use crate::base::number::Rational;
use crate::base::{Id, Interner, intern};
use crate::check::Checker;
use crate::check::optimum::Values;
use crate::check::reach::Reach;
use crate::graph::{Branch, ChoiceId, Mdp, StateId};
use crate::ltl::{Binary, Node};
use crate::model::{Amount, Amounts, Budget, Derived};
use crate::solve::{Direction, Forever, Problem};
use rustc_hash::FxHashMap;
use std::ops::{Bound, RangeBounds};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Some bound is not met yet.
    Early,
    Due,
    /// Some bound has been passed.
    Over,
}

/// The totals that runs can have.
struct Counter<'a> {
    budgets: &'a [Budget],
    amounts: Vec<Amounts>,
    /// What a choice can earn, and per choice which of those it does.
    steps: Interner<Vec<Amount>>,
    step_of: Vec<u32>,
    /// A total is `None` once it no longer matters.
    totals: Interner<Vec<Option<Rational>>>,
    phases: Vec<Phase>,
    after: FxHashMap<(u32, u32), u32>,
}

impl Counter<'_> {
    fn number(&mut self, totals: impl Iterator<Item = Option<Rational>>) -> u32 {
        let (mut phase, mut kept) = (Phase::Due, Vec::new());
        for (total, Budget { range: (least, most), .. }) in totals.zip(self.budgets) {
            let is_within = |range: (Bound<&Rational>, Bound<&Rational>)| {
                total.as_ref().is_none_or(|total| RangeBounds::<Rational>::contains(&range, total))
            };
            let (is_begun, is_left) =
                (is_within((least.as_ref(), Bound::Unbounded)), is_within((Bound::Unbounded, most.as_ref())));
            phase = if !is_left || phase == Phase::Over {
                Phase::Over
            } else if is_begun {
                phase
            } else {
                Phase::Early
            };
            kept.push(total.filter(|_| !is_begun || *most != Bound::Unbounded));
        }
        let (number, is_new) = self.totals.insert_full(kept);
        self.phases.extend(is_new.then_some(phase));
        number as u32
    }

    #[inline]
    fn after(&mut self, totals: u32, choice: ChoiceId) -> u32 {
        let step = self.step_of[choice];
        if let Some(&known) = self.after.get(&(totals, step)) {
            return known;
        }
        let parts = self.totals[totals.index()].iter().zip(&self.steps[step.index()]).zip(&self.amounts);
        let sums =
            Vec::from_iter(parts.map(|((total, &amount), amounts)| Some(total.as_ref()? + amounts.exact(amount))));
        let next = self.number(sums.into_iter());
        *self.after.entry((totals, step)).or_insert(next)
    }
}

impl Checker<'_> {
    fn counter<'a>(&self, budgets: &'a [Budget]) -> Result<Counter<'a>> {
        let (mut amounts, mut each, mut steps) = (Vec::new(), Vec::new(), Interner::default());
        for budget in budgets {
            let (own, per_choice, has_averaged) = self.amounts(budget.structure.as_ref(), false)?;
            if has_averaged || own.is_approximate {
                return Err(Error::input(
                    "a reward bound needs rational rewards, and in a chain the same reward for all commands that are enabled together",
                ));
            }
            amounts.push(own);
            each.push(per_choice);
        }
        let step_of = self
            .space()?
            .mdp
            .all_choices()
            .map(|choice| intern(&mut steps, each.iter().map(|each| each[choice]).collect()))
            .collect();
        Ok(Counter {
            budgets,
            amounts,
            steps,
            step_of,
            totals: Interner::default(),
            phases: Vec::new(),
            after: FxHashMap::default(),
        })
    }

    pub(super) fn within_budgets(
        &self,
        (reach, budgets): (Reach, &[Budget]),
        direction: Direction,
        derived: &Derived,
        roots: &[StateId],
    ) -> Result<Values> {
        let (space, mut counter, at_the_end) = (self.space()?, self.counter(budgets)?, reach.at_the_end());
        // Before the bounds are met, only the left operand counts.
        let early = |letter: &[bool]| match (reach.root(), reach.formula.truth_now(letter)) {
            (Node::Binary(Binary::Release(_), left, _), truth) => truth[*left].filter(|&holds| holds),
            (Node::Binary(_, left, _), truth) => truth[*left].filter(|&holds| !holds),
            _ => None,
        };
        let verdicts =
            reach.per_state(space, derived, |letter| [early(letter), reach.verdict(letter), Some(at_the_end)])?;
        // Per totals, the nodes by state. The first two nodes are the outcomes.
        let (mut numbers, mut pairs) = (Vec::<FxHashMap<StateId, StateId>>::new(), vec![(StateId::NONE, 0); 2]);
        let mut node = |state: StateId, totals: u32, phase: Phase, pairs: &mut Vec<(StateId, u32)>| {
            numbers.resize_with(numbers.len().max(totals.index() + 1), Default::default);
            verdicts[state][phase as usize].map(|holds| StateId(holds.into())).unwrap_or_else(|| {
                *numbers[totals.index()].entry(state).or_insert_with(|| {
                    pairs.push((state, totals));
                    StateId::new(pairs.len() - 1)
                })
            })
        };
        let (nothing, mut mdp) = (counter.number(budgets.iter().map(|_| Some(Rational::ZERO))), Mdp::default());
        let nodes = roots.iter().map(|&root| node(root, nothing, counter.phases[0], &mut pairs)).collect();
        (0..2).for_each(|_| mdp.end_state());
        while let Some(&(state, totals)) = pairs.get(mdp.state_count()) {
            for choice in space.choices(state) {
                let next = counter.after(totals, choice);
                let branches = space.mdp.branches(choice).iter();
                mdp.push_choice(branches.map(|branch| Branch {
                    target: node(branch.target, next, counter.phases[next.index()], &mut pairs),
                    ..*branch
                }));
            }
            mdp.end_state();
            self.limits.admit_states("the model with its reward bounds", pairs.len(), mdp.transition_count())?;
        }
        let verdicts: Vec<_> = mdp.states().map(|node| (node.0 < 2).then_some(node.0 == 1)).collect();
        let problem = Problem {
            mdp: &mdp,
            weights: &space.weights,
            direction,
            verdicts: &verdicts,
            forever: Forever::Is(at_the_end),
            gains: None,
        };
        Ok(Values { solution: problem.solve(self.accuracy, &self.limits)?, nodes, is_lower_bound: false })
    }
}
