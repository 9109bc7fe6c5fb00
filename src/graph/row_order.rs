//! Lets the states of an [`Mdp`] get their choices in any order.

use super::{ChoiceId, Mdp, StateId};
use crate::base::{Id, Ids};

/// Which row of an [`Mdp`] holds the choices of each state. It is empty while each state has the row of its own
/// number, so an MDP that is built in order pays nothing for it.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowOrder(Vec<StateId>);

impl RowOrder {
    /// There are none if the state has no row yet.
    #[inline]
    pub fn choices(&self, mdp: &Mdp, state: StateId) -> Ids<ChoiceId> {
        let row = if self.0.is_empty() { state } else { *self.0.get(state.index()).unwrap_or(&StateId::NONE) };
        if row.index() < mdp.state_count() { mdp.choices(row) } else { Ids::below(0) }
    }

    /// Gives `state` the row that `mdp` will end next, in place of any earlier one.
    #[inline]
    pub fn place(&mut self, mdp: &Mdp, state: StateId) {
        let row = StateId::new(mdp.state_count());
        if self.0.is_empty() {
            if state == row {
                return;
            }
            self.0.extend(mdp.states());
        }
        if self.0.len() <= state.index() {
            self.0.resize(state.index() + 1, StateId::NONE);
        }
        self.0[state] = row;
    }

    /// Whether each of `count` states has the row of its own number.
    pub fn is_sorted(&self, mdp: &Mdp, count: usize) -> bool {
        self.0.is_empty() && mdp.state_count() == count
    }

    /// Gives each of `count` states the row of its own number, which is empty if it had none. If choices have moved,
    /// it returns their old numbers in the new order.
    pub fn sort(&mut self, mdp: &mut Mdp, count: usize) -> Option<Vec<ChoiceId>> {
        if self.0.is_empty() {
            (mdp.state_count()..count).for_each(|_| mdp.end_state());
            return None;
        }
        let (mut sorted, mut origins) = (Mdp::with_capacity(count, mdp.transition_count()), Vec::new());
        for state in Ids::below(count) {
            for choice in self.choices(mdp, state) {
                sorted.push_choice(mdp.branches(choice).iter().copied());
                origins.push(choice);
            }
            sorted.end_state();
        }
        (*mdp, self.0) = (sorted, Vec::new());
        Some(origins)
    }
}
