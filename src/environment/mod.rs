//! Worlds that can only be sampled, such as a model or a program that simulates one.

mod alias;
mod interface;
mod process;
mod simulator;

pub use interface::{Environment, Step};
pub(crate) use process::ProcessWorld;
pub use process::{Atoms, Client, Reply};
pub(crate) use simulator::Simulator;
