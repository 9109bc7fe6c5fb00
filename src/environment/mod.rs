//! Worlds that can only be sampled, and a model as such a world.

mod alias;
mod interface;
mod simulator;

pub use interface::{Environment, Step};
pub(crate) use simulator::Simulator;
