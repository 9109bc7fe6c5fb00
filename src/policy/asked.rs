//! A function or a network as a [`Scheduler`]. It is asked about many states at once.

use super::{Moves, Scheduler, unless_sink};
use crate::automaton::{Automaton, Letter, Memory};
use crate::base::error::{Error, Result};
use crate::base::limits::with_deep_stack;
use crate::base::{Id, Interner};
use crate::graph::StateId;
use crate::model::{Definition, Derived, Letters, Space, Value};
use crate::product::Decision;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// A policy that only its front end can apply.
pub trait Oracle: Sync {
    /// One answer per state.
    fn ask(&self, questions: Questions) -> Result<Answers>;

    /// It is called after the last question, and fails if the answers cannot be relied on.
    fn confirm(&self) -> Result<()>;
}

/// States that a policy has reached.
#[derive(Default)]
pub struct Questions {
    /// The values of the variables, state after state.
    pub values: Vec<Value>,
    /// Per state: the number of its situation.
    pub situations: Vec<u32>,
    /// Those that have got their numbers since the last questions.
    pub new_situations: Vec<Situation>,
}

/// All that a move depends on beside the values. The moves are numbered: first the actions, and then the jumps.
pub struct Situation {
    /// `None` once the automaton has rejected.
    pub memory: Option<u32>,
    /// Those of the automaton that hold.
    pub atoms: Vec<String>,
    /// Their names.
    pub actions: Vec<String>,
    /// Their targets.
    pub jumps: Vec<u32>,
    /// Whether no action leaves the state.
    pub is_absorbing: bool,
}

/// What a policy does in each state.
pub enum Answers {
    /// The number of one move.
    Moves(Vec<u32>),
    /// The odds of each move, in rows of one length.
    Odds(Vec<f64>),
}

pub(crate) struct Asked<'a> {
    oracle: &'a dyn Oracle,
    automaton: &'a Automaton,
    is_randomized: bool,
    letters: Letters,
    situations: Interner<(Memory, Letter, bool, SmallVec<[u32; 6]>)>,
    /// With whether a jump leads there. Only those can be needed twice, so the others are dropped after their use.
    answers: FxHashMap<(StateId, Memory), (Moves, bool)>,
}

impl<'a> Asked<'a> {
    pub fn new(
        oracle: &'a dyn Oracle,
        (automaton, is_randomized): (&'a Automaton, bool),
        model: &Definition,
    ) -> Result<Self> {
        let (letters, (situations, answers)) =
            (Letters::new(model, automaton.atoms(), &Derived::new())?, Default::default());
        Ok(Self { oracle, automaton, is_randomized, letters, situations, answers })
    }

    fn jumps(&self, memory: Memory) -> &'a [u32] {
        unless_sink(memory, self.automaton).map_or(&[], |memory| self.automaton.jumps(memory))
    }

    fn questions(&mut self, space: &Space, places: &[(StateId, Memory)]) -> Result<Questions> {
        let mut questions = Questions::default();
        questions.values.reserve(places.len() * space.variables().len());
        for &(state, memory) in places {
            let (letter, is_absorbing) = (self.letters.read(space, state)?, space.only_loops(state));
            let key = (memory, letter, is_absorbing, space.action_numbers(state).collect());
            let (number, is_new) = self.situations.insert_full(key);
            if is_new {
                let atoms = self.automaton.atoms().iter().filter(|atom| self.letters.holds(letter, atom));
                questions.new_situations.push(Situation {
                    memory: unless_sink(memory, self.automaton),
                    atoms: atoms.cloned().collect(),
                    actions: (0..space.choices(state).len()).map(|at| space.action_name(state, at)).collect(),
                    jumps: self.jumps(memory).to_vec(),
                    is_absorbing,
                });
            }
            questions.situations.push(number as u32);
            questions.values.extend(space.values(state));
        }
        Ok(questions)
    }

    /// Returns the places that the jumps of the answers lead to.
    fn ask(
        &mut self,
        space: &Space,
        places: &[(StateId, Memory)],
        after_jumps: bool,
    ) -> Result<Vec<(StateId, Memory)>> {
        let (questions, mut landings) = (with_deep_stack(|| self.questions(space, places))?, Vec::new());
        let (answers, misfit) = (self.oracle.ask(questions)?, || Error::input("the policy has given no possible move"));
        for (row, &(state, memory)) in places.iter().enumerate() {
            let (actions, jumps) = (space.choices(state).len(), self.jumps(memory));
            let decision = |number: usize| match number.checked_sub(actions) {
                None => Ok(Decision::Act(number as u32)),
                Some(jump) => jumps.get(jump).map(|&target| Decision::Jump(Memory(target))).ok_or_else(misfit),
            };
            let moves: Moves = match &answers {
                Answers::Moves(numbers) => smallvec![(decision(numbers.get(row).ok_or_else(misfit)?.index())?, 1.0)],
                Answers::Odds(odds) => {
                    let width = odds.len() / places.len();
                    let possible = odds[row * width..][..width].iter().enumerate().filter(|(_, odds)| **odds > 0.0);
                    possible.map(|(number, &odds)| Ok((decision(number)?, odds))).collect::<Result<_>>()?
                }
            };
            if moves.is_empty() {
                return Err(misfit());
            }
            for (decision, _) in &moves {
                landings.extend(if let Decision::Jump(target) = *decision { Some((state, target)) } else { None });
            }
            self.answers.entry((state, memory)).or_insert((moves, false)).1 |= after_jumps;
        }
        Ok(landings)
    }
}

impl Scheduler<Space> for Asked<'_> {
    fn decide(&mut self, space: &Space, state: StateId, memory: Memory) -> Result<Moves> {
        loop {
            match self.answers.remove(&(state, memory)) {
                Some((moves, false)) => return Ok(moves),
                Some((moves, true)) => {
                    return Ok(self.answers.entry((state, memory)).or_insert((moves, true)).0.clone());
                }
                None => self.prepare(space, &[(state, memory)])?,
            }
        }
    }

    fn is_randomized(&self) -> bool {
        self.is_randomized
    }

    fn takes_batches(&self) -> bool {
        true
    }

    fn prepare(&mut self, space: &Space, places: &[(StateId, Memory)]) -> Result<()> {
        let mut landings = self.ask(space, places, false)?;
        while !landings.is_empty() {
            landings = self.ask(space, &landings, true)?;
        }
        Ok(())
    }
}
