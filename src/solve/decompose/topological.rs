//! Solves the SCCs of a problem in turn.

use super::component::Component;
use super::problem::{Arithmetic, Block, Problem};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{StateId, visit_sccs};

/// About what the search for components allocates, and what the copy and the analysis of one component do.
const BYTES_PER_STATE: usize = 48;
const BYTES_PER_TRANSITION: usize = 32;

impl Problem<'_> {
    /// Solves all SCCs in turn. `choices` is filled in unless it is empty.
    pub(crate) fn solve_in_order<A: Arithmetic>(
        &self,
        arithmetic: &A,
        choices: &mut [u32],
        limits: &Limits,
    ) -> Result<Vec<A::Value>> {
        let values = self.verdicts.iter().map(|verdict| arithmetic.constant(*verdict == Some(true))).collect();
        self.solve_from(values, arithmetic, choices, limits)
    }

    /// Like [`solve_in_order`](Self::solve_in_order), where the states with a verdict have the given values.
    pub(crate) fn solve_from<A: Arithmetic>(
        &self,
        mut values: Vec<A::Value>,
        arithmetic: &A,
        choices: &mut [u32],
        limits: &Limits,
    ) -> Result<Vec<A::Value>> {
        let mdp = self.mdp;
        limits.gauge.set("solving", mdp.state_count());
        limits.admit_bytes(BYTES_PER_STATE * mdp.state_count())?;
        let is_open = |state: StateId| self.verdicts[state].is_none();
        // States are numbered breadth-first, so searches from the last ones stay short and local.
        let roots = mdp.states().rev().filter(|&state| is_open(state));
        let successors = |state| if is_open(state) { mdp.all_branches(state) } else { &[] }.iter().map(|it| it.target);
        let mut positions = Vec::new();
        visit_sccs(mdp.state_count(), roots, successors, |members| -> Result<()> {
            limits.poll()?;
            match *members {
                [state] if is_open(state) => {
                    let (value, choice) = self.solve_lone_state(arithmetic, &values, state);
                    values[state] = value;
                    if let Some(slot) = choices.get_mut(state.index()) {
                        *slot = choice;
                    }
                }
                [_] => {}
                _ => {
                    let transitions: usize = members.iter().map(|&state| mdp.all_branches(state).len()).sum();
                    limits.admit_bytes(BYTES_PER_STATE * members.len() + BYTES_PER_TRANSITION * transitions)?;
                    positions.resize(mdp.state_count(), StateId::NONE);
                    // A chain is iterated in the order of the search. With choices the blocks get an
                    // order of their own, and until then the order of the numbers suits the cache.
                    if members.iter().all(|&state| mdp.choices(state).len() == 1) {
                        Component::cut(self, members, &mut positions).solve_chain(arithmetic, &mut values)?;
                    } else {
                        let mut sorted = members.to_vec();
                        sorted.sort_unstable();
                        Component::cut(self, &sorted, &mut positions).solve(
                            members,
                            arithmetic,
                            &mut values,
                            choices,
                        )?;
                    }
                }
            }
            Ok(())
        })?;
        Ok(values)
    }

    #[inline]
    fn solve_lone_state<A: Arithmetic>(&self, arithmetic: &A, values: &[A::Value], state: StateId) -> (A::Value, u32) {
        let mut best = (arithmetic.constant(!self.direction.wanted()), 0);
        for (position, choice) in self.mdp.choices(state).enumerate() {
            let value = if self.mdp.targets(choice).all(|target| target == state) {
                arithmetic.constant(self.outcome_of_repeating(choice))
            } else {
                arithmetic.worth(values, choice, self.mdp.branches(choice), state)
            };
            if position == 0 {
                best.0 = value;
            } else if A::improve(self.direction, &mut best.0, value) {
                best.1 = position as u32;
            }
        }
        best
    }
}

impl Component<'_> {
    /// `finished` lists the members in the order in which the search left them.
    fn solve<A: Arithmetic>(
        &mut self,
        finished: &[StateId],
        arithmetic: &A,
        values: &mut [A::Value],
        choices: &mut [u32],
    ) -> Result<()> {
        let mut analysis = self.analyse(|exit| arithmetic.outcome(&values[exit]));
        if choices.is_empty() {
            // Only a policy needs this, and the solver needs the room.
            analysis.risky = Vec::new();
        }
        for (&state, &node) in self.members.iter().zip(&analysis.ends.node_of) {
            if let Some(outcome) = analysis.outcomes[node] {
                values[state] = arithmetic.constant(outcome);
            }
        }
        let leaving = self.solve_blocks((&analysis, finished), arithmetic, values, !choices.is_empty())?;
        if !choices.is_empty() {
            self.choose(&analysis, leaving, |exit| arithmetic.outcome(&values[exit]), choices);
        }
        Ok(())
    }

    fn solve_chain<A: Arithmetic>(&mut self, arithmetic: &A, values: &mut [A::Value]) -> Result<()> {
        let (mdp, wanted) = (&self.mdp, self.problem.direction.wanted());
        let outcomes =
            || mdp.all_choices().flat_map(|choice| self.exits(choice)).map(|exit| arithmetic.outcome(&values[exit]));
        let outcome = match outcomes().next() {
            None if self.problem.gains.is_some() => {
                Some(self.origins.iter().any(|&choice| self.problem.outcome_of_repeating(choice)))
            }
            None => Some(mdp.states().any(|state| self.wins_by_repeating(state, mdp.choices(state).at(0))) == wanted),
            Some(_) if self.problem.gains.is_some() && outcomes().any(|outcome| outcome == Some(true)) => Some(true),
            Some(first) => first.filter(|_| {
                outcomes().all(|other| other == first) && mdp.all_choices().all(|choice| self.is_free(choice))
            }),
        };
        if let Some(outcome) = outcome {
            self.members.iter().for_each(|&state| values[state] = arithmetic.constant(outcome));
            return Ok(());
        }
        self.mdp.remove_self_loops();
        let block = Block { mdp: std::mem::take(&mut self.mdp), origins: std::mem::take(&mut self.origins) };
        let (solved, _) = arithmetic.solve_block(&block, values, self.problem.direction)?;
        self.members.iter().zip(solved).for_each(|(&state, value)| values[state] = value);
        Ok(())
    }
}
