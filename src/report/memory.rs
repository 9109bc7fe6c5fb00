//! A policy's memory in words, and what its task wants of each atom.

use super::format::shortened;
use crate::automaton::{Automaton, Meaning};
use crate::ltl::Formula;
use indexmap::IndexMap;
use maud::{Markup, html};

pub(super) struct Memories<'a> {
    pub automaton: &'a Automaton,
    meanings: Vec<Option<Meaning>>,
}

impl<'a> Memories<'a> {
    pub fn new(automaton: &'a Automaton, formula: Option<&Formula>) -> Self {
        Self { automaton, meanings: formula.map(|formula| automaton.meanings(formula)).unwrap_or_default() }
    }

    /// What remains of the task. It is empty if that is not known.
    pub fn words(&self, memory: Option<u32>) -> String {
        let Some(memory) = memory else { return "the automaton has rejected".to_owned() };
        match self.meanings.get(memory as usize).and_then(Option::as_ref) {
            _ if self.automaton.atoms().is_empty() && self.automaton.size() == 1 => String::new(),
            _ if self.automaton.accepts_all(memory) => "done".to_owned(),
            Some(Meaning { remains, awaited: Some(awaited) }) => format!("{remains}; next {awaited}"),
            Some(Meaning { remains, .. }) => remains.clone(),
            None => String::new(),
        }
    }

    pub fn number(memory: Option<u32>) -> String {
        memory.map_or("–".to_owned(), |memory| memory.to_string())
    }

    pub fn show(&self, memory: Option<u32>, length: usize) -> Markup {
        html! { span.memory { span.badge { (Self::number(memory)) } " " code { (shortened(&self.words(memory), length)) } } }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// It can help as well as hurt.
    Matters,
    Sought,
    Avoided,
}

/// By the formula, or else by the automaton's guards.
pub(super) fn roles(formula: Option<&Formula>, automaton: Option<&Automaton>) -> IndexMap<String, Role> {
    let role = |polarity: [bool; 2]| match polarity {
        [true, false] => Role::Sought,
        [false, true] => Role::Avoided,
        _ => Role::Matters,
    };
    match (formula, automaton) {
        (Some(formula), _) => {
            formula.atoms().map(str::to_owned).zip(formula.polarities().into_iter().map(role)).collect()
        }
        (None, Some(automaton)) => {
            let (states, mut is_needed) =
                (automaton.guarded().unwrap_or_default(), vec![false; automaton.atoms().len()]);
            let (live, edges) = (automaton.live(), states.iter().flat_map(|state| &state.edges));
            let literals = edges
                .filter(|listed| live[listed.edge.target as usize])
                .flat_map(|listed| listed.guard.iter().flatten());
            literals.for_each(|&(atom, value)| is_needed[atom as usize] |= value);
            automaton
                .atoms()
                .iter()
                .cloned()
                .zip(is_needed.into_iter().map(|is_needed| role([is_needed, !is_needed])))
                .collect()
        }
        (None, None) => IndexMap::new(),
    }
}
