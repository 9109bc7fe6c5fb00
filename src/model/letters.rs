//! The atoms of formulas, evaluated on a model's states.

use super::Space;
use crate::base::NONE;
use crate::base::error::Result;
use crate::base::limits::with_deep_stack;

/// Which atoms hold where.
#[derive(Clone, Debug)]
pub(crate) struct Letters {
    /// The combinations that occur.
    pub alphabet: Vec<Vec<bool>>,
    /// Per state, as an index into `alphabet`.
    pub of_state: Vec<u32>,
}

impl Space {
    /// Per state: whether `atom` holds.
    pub fn states_with(&self, atom: &str) -> Result<Vec<bool>> {
        let (condition, mut truth) = (self.definition.atom(atom)?, vec![false; self.state_count()]);
        with_deep_stack(|| {
            for (state, holds) in (0..).zip(&mut truth) {
                *holds = self.satisfies(state, atom, &condition)?;
            }
            Ok(truth)
        })
    }

    pub fn holds_somewhere(&self, atom: &str) -> Result<bool> {
        let condition = self.definition.atom(atom)?;
        let mut truths = (0..self.state_count() as u32).rev().map(|state| self.satisfies(state, atom, &condition));
        with_deep_stack(|| truths.find(|truth| !matches!(truth, Ok(false)))).unwrap_or(Ok(false))
    }

    pub fn letters(&self, atoms: &[String]) -> Result<Letters> {
        let mut letters = Letters { alphabet: vec![Vec::new()], of_state: vec![0; self.state_count()] };
        for atom in atoms {
            // Each atom splits the letters so far in two at most.
            let (mut halves, mut alphabet) = (vec![[NONE; 2]; letters.alphabet.len()], Vec::new());
            for (letter, holds) in letters.of_state.iter_mut().zip(self.states_with(atom)?) {
                let half = &mut halves[*letter as usize][usize::from(holds)];
                if *half == NONE {
                    *half = alphabet.len() as u32;
                    alphabet.push([&letters.alphabet[*letter as usize][..], &[holds]].concat());
                }
                *letter = *half;
            }
            letters.alphabet = alphabet;
        }
        Ok(letters)
    }
}
