//! Tasks, and the products of models with their automata.

mod decision;
mod discounted;
mod late_jumps;
mod monitor;
mod pairs;
mod rounds;
mod task;
mod with_automaton;

pub(crate) use decision::Decision;
pub(crate) use discounted::Discounted;
pub(crate) use late_jumps::Jumps;
pub(crate) use monitor::Monitor;
pub(crate) use pairs::Pairs;
pub use task::Task;
pub(crate) use with_automaton::{ACCEPTED, NodeId, Product, REJECTED};
