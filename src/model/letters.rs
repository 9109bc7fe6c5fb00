//! The atoms of formulas, evaluated on a model's states.

use super::Space;
use crate::automaton::Letter;
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::with_deep_stack;

/// Which atoms hold where.
#[derive(Clone, Debug)]
pub(crate) struct Letters {
    /// The combinations that occur.
    pub alphabet: Vec<Vec<bool>>,
    /// Per state, as an index into `alphabet`.
    pub of_state: Vec<Letter>,
}

impl Space {
    /// Per state: whether `atom` holds.
    pub fn states_with(&self, atom: &str) -> Result<Vec<bool>> {
        let (condition, mut truth) = (self.definition.atom(atom)?, vec![false; self.state_count()]);
        with_deep_stack(|| {
            for (state, holds) in self.all_states().zip(&mut truth) {
                *holds = self.satisfies(state, atom, &condition)?;
            }
            Ok(truth)
        })
    }

    pub fn holds_somewhere(&self, atom: &str) -> Result<bool> {
        let condition = self.definition.atom(atom)?;
        let mut truths = self.all_states().rev().map(|state| self.satisfies(state, atom, &condition));
        with_deep_stack(|| truths.find(|truth| !matches!(truth, Ok(false)))).unwrap_or(Ok(false))
    }

    pub fn letters(&self, atoms: &[String]) -> Result<Letters> {
        let mut letters = Letters { alphabet: vec![Vec::new()], of_state: vec![Letter(0); self.state_count()] };
        for atom in atoms {
            // Each atom splits the letters so far in two at most.
            let (mut halves, mut alphabet) = (vec![[Letter::NONE; 2]; letters.alphabet.len()], Vec::new());
            for (letter, holds) in letters.of_state.iter_mut().zip(self.states_with(atom)?) {
                let half = &mut halves[*letter][usize::from(holds)];
                if *half == Letter::NONE {
                    *half = Letter::new(alphabet.len());
                    alphabet.push([&letters.alphabet[*letter][..], &[holds]].concat());
                }
                *letter = *half;
            }
            letters.alphabet = alphabet;
        }
        Ok(letters)
    }
}
