//! The Hanoi Omega-Automata format (Babiak et al., CAV 2015).

mod acceptance;
mod convert;
mod lex;
mod read;
mod write;

use super::diagram::{Diagram, Diagrams};
use crate::base::source::{Source, Span};
use acceptance::Condition;

struct HoaEdge {
    guard: Diagram,
    target: u32,
    /// Sorted acceptance sets, with those of the edge's state.
    marks: Vec<u32>,
}

#[derive(Default)]
struct HoaState {
    edges: Vec<HoaEdge>,
    /// Targets of edges without a label in an otherwise labelled automaton, as Rabinizer writes.
    jumps: Vec<u32>,
}

/// An automaton as its file has it: with any acceptance condition, and perhaps nondeterministic.
pub(crate) struct Hoa {
    pub source: Source,
    pub atoms: Vec<(String, Span)>,
    guards: Diagrams,
    starts: Vec<u32>,
    states: Vec<HoaState>,
    condition: Condition,
}
