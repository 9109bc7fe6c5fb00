//! HOA has no jumps. Rabinizer writes them as edges without a label, and Mungojerrie as edges on an
//! atom called `epsilon`.

use super::{Hoa, HoaState};
use crate::automaton::diagram::Diagram;
use crate::base::error::Result;
use crate::ltl::Vocabulary;
use rustc_hash::FxHashMap;

const EPSILON: &str = "epsilon";

impl Hoa {
    /// Edges without labels list all letters, as the standard says. In a labelled automaton where
    /// some cannot be read that way, all are jumps, if the header allows that.
    pub(super) fn resolve_unlabelled(&mut self) -> Result<()> {
        let atoms = self.atoms.len() as u32;
        let lists_letters =
            |state: &HoaState| state.edges.is_empty() && 1usize.checked_shl(atoms) == Some(state.jumps.len());
        let unlabelled = || self.states.iter().filter(|state| !state.jumps.is_empty());
        let has_labels = self.states.iter().any(|state| !state.edges.is_empty());
        let says_explicit = self.claims.has("explicit-labels");
        let odd = unlabelled().find(|state| !lists_letters(state));
        let Some(odd) = odd.or_else(|| unlabelled().next().filter(|_| has_labels && says_explicit)) else {
            for state in self.states.iter_mut().filter(|state| !state.jumps.is_empty()) {
                state.edges = std::mem::take(&mut state.jumps);
                for (letter, edge) in state.edges.iter_mut().enumerate() {
                    let cube: Vec<_> = (0..atoms).map(|atom| (atom, letter >> atom & 1 == 1)).collect();
                    edge.guard = self.guards.cube(&cube);
                }
            }
            return Ok(());
        };
        let place = |state: &HoaState| state.declared.clone().unwrap_or_default();
        let flaw = |state: &HoaState| match state.jumps.len() {
            _ if !state.edges.is_empty() => "this state has edges with labels and edges without".to_owned(),
            _ if lists_letters(state) => "the header says `explicit-labels`, but this state has none".to_owned(),
            count => format!("implicit labels need 2^{atoms} edges, but this state has {count}"),
        };
        let refusal = |state: &HoaState, property: &str| {
            let reason = format!("edges without labels are not read as jumps, since the header says `{property}`");
            self.source.error(place(state), format!("{}; {reason}", flaw(state)))
        };
        if !has_labels {
            return Err(self.source.error(place(odd), flaw(odd)));
        }
        let against_jumps = ["deterministic", "implicit-labels", "state-labels"];
        if let Some(property) = against_jumps.into_iter().find(|property| self.claims.has(property)) {
            return Err(refusal(odd, property));
        }
        // A state with nothing but jumps is just what a row of implicit edges looks like.
        let rows = || unlabelled().filter(|state| state.edges.is_empty());
        if rows().next().is_some() && !says_explicit {
            let odd = rows().find(|state| !lists_letters(state)).unwrap_or(odd);
            if self.claims.has("complete") {
                return Err(refusal(odd, "complete"));
            }
            let message = format!("{}, so all edges without labels are read as jumps", flaw(odd));
            self.warnings.push(self.source.warning(place(odd).start, message));
        }
        Ok(())
    }

    /// Takes `epsilon` out of the alphabet, unless the model has such a label.
    pub(super) fn resolve_epsilon(&mut self, vocabulary: Option<&dyn Vocabulary>) -> Result<()> {
        let is_label = vocabulary.is_some_and(|vocabulary| vocabulary.knows(EPSILON));
        let Some(atom) = self.atoms.iter().position(|(name, _)| name == EPSILON && !is_label) else { return Ok(()) };
        let (_, span) = self.atoms.remove(atom);
        if vocabulary.is_none() {
            let message = format!("`{EPSILON}` is read as a jump; if the environment has such a label, rename it");
            self.warnings.push(self.source.warning(span.start, message));
        }
        let mut memos = [FxHashMap::default(), FxHashMap::default()];
        for (number, state) in (0..).zip(&mut self.states) {
            for mut edge in std::mem::take(&mut state.edges) {
                let [without, with] = [false, true].map(|value| {
                    self.guards.without_atom(edge.guard, (atom as u32, value), &mut memos[usize::from(value)])
                });
                edge.guard = without;
                match (without, with) {
                    // A jump that stays where it is does nothing.
                    (Diagram::FALSE, Diagram::TRUE) => state.jumps.extend((edge.target != number).then_some(edge)),
                    _ if with == without || with == Diagram::FALSE => state.edges.push(edge),
                    _ => {
                        let message =
                            format!("`{EPSILON}` marks a jump, which reads no letter, so it must be the whole label");
                        return Err(self.source.error(edge.span, message));
                    }
                }
            }
        }
        Ok(())
    }

    /// Only edges that read a letter count for acceptance. That makes a difference on a cycle alone.
    pub(super) fn marked_jump_on_cycle(&self) -> Option<String> {
        let component = self.components();
        let jump = self.states.iter().zip(&component).find_map(|(state, own)| {
            state.jumps.iter().find(|jump| !jump.marks.is_empty() && component[jump.target as usize] == *own)
        })?;
        Some(self.source.warning(jump.span.start, "this jump can recur, but the acceptance sets of a jump are ignored"))
    }
}
