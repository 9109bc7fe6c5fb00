//! Sparse transition structures, and the graph algorithms on them.

mod attrition;
mod end_components;
mod mdp;
mod mixture;
mod partition;
mod predecessors;
mod proper;
mod row_order;
mod scc;
#[cfg(test)]
mod testing;
mod weights;

pub(crate) use attrition::Attrition;
pub(crate) use end_components::EndComponents;
pub(crate) use mdp::{Branch, ChoiceId, Mdp, StateId};
pub(crate) use mixture::{Share, exact_shares};
pub(crate) use partition::{GroupId, Partition};
pub(crate) use predecessors::Predecessors;
pub(crate) use proper::make_proper;
pub(crate) use row_order::RowOrder;
pub(crate) use scc::{backward_closure, bottom_components, sccs, visit_sccs};
pub(crate) use weights::{WeightId, Weights};
