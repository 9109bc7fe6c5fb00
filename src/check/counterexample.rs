//! The likeliest failing run of a policy, with the values of its states and the names of its actions.

use super::explain::{ACCURACY, Runs};
use super::{Checker, Objective, Session, Verifier};
use crate::base::Id;
use crate::base::error::{Error, Result};
use crate::base::message::{Message, message};
use crate::graph::{Branch, StateId, bottom_components};
use crate::model::Value;
use crate::policy::{AtGaps, Ending, Induced, Policy, Walk};
use crate::product::Task;
use crate::solve::Direction;
use serde::{Serialize, Serializer};

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Counterexample {
    /// That of all its steps, or of those up to the loop. Almost every run that begins so fails.
    pub probability: f64,
    pub steps: Vec<RunStep>,
    /// The number of the step that follows the last one, if the run goes on for ever.
    #[serde(rename = "loop")]
    pub loop_start: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct RunStep {
    #[serde(serialize_with = "as_map")]
    pub state: Vec<(String, Value)>,
    /// There is none in the state that loses the task.
    pub action: Option<String>,
}

fn as_map<Out: Serializer>(state: &[(String, Value)], out: Out) -> std::result::Result<Out::Ok, Out::Error> {
    out.collect_map(state.iter().map(|(name, value)| (name, value)))
}

/// What a search for a failing run has given.
pub(crate) struct Sought {
    pub run: Option<Counterexample>,
    /// Whether a likelier one may pass through states that were not explored.
    is_open: bool,
}

impl Sought {
    pub fn warning(&self) -> Option<Message> {
        let unknown = "states that were not explored, or where the policy has no rule";
        self.is_open.then(|| match self.run {
            Some(_) => message!("the counterexample fails the task, but a likelier one may pass through {unknown}"),
            None => message!("no counterexample was found, but one may pass through {unknown}"),
        })
    }
}

impl Checker<'_> {
    pub(crate) fn counterexample(&self, policy: &Policy, task: &Task) -> Result<Sought> {
        let _phase = self.limits.journal.phase("seeking a counterexample");
        let mut verifier = Verifier::new(self, task)?;
        // It first looks where the report does, so that both have the same run.
        let followed = verifier.follow_for_story(policy)?;
        let sought = verifier.failing_run(policy, &followed.chain)?;
        if sought.is_open
            && self.fills_gaps
            && let Some(filled) = policy.controlling(self.model, AtGaps::AnyAction, &self.limits)?
        {
            return self.for_model(&filled).counterexample_at_extreme(task, Direction::Min, task);
        }
        if !sought.is_open || !verifier.states.can_grow() {
            return Ok(sought);
        }
        let followed = verifier.follow_policy(policy, self.accuracy.in_floats())?;
        verifier.failing_run(policy, &followed.chain)
    }

    /// A run that fails `refuted`, under the policy that achieves the value of `task` in `direction`.
    pub(crate) fn counterexample_at_extreme(
        &self,
        task: &Task,
        direction: Direction,
        refuted: &Task,
    ) -> Result<Sought> {
        self.counterexample(&Session::new(self, vec![Objective::new(task, direction)]).policy(0)?, refuted)
    }
}

impl Verifier<'_> {
    fn failing_run(&self, policy: &Policy, chain: &Induced) -> Result<Sought> {
        let (product, chances) = self.solve(chain, ACCURACY)?;
        let runs = self.runs(chain, policy.automaton(), &product, &chances);
        if self.judge.table.verdict(self.judge.table.initial()) == Some(false) {
            return Ok(Sought { run: self.lost_at_the_start(), is_open: false });
        }
        let (bottoms, letters) = (bottom_components(&runs.chain), self.letters_of(&runs));
        let walks = runs.walks(&bottoms, &letters);
        let ([failure, _], is_confirmed) = self.likeliest(&runs, &walks)?;
        if !is_confirmed {
            return Err(Error::input("the automaton is not good for MDPs, and accepts the run that seemed to fail"));
        }
        let is_open = |node: StateId| runs.spots[node].chance.is_none() && runs.spots[node].action.is_none();
        let likelihood = failure.as_ref().and_then(|walk| walk.likelihood);
        let is_open = walks.way(&runs.start, is_open).is_some_and(|(_, open)| likelihood.is_none_or(|own| open > own));
        Ok(Sought { run: failure.map(|walk| self.spelt_out(chain, &runs, &walk)), is_open })
    }

    /// For a task that no run can do.
    fn lost_at_the_start(&self) -> Option<Counterexample> {
        let weight = |branch: &Branch| self.space().weights.float(branch.weight);
        let start = self
            .space()
            .start
            .clone()
            .distribution()
            .into_iter()
            .max_by(|left, right| weight(left).total_cmp(&weight(right)))?;
        Some(Counterexample {
            probability: weight(&start),
            steps: vec![self.step(start.target, None)],
            loop_start: None,
        })
    }

    fn step(&self, state: StateId, position: Option<usize>) -> RunStep {
        let space = self.space();
        RunStep {
            state: space.variables().iter().cloned().zip(space.values(state)).collect(),
            action: position.map(|position| space.action_name(state, position)),
        }
    }

    fn spelt_out(&self, chain: &Induced, runs: &Runs, walk: &Walk) -> Counterexample {
        // The position and the probability of the likeliest branch into a spot. Each action of a draw has its own.
        let likeliest = |branches: &[Branch], spot: usize| {
            let fitting = branches.iter().enumerate().filter(|(_, branch)| branch.target.index() == spot);
            let weighed = fitting.map(|(at, branch)| (at, runs.weights.float(branch.weight)));
            weighed.max_by(|left, right| left.1.total_cmp(&right.1)).expect("a walk follows branches")
        };
        let state = |spot: usize| StateId(runs.spots[spot].state);
        let (mut steps, mut shares) = (Vec::new(), Vec::new());
        for pair in walk.spots.windows(2) {
            let (branch, share) = likeliest(runs.chain.all_branches(StateId::new(pair[0])), pair[1]);
            let taken = chain.taken(runs.induced[pair[0]], self.space());
            let position = taken.iter().find(|taken| taken.branches.contains(&branch)).map(|taken| taken.position);
            steps.push(self.step(state(pair[0]), position));
            shares.push(share);
        }
        let mut first = walk.loop_start();
        let product: f64 = likeliest(&runs.start, walk.spots[0]).1 * shares[..first].iter().product::<f64>();
        // The last digits are those of rounding.
        let probability = format!("{product:.11e}").parse().unwrap_or(product);
        if walk.ending != Ending::Recurs {
            steps.push(self.step(state(walk.spots[first]), None));
            return Counterexample { probability, steps, loop_start: None };
        }
        // The automata can take a while to settle where the model already repeats itself.
        let length = steps.len() - first;
        let repeats = |period: &usize| {
            length.is_multiple_of(*period) && steps[first + period..] == steps[first..steps.len() - period]
        };
        let period = (1..length).find(repeats).unwrap_or(length);
        steps.truncate(first + period);
        while first > 0 && shares[first - 1] == 1.0 && steps.last() == steps.get(first - 1) {
            steps.pop();
            first -= 1;
        }
        Counterexample { probability, steps, loop_start: Some(first) }
    }
}
