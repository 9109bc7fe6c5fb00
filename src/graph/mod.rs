//! Sparse transition structures, and the graph algorithms on them.

mod end_components;
mod mdp;
mod partition;
mod predecessors;
mod scc;
mod weights;

pub(crate) use end_components::EndComponents;
pub(crate) use mdp::{Branch, Mdp};
pub(crate) use partition::Partition;
pub(crate) use predecessors::Predecessors;
pub(crate) use scc::{backward_closure, sccs};
pub(crate) use weights::{WeightId, Weights};
