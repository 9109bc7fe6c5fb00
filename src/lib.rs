#![allow(dead_code, unused_imports)]
mod automaton;
mod base;
mod graph;
mod ltl;
mod solve;
#[cfg(test)]
mod testing;
pub use automaton::Automaton;
pub use base::error::{Error, ErrorKind, Result};
pub use base::limits::{Interrupt, Limits};
pub use ltl::Formula;
