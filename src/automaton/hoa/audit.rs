//! Where a file is likely not the automaton that its writer meant.
//!
//! By the standard the body decides, whatever the header claims. So these are warnings, one of each kind.

use super::Hoa;
use super::acceptance::Condition;
use crate::automaton::diagram::Diagram;

/// States without a body that a warning names.
const LISTED: usize = 10;
/// Conditions with more ways of accepting are not compared.
const MAX_COMPARED_WAYS: usize = 4096;

/// An offset in the file, and what is wrong there.
type Finding = Option<(usize, String)>;

impl Hoa {
    pub(super) fn audit(&mut self) {
        let findings = [
            self.starts.is_empty().then(|| (0, "the header has no `Start:` line, so every run is rejected".to_owned())),
            self.missing_bodies(),
            self.misnamed_acceptance(),
            self.contradiction("deterministic", Self::choice),
            self.contradiction("complete", Self::gap),
            self.contradiction("colored", Self::miscolored_edge),
        ];
        let warnings = findings.into_iter().flatten().map(|(offset, message)| self.source.warning(offset, message));
        self.warnings.extend(warnings);
    }

    fn contradiction(&mut self, property: &str, find: fn(&mut Self) -> Finding) -> Finding {
        let (offset, fact) = self.claims.has(property).then(|| find(self))??;
        Some((offset, format!("the header says `{property}`, but {fact}")))
    }

    fn missing_bodies(&self) -> Finding {
        let edges = self.states.iter().flat_map(|state| state.edges.iter().chain(&state.jumps));
        let uses = self.starts.iter().map(|(state, span)| (*state, span.start));
        let mut missing: Vec<(u32, usize)> = uses.chain(edges.map(|edge| (edge.target, edge.span.start))).collect();
        missing.retain(|&(state, _)| self.states[state as usize].declared.is_none());
        missing.sort_unstable();
        missing.dedup_by_key(|(state, _)| *state);
        let (&(state, offset), others) = missing.split_first()?;
        let mut message = format!("state {state} has no `State:` line, so it rejects every run that gets there");
        if !others.is_empty() {
            let listed: Vec<String> = others.iter().take(LISTED).map(|(state, _)| state.to_string()).collect();
            message += &format!("; likewise {}{}", listed.join(", "), if others.len() > LISTED { ", …" } else { "" });
        }
        Some((offset, message))
    }

    fn misnamed_acceptance(&self) -> Finding {
        let (words, offset) = self.claims.acceptance_name.as_ref()?;
        let named = Condition::named(&words.iter().map(String::as_str).collect::<Vec<_>>())?;
        let message = format!("`Acceptance:` decides, and is not what the standard calls `{}`", words.join(" "));
        (named.ways(MAX_COMPARED_WAYS)? != self.condition.ways(MAX_COMPARED_WAYS)?).then_some((*offset, message))
    }

    fn choice(&mut self) -> Finding {
        if let Some(offset) = self.second_start() {
            return Some((offset, "this is a second start state".to_owned()));
        }
        for (number, state) in self.states.iter().enumerate() {
            let mut covered = Diagram::FALSE;
            for (position, edge) in state.edges.iter().enumerate() {
                let mut overlaps = |guard: Diagram| self.guards.and(guard, edge.guard) != Diagram::FALSE;
                let mut rivals = state.edges[..position]
                    .iter()
                    .filter(|other| (other.target, &other.marks) != (edge.target, &edge.marks));
                if overlaps(covered) && rivals.any(|other| overlaps(other.guard)) {
                    return Some((edge.span.start, format!("this edge of state {number} overlaps an earlier one")));
                }
                covered = self.guards.or(covered, edge.guard);
            }
        }
        None
    }

    fn gap(&mut self) -> Finding {
        self.states.iter().enumerate().find_map(|(number, state)| {
            let offset = state.declared.as_ref()?.start;
            let covered = self.guards.join(false, state.edges.iter().map(|edge| edge.guard).collect());
            (covered != Diagram::TRUE)
                .then(|| (offset, format!("state {number} has no edge for some letters, and rejects them")))
        })
    }

    fn miscolored_edge(&mut self) -> Finding {
        let mut edges = self.states.iter().flat_map(|state| &state.edges);
        let edge = edges.find(|edge| edge.marks.is_empty() || edge.marks.first() != edge.marks.last())?;
        Some((edge.span.start, "this edge is not in exactly one acceptance set".to_owned()))
    }
}
