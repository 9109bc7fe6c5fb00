//! The Hanoi Omega-Automata format (Babiak et al., CAV 2015).

mod acceptance;
mod audit;
mod convert;
mod jumps;
mod lex;
mod read;
#[cfg(test)]
mod tests;
mod write;

use super::diagram::{Diagram, Diagrams};
use super::guarded::guards_too_large;
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::source::{Source, Span};
use crate::graph::sccs;
use crate::ltl::Vocabulary;
use acceptance::Condition;

struct HoaEdge {
    guard: Diagram,
    target: u32,
    /// Sorted acceptance sets, with those of the edge's state.
    marks: Vec<u32>,
    span: Span,
}

#[derive(Default)]
struct HoaState {
    edges: Vec<HoaEdge>,
    /// Edges that read no letter. At first these are all that have no label.
    jumps: Vec<HoaEdge>,
    /// Its number after `State:`, if the body lists it.
    declared: Option<Span>,
}

/// What a header says of its automaton without defining it.
#[derive(Default)]
struct Claims {
    properties: Vec<String>,
    /// The words after `acc-name:`, and where that stands.
    acceptance_name: Option<(Vec<String>, usize)>,
}

/// An automaton as its file has it: with any acceptance condition, and perhaps nondeterministic.
pub(crate) struct Hoa {
    pub source: Source,
    pub atoms: Vec<(String, Span)>,
    /// Where the file may not say what its writer meant.
    pub warnings: Vec<String>,
    guards: Diagrams,
    starts: Vec<(u32, Span)>,
    states: Vec<HoaState>,
    condition: Condition,
    claims: Claims,
}

impl Claims {
    fn has(&self, property: &str) -> bool {
        self.properties.iter().any(|claimed| claimed == property)
    }
}

impl HoaState {
    fn successors(&self) -> impl Iterator<Item = u32> + '_ {
        self.edges.iter().chain(&self.jumps).map(|edge| edge.target)
    }
}

impl Hoa {
    /// `vocabulary` is the model's, if there is one.
    pub fn parse(source: Source, vocabulary: Option<&dyn Vocabulary>, limits: &Limits) -> Result<Self> {
        let mut hoa = Self::read(source, limits)?;
        let interpreted = with_deep_stack(|| {
            hoa.resolve_unlabelled()?;
            // The header speaks of the file as it stands, where `epsilon` is an atom like any other.
            hoa.audit();
            hoa.resolve_epsilon(vocabulary)
        });
        if hoa.guards.is_full() {
            return Err(guards_too_large());
        }
        interpreted?;
        hoa.warnings.extend(hoa.marked_jump_on_cycle());
        Ok(hoa)
    }

    /// Per state: the number of its SCC.
    fn components(&self) -> Vec<crate::graph::GroupId> {
        let size = self.states.len();
        sccs(size, 0..size as u32, |state| self.states[state as usize].successors()).group_of(size)
    }
}
