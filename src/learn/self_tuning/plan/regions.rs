//! The accepting end components under the beliefs.
//!
//! Any risk that recurs is fatal, however small. Discounted values do not show that, so the graph
//! decides where a recurring task can be done.

use super::choices::View;
use super::nodes::PlanNodeId;
use crate::automaton::Memory;
use crate::base::Id;
use crate::graph::{Branch, EndComponents, Mdp, StateId};
use crate::learn::self_tuning::table::work;

impl View<'_> {
    /// Returns the nodes whose region has changed, each with its new region, and whether any region exists.
    pub(super) fn changed_regions(
        self,
        ignores_suspected: bool,
        work: &mut u64,
    ) -> (Vec<(PlanNodeId, PlanNodeId)>, bool) {
        let (table, beliefs) = (&self.known.table, self.beliefs);
        let recurs = table.on_accepting_cycles();
        let memories: Vec<Memory> = self.plan.memories.iter().copied().filter(|&memory| recurs[memory]).collect();
        if memories.is_empty() {
            return (Vec::new(), false);
        }
        let mut slots = vec![None; table.width()];
        memories.iter().enumerate().for_each(|(slot, &memory)| slots[memory] = Some(slot));
        let (mut graph, mut accepting) = (Mdp::default(), Vec::new());
        let target = |state: StateId, slot: usize| Branch::certain(StateId::new(state.index() * memories.len() + slot));
        for (state, &memory) in
            beliefs.samples.states().flat_map(|state| memories.iter().map(move |memory| (state, memory)))
        {
            let edge = table.step(memory, self.known.states[state].letter);
            if let Some(slot) = slots[edge.target()] {
                for belief in beliefs.pairs(state).map(|pair| &beliefs.of[pair]).filter(|belief| belief.is_closed) {
                    graph.push_choice(belief.likely(ignores_suspected).map(|next| target(next, slot)));
                    accepting.push(edge.is_accepting());
                }
            }
            for slot in table.jumps(memory).iter().filter_map(|&next| slots[next]) {
                graph.push_choice([target(state, slot)]);
                accepting.push(false);
            }
            graph.end_state();
        }
        let ends = EndComponents::of(&graph);
        let node = |own: StateId| {
            self.plan.node(StateId::new(own.index() / memories.len()), memories[own.index() % memories.len()])
        };
        let (mut changes, mut is_any) = (Vec::new(), false);
        for members in ends.nodes.iter() {
            let accepts = members
                .iter()
                .flat_map(|&own| graph.choices(own))
                .any(|choice| accepting[choice] && ends.internal[choice]);
            is_any |= accepts;
            let region = members.iter().map(|&own| node(own)).min().filter(|_| accepts).unwrap_or(PlanNodeId::NONE);
            changes.extend(members.iter().map(|&own| (node(own), region)).filter(|&(node, region)| {
                self.plan.regions[node] != region
                    || region != PlanNodeId::NONE && ignores_suspected != self.plan.ignores_suspected
            }));
        }
        *work += work::END_COMPONENT_TRANSITION * graph.transition_count() as u64;
        (changes, is_any)
    }
}
