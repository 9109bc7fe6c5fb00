//! The atoms of formulas, evaluated on a model's states.

use super::expression::{Expr, Fault, Real};
use super::{Definition, Space};
use crate::automaton::Letter;
use crate::base::error::Result;
use crate::base::limits::with_deep_stack;
use crate::base::{Id, Interner};
use crate::graph::StateId;
use indexmap::IndexMap;
use smallvec::SmallVec;

/// Which atoms hold where.
#[derive(Clone, Debug)]
pub(crate) struct Letters {
    /// The combinations that occur.
    pub alphabet: Vec<Vec<bool>>,
    /// Per state, as an index into `alphabet`.
    pub of_state: Vec<Letter>,
}

/// Atoms that the model cannot read, with their truth per state.
pub(crate) type Derived = IndexMap<String, Vec<bool>>;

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

    /// A plain part of a property.
    pub fn truth_of(&self, condition: &Expr, state: StateId) -> Result<bool, Fault> {
        condition.holds(self.states.get(state))
    }

    pub fn number_of(&self, number: &Expr, state: StateId) -> Result<Real, Fault> {
        Real::in_state(number, self.states.get(state))
    }

    pub fn letters(&self, atoms: &[String]) -> Result<Letters> {
        self.letters_with(atoms, &Derived::new())
    }

    pub fn letters_with(&self, atoms: &[String], derived: &Derived) -> Result<Letters> {
        let mut letters = Letters { alphabet: vec![Vec::new()], of_state: vec![Letter(0); self.state_count()] };
        for atom in atoms {
            // Each atom splits the letters so far in two at most.
            let (mut halves, mut alphabet) = (vec![[Letter::NONE; 2]; letters.alphabet.len()], Vec::new());
            for (letter, holds) in
                letters.of_state.iter_mut().zip(derived.get(atom).cloned().map_or_else(|| self.states_with(atom), Ok)?)
            {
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

/// The letters of single states, where the others may not be known.
pub(crate) struct Labelling {
    atoms: IndexMap<String, Expr>,
    alphabet: Interner<Vec<bool>>,
    of_state: Vec<Letter>,
}

impl Labelling {
    pub fn new(model: &Definition, atoms: &[String]) -> Result<Self> {
        let atoms = atoms.iter().map(|atom| Ok((atom.clone(), model.atom(atom)?))).collect::<Result<_>>()?;
        Ok(Self { atoms, alphabet: Interner::default(), of_state: Vec::new() })
    }

    /// Letters are numbered as they turn up.
    #[inline]
    pub fn add(&mut self, space: &Space, state: StateId) -> Result<Letter> {
        if let Some(known) = self.of_state.get(state.index()).and_then(|letter| letter.unless_none()) {
            return Ok(known);
        }
        let truths = self.atoms.iter().map(|(atom, condition)| space.satisfies(state, atom, condition));
        let truths: SmallVec<[bool; 16]> = with_deep_stack(|| truths.collect::<Result<_>>())?;
        let letter =
            self.alphabet.get_index_of(&truths[..]).unwrap_or_else(|| self.alphabet.insert_full(truths.to_vec()).0);
        self.of_state.resize(self.of_state.len().max(space.state_count()), Letter::NONE);
        self.of_state[state] = Letter::new(letter);
        Ok(Letter::new(letter))
    }

    pub fn truths(&self, letter: Letter) -> &[bool] {
        &self.alphabet[letter.index()]
    }

    /// For a state that has been added.
    pub fn holds(&self, state: StateId, atom: &str) -> bool {
        self.atoms.get_index_of(atom).is_some_and(|atom| self.alphabet[self.of_state[state].index()][atom])
    }
}
