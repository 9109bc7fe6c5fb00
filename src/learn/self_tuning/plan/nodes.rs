//! The product of the known states with the automaton. It has no edges of its own: a step teaches
//! every state of the automaton, so they all read the same beliefs.

use crate::automaton::Memory;
use crate::base::{Id, id};
use crate::graph::StateId;
use crate::learn::known::Known;
use crate::product::Decision;

id! {
    /// A state with a memory that does not settle the task.
    PlanNodeId
}

pub(crate) struct Plan {
    /// The memories that can occur and do not settle the task.
    pub(super) memories: Vec<Memory>,
    /// Per memory: its position among those.
    slots: Vec<u32>,
    /// Per node: its chance under the plan.
    pub(super) values: Vec<f64>,
    /// Per node: the position of its action or jump.
    pub(super) choices: Vec<u32>,
    /// Per node: the first node of the accepting end component that it is in, if any.
    pub(super) regions: Vec<PlanNodeId>,
    /// Whether there has ever been such a component. They are called regions here.
    pub has_regions: bool,
    /// Whether regions ignore suspected outcomes, since there would be none otherwise.
    /// Following the plan then tests them.
    pub(super) ignores_suspected: bool,
}

impl Plan {
    pub const NODE_BYTES: usize = 32;

    pub fn new(known: &Known) -> Self {
        let memories: Vec<Memory> =
            known.memories.iter().copied().filter(|&memory| known.table.verdict(memory).is_none()).collect();
        let mut slots = vec![u32::NONE; known.table.width()];
        (0..).zip(&memories).for_each(|(slot, &memory)| slots[memory] = slot);
        Self {
            memories,
            slots,
            values: Vec::new(),
            choices: Vec::new(),
            regions: Vec::new(),
            has_regions: false,
            ignores_suspected: false,
        }
    }

    pub fn nodes_for(&self, states: usize) -> usize {
        states * self.memories.len()
    }

    pub(super) fn grow(&mut self, states: usize) {
        let nodes = self.nodes_for(states);
        self.values.resize(nodes, 0.0);
        self.choices.resize(nodes, 0);
        self.regions.resize(nodes, PlanNodeId::NONE);
    }

    /// `memory` must not settle the task.
    #[inline]
    pub fn node(&self, state: StateId, memory: Memory) -> PlanNodeId {
        PlanNodeId::new(state.index() * self.memories.len() + self.slots[memory] as usize)
    }

    #[inline]
    pub fn pair(&self, node: PlanNodeId) -> (StateId, Memory) {
        let width = self.memories.len() as u32;
        (StateId(node.0 / width), self.memories[(node.0 % width) as usize])
    }

    /// 0 for a state that has turned up since the last round.
    #[inline]
    pub fn value(&self, node: PlanNodeId) -> f64 {
        self.values.get(node.index()).copied().unwrap_or(0.0)
    }

    /// The node, unless the task is settled or its value is 0.
    #[inline]
    pub fn node_with_value(&self, state: StateId, memory: Memory) -> Option<PlanNodeId> {
        self.slots[memory].unless_none().map(|_| self.node(state, memory)).filter(|&node| self.value(node) > 0.0)
    }

    #[inline]
    pub fn decision(&self, known: &Known, state: StateId, memory: Memory) -> Option<Decision> {
        let position = self.choices[self.node_with_value(state, memory)?] as usize;
        Some(Decision::at(position, known.states[state].actions as usize, known.table.jumps(memory)))
    }
}
