//! Numbers pairs of a state and an automaton state in the order in which they turn up.

use crate::automaton::Memory;
use crate::base::Id;
use crate::graph::StateId;
use rustc_hash::FxHashMap;

/// Up to this many possible pairs get a flat table. The system only backs the parts that are used.
const MAX_FLAT: usize = 1 << 26;

#[derive(Clone)]
pub(crate) struct Pairs {
    pub list: Vec<(StateId, Memory)>,
    states: usize,
    /// Numbers plus one, a row per automaton state. Empty if `sparse` is used.
    flat: Vec<u32>,
    sparse: FxHashMap<(StateId, Memory), u32>,
}

impl Pairs {
    pub fn new(states: usize, width: usize) -> Self {
        let flat = if states.saturating_mul(width) <= MAX_FLAT { vec![0; states * width] } else { Vec::new() };
        Self { list: Vec::with_capacity(states), states, flat, sparse: FxHashMap::default() }
    }

    /// For states whose number is not known in advance.
    pub fn growing() -> Self {
        Self::new(0, 0)
    }

    /// Sets the next number aside for something that is not a pair.
    pub fn reserve_number(&mut self) {
        self.list.push((StateId::NONE, Memory::NONE));
    }

    #[inline]
    pub fn number(&mut self, state: StateId, memory: Memory) -> StateId {
        let slot = match self.flat.get_mut(memory.index() * self.states + state.index()) {
            Some(slot) => slot,
            None => self.sparse.entry((state, memory)).or_default(),
        };
        if *slot == 0 {
            self.list.push((state, memory));
            *slot = self.list.len() as u32;
        }
        StateId(*slot - 1)
    }

    #[inline]
    pub fn find(&self, state: StateId, memory: Memory) -> Option<StateId> {
        let slot =
            self.flat.get(memory.index() * self.states + state.index()).or_else(|| self.sparse.get(&(state, memory)));
        slot?.checked_sub(1).map(StateId)
    }
}
