//! The learners that set their own parameters. They share their way of getting samples, and differ
//! in how they plan on them.

mod explorer;
mod model_based;
mod replay;
mod replay_memory;
mod rounds;
mod sampled_graph;
mod worklist;

pub(super) use model_based::Estimate;
pub(super) use replay_memory::ReplayMemory;
pub(super) use rounds::Rounds;
