//! Solves the SCCs of a problem in turn.

use super::component::Component;
use super::problem::{Arithmetic, Problem};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{StateId, sccs};

impl Problem<'_> {
    /// Solves all SCCs in turn. `choices` is filled in unless it is empty.
    pub(crate) fn solve_in_order<A: Arithmetic>(
        &self,
        arithmetic: &A,
        choices: &mut [u32],
        limits: &Limits,
    ) -> Result<Vec<A::Value>> {
        let values = self.verdicts.iter().map(|verdict| A::constant(*verdict == Some(true))).collect();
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
        let is_open = |state: StateId| self.verdicts[state].is_none();
        // States are numbered breadth-first, so searches from the last ones stay short and local.
        let components = sccs(mdp.state_count(), mdp.states().rev(), |state| {
            if is_open(state) { mdp.all_branches(state) } else { &[] }.iter().map(|branch| branch.target)
        });

        let mut positions = Vec::new();
        for members in components.iter() {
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
                    positions.resize(mdp.state_count(), StateId(0));
                    // A chain is iterated in the order of the search. With choices the blocks get an
                    // order of their own, and until then the order of the numbers suits the cache.
                    let mut members = std::borrow::Cow::from(members);
                    if members.iter().any(|&state| mdp.choices(state).len() > 1) {
                        members.to_mut().sort_unstable();
                    }
                    Component::cut(self, &members, &mut positions).solve(arithmetic, &mut values, choices)?;
                }
            }
        }
        Ok(values)
    }

    #[inline]
    fn solve_lone_state<A: Arithmetic>(&self, arithmetic: &A, values: &[A::Value], state: StateId) -> (A::Value, u32) {
        let mut best = (A::constant(!self.direction.wanted()), 0);
        for (position, choice) in self.mdp.choices(state).enumerate() {
            let value = if self.mdp.targets(choice).all(|target| target == state) {
                A::constant(self.outcome_of_repeating(choice))
            } else {
                arithmetic.mean(values, self.mdp.branches(choice), state)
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
