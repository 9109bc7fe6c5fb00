//! The atoms of formulas, evaluated on a model's states.

use super::expression::{Expr, Fault, Real};
use super::memo::Memo;
use super::{Definition, Space};
use crate::automaton::Letter;
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::with_deep_stack;
use crate::graph::StateId;
use indexmap::IndexMap;

/// Which atoms hold where. It reads a space as far as that has been explored, and can catch up when it grows.
#[derive(Clone)]
pub(crate) struct Letters {
    atoms: Vec<(String, Atom)>,
    /// A binary tree that branches on one atom after the other. Its root is first, and 0 marks a missing child. A leaf
    /// holds its letter in place of its first child.
    tree: Vec<[u32; 2]>,
    memo: Memo<Letter>,
    /// The combinations that have turned up.
    pub alphabet: Vec<Vec<bool>>,
    /// Per state, as an index into `alphabet`.
    pub of_state: Vec<Letter>,
}

#[derive(Clone)]
enum Atom {
    Condition(Expr),
    /// With its truth per state.
    Derived(Vec<bool>),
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
        let mut letters = Letters::new(&self.definition, atoms, derived)?;
        letters.catch_up(self).map(|()| letters)
    }
}

impl Letters {
    /// Before any state is read.
    pub fn new(model: &Definition, atoms: &[String], derived: &Derived) -> Result<Self> {
        let atom = |name: &String| match derived.get(name) {
            Some(truths) => Ok((name.clone(), Atom::Derived(truths.clone()))),
            None => Ok((name.clone(), Atom::Condition(model.atom(name)?))),
        };
        let atoms: Vec<_> = atoms.iter().map(atom).collect::<Result<_>>()?;
        let conditions = atoms.iter().map(|(_, atom)| if let Atom::Condition(it) = atom { Some(it) } else { None });
        let memo = match conditions.collect::<Option<Vec<_>>>() {
            Some(conditions) => with_deep_stack(|| Memo::of_values(conditions, model.generator.width())),
            None => Memo::idle(),
        };
        Ok(Self { atoms, tree: vec![[0; 2]], memo, alphabet: Vec::new(), of_state: Vec::new() })
    }

    /// Reads the states that have turned up since the last call.
    #[inline]
    pub fn catch_up(&mut self, space: &Space) -> Result<()> {
        let new = self.of_state.len()..space.state_count();
        if new.is_empty() {
            return Ok(());
        }
        self.of_state.reserve(new.len());
        with_deep_stack(|| {
            new.map(StateId::new).try_for_each(|state| self.read(space, state).map(|letter| self.of_state.push(letter)))
        })
    }

    /// The letter of one state, which is not noted in `of_state`. The caller provides the deep stack.
    #[inline]
    pub fn read(&mut self, space: &Space, state: StateId) -> Result<Letter> {
        let words = space.states.get(state);
        match self.memo.recall(words) {
            Some(letter) => Ok(letter),
            None => self.evaluate(space, state).inspect(|&letter| _ = self.memo.offer(words, letter)),
        }
    }

    #[inline]
    fn evaluate(&mut self, space: &Space, state: StateId) -> Result<Letter> {
        let holds = |(name, atom): &(String, Atom)| match atom {
            Atom::Condition(condition) => space.satisfies(state, name, condition),
            Atom::Derived(truths) => Ok(truths[state]),
        };
        let mut node = 0;
        for atom in &self.atoms {
            let side = usize::from(holds(atom)?);
            if self.tree[node][side] == 0 {
                self.tree[node][side] = self.tree.len() as u32;
                self.tree.push([0; 2]);
            }
            node = self.tree[node][side] as usize;
        }
        if self.tree[node][1] == 0 {
            self.alphabet.push(self.atoms.iter().map(holds).collect::<Result<_>>()?);
            self.tree[node] = [self.alphabet.len() as u32 - 1, 1];
        }
        Ok(Letter(self.tree[node][0]))
    }

    pub fn holds(&self, letter: Letter, atom: &str) -> bool {
        self.atoms.iter().position(|(name, _)| name == atom).is_some_and(|atom| self.alphabet[letter][atom])
    }
}
