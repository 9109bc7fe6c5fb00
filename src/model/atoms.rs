//! The atoms of formulas, evaluated on a model's states.

use super::Model;
use super::expression::{At, Expr, Type};
use crate::base::NONE;
use crate::base::error::{Error, Result};
use crate::base::limits::with_deep_stack;
use crate::base::source::{Source, Span};
use crate::base::suggest::hint;
use crate::ltl::{self, Formula, Vocabulary};

/// Which atoms hold where.
#[derive(Clone, Debug)]
pub(crate) struct Letters {
    /// The combinations that occur.
    pub alphabet: Vec<Vec<bool>>,
    /// Per state, as an index into `alphabet`.
    pub of_state: Vec<u32>,
}

impl Model {
    /// Reads a formula over this model's labels, Boolean variables and formulas, and quoted expressions.
    pub fn formula(&self, text: &str) -> Result<Formula> {
        self.formula_in(&Source::new("formula", text), 0..usize::MAX)
    }

    pub(crate) fn formula_in(&self, source: &Source, range: Span) -> Result<Formula> {
        ltl::parse(source, range, Some(self))
    }

    /// Labels, then Boolean variables and formulas.
    fn atom_names(&self) -> impl Iterator<Item = &str> {
        let booleans = self
            .scope
            .names
            .iter()
            .filter(|(_, value)| value.as_ref().is_ok_and(|value| value.value_type() == Type::Bool));
        self.scope.labels.keys().chain(booleans.map(|(name, _)| name)).map(String::as_str)
    }

    /// The labels that the model declares.
    pub(crate) fn labels(&self) -> impl Iterator<Item = &str> {
        self.scope.labels.keys().map(String::as_str)
    }

    fn atom(&self, name: &str) -> Result<Expr> {
        if let Some(label) = self.scope.labels.get(name) {
            return Ok(label.clone());
        }
        let is_word = name.chars().all(|character| character.is_alphanumeric() || character == '_');
        if is_word && !self.scope.names.contains_key(name) && name.parse::<bool>().is_err() {
            return Err(Error::input(format!("{} has no label `{name}`{}", self.name, hint(name, self.atom_names()))));
        }
        self.scope.condition("atom", name)
    }

    pub(super) fn truth(&self, text: &str, condition: &Expr) -> Result<Vec<bool>> {
        let mut truth = vec![false; self.state_count()];
        with_deep_stack(|| {
            for ((number, words), holds) in (0..).zip(self.words.chunks_exact(self.layout.width())).zip(&mut truth) {
                *holds = (condition.holds(At { words, number })).map_err(|fault| {
                    Error::input(format!("{}: in `{text}`, {fault}, in state {}", self.name, self.describe(number)))
                })?;
            }
            Ok(truth)
        })
    }

    /// Per state: whether `atom` holds.
    pub(crate) fn states_with(&self, atom: &str) -> Result<Vec<bool>> {
        self.truth(atom, &self.atom(atom)?)
    }

    pub(crate) fn letters(&self, atoms: &[String]) -> Result<Letters> {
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

impl Vocabulary for Model {
    fn knows(&self, name: &str) -> bool {
        self.scope.labels.contains_key(name)
            || self
                .scope
                .names
                .get(name)
                .is_some_and(|value| value.as_ref().is_ok_and(|value| value.value_type() == Type::Bool))
    }

    fn resembles(&self, name: &str) -> bool {
        let initial = |name: &str| name.chars().next().map(|first| first.to_ascii_lowercase());
        name.len() > 2
            && self.atom_names().any(|known| {
                initial(known) == initial(name)
                    && strsim::osa_distance(&known.to_lowercase(), &name.to_lowercase()) <= 2
            })
    }

    fn admit(&self, atom: &str) -> Result<()> {
        self.atom(atom).map(drop)
    }
}
