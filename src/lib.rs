#![allow(dead_code, unused_imports)]
mod automaton;
mod base;
mod check;
mod graph;
mod learn;
mod ltl;
mod model;
mod policy;
mod settings;
mod solve;
#[cfg(test)]
mod testing;
pub use automaton::Automaton;
pub use base::error::{Error, ErrorKind, Result};
pub use base::limits::{Interrupt, Limits};
pub use ltl::Formula;
