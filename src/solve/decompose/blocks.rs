//! The blocks of a component: strongly connected sets of undecided nodes.

use super::analysis::Analysis;
use super::component::{Component, placed};
use super::problem::{Arithmetic, Block};
use crate::base::error::Result;
use crate::base::{Id, Ids, release_freed_memory};
use crate::graph::{ChoiceId, GroupId, Partition, StateId, sccs};

/// With this many transitions, a block's equations decide the peak of memory.
const LARGE: usize = 1 << 20;

impl Analysis {
    /// The node of a state of the component, if it is undecided. An exit has none.
    #[inline]
    fn open_node(&self, state: StateId) -> Option<GroupId> {
        self.ends.node_of.get(state.index()).copied().filter(|&node| self.outcomes[node].is_none())
    }

    #[inline]
    fn is_way_out(&self, choice: ChoiceId) -> bool {
        !self.ends.internal[choice] && self.barred.get(choice.index()) != Some(&true)
    }
}

impl Component<'_> {
    /// Solves the undecided nodes. If a policy is wanted, returns the choice by which each is best left.
    /// `finished` lists the members in the order in which a depth-first search left them. This uses up `self.mdp`.
    pub(super) fn solve_blocks<A: Arithmetic>(
        &mut self,
        (analysis, finished): (&Analysis, &[StateId]),
        arithmetic: &A,
        values: &mut [A::Value],
        wants_policy: bool,
    ) -> Result<Vec<ChoiceId>> {
        let blocks = self.blocks(analysis, finished);
        let mut stand_ins = self.stand_ins(analysis, &blocks);
        let (ends, mut leaving) = (&analysis.ends, Vec::new());
        for all in blocks.iter() {
            let (mut block, nodes) = self.cut_block(analysis, all, &mut stand_ins);
            if block.mdp.transition_capacity() >= LARGE {
                block.mdp.shrink_to_fit();
                release_freed_memory();
            }
            let (solved, best) = arithmetic.solve_block(&block, values, self.problem.direction)?;
            for state in all.iter().flat_map(|&node| ends.nodes.group(node)).map(|&state| self.members[state]) {
                values[state] = solved[std::mem::replace(&mut self.positions[state], StateId::NONE)].clone();
            }
            if wants_policy {
                let way = |node: GroupId, position: usize| Some(self.ways_out(analysis, node).nth(position)?.0);
                let passed_through = all.iter().filter(|&&node| stand_ins[node] != node);
                leaving.extend(passed_through.filter_map(|&node| way(node, 0)));
                let block = &block.mdp;
                leaving.extend(
                    block.states().filter_map(|state| way(nodes[state], block.choices(state).position_of(best[state]))),
                );
            }
            self.mdp = block.mdp;
        }
        Ok(leaving)
    }

    /// Each with the problem's choice.
    #[inline]
    fn ways_out(&self, analysis: &Analysis, node: GroupId) -> impl Iterator<Item = (ChoiceId, ChoiceId)> {
        let choices = analysis.ends.nodes.group(node).iter().flat_map(|&state| self.choices(state));
        choices.filter(|&(choice, _)| analysis.is_way_out(choice))
    }

    /// The nodes of each block, in the order that its states get: that in which a depth-first search leaves them.
    fn blocks(&mut self, analysis: &Analysis, finished: &[StateId]) -> Partition<GroupId> {
        let (ends, mut is_whole) = (&analysis.ends, analysis.outcomes.iter().all(Option::is_none));
        // The search goes by states. It must follow the choices inside a node, but no other barred ones.
        for state in self.mdp.states().take_while(|_| !analysis.barred.is_empty()) {
            for choice in self.mdp.choices(state).filter(|&choice| analysis.barred[choice] && !ends.internal[choice]) {
                self.mdp.redirect_choice(choice, state);
                is_whole = false;
            }
        }
        let (mdp, mut blocks) = (&self.mdp, Partition::with_capacity(ends.nodes.len()));
        let mut unfinished: Vec<u32> = ends.nodes.iter().map(|members| members.len() as u32).collect();
        let mut add_block = |states: &mut dyn Iterator<Item = StateId>| {
            for node in states.map(|state| ends.node_of[state]) {
                unfinished[node] -= 1;
                if unfinished[node] == 0 {
                    blocks.push(node);
                }
            }
            blocks.end_group();
        };
        if is_whole {
            Ids::all().zip(self.members).for_each(|(position, &state)| self.positions[state] = position);
            add_block(&mut finished.iter().map(|&state| std::mem::replace(&mut self.positions[state], StateId::NONE)));
        } else {
            let open: Vec<bool> = mdp.states().map(|state| analysis.open_node(state).is_some()).collect();
            let is_open = |state: &StateId| open.get(state.index()) == Some(&true);
            let roots = mdp.states().rev().filter(is_open);
            for states in sccs(open.len(), roots, |state| mdp.successors(state).filter(is_open)).iter() {
                add_block(&mut states.iter().copied());
            }
        }
        blocks
    }

    /// Per node: one that has the same value, which may be itself. A node whose every way leads to one other node
    /// has that one's value, and needs no equation. Such nodes form no cycle, or it would be an end component.
    fn stand_ins(&self, analysis: &Analysis, blocks: &Partition<GroupId>) -> Vec<GroupId> {
        let mut stand_ins: Vec<GroupId> = analysis.ends.nodes.groups().collect();
        // Where the least is earned, a way back to itself could be all that is left of a choice.
        if !analysis.barred.is_empty() {
            return stand_ins;
        }
        for &node in blocks.iter().filter(|all| all.len() > 1).flatten() {
            let mut only = None;
            let is_passage = self.ways_out(analysis, node).all(|(choice, _)| {
                self.is_free(choice)
                    && self.mdp.targets(choice).all(|target| {
                        let next = analysis.open_node(target).map(|next| stand_in(&mut stand_ins, next));
                        next.is_some_and(|next| *only.get_or_insert(next) == next)
                    })
            });
            if let Some(next) = only.filter(|_| is_passage) {
                stand_ins[node] = next;
            }
        }
        stand_ins
    }

    /// The block, and the nodes that are its states. The states of `all` get their `positions` in it.
    fn cut_block(&mut self, analysis: &Analysis, all: &[GroupId], stand_ins: &mut [GroupId]) -> (Block, Vec<GroupId>) {
        let (whole, members, mut block) = (self.problem.mdp, self.members, std::mem::take(&mut self.mdp));
        let states = |node: GroupId| analysis.ends.nodes.group(node).iter().map(|&state| members[state]);
        let (mut nodes, mut choices, mut branches) = (Vec::with_capacity(all.len()), 0, 0);
        for &node in all.iter().filter(|&&node| stand_ins[node] == node) {
            for state in states(node) {
                self.positions[state] = StateId::new(nodes.len());
                choices += whole.choices(state).len();
                branches += whole.all_branches(state).len();
            }
            nodes.push(node);
        }
        for &node in all.iter().take_while(|_| nodes.len() < all.len()) {
            let position = self.positions[members[analysis.ends.nodes.group(stand_in(stand_ins, node))[0]]];
            states(node).for_each(|state| self.positions[state] = position);
        }
        let (size, has_gains, mut origins) = (nodes.len(), self.problem.gains.is_some(), Vec::new());
        block.reset([size, choices, branches]);
        for (position, &node) in Ids::<StateId>::below(size).zip(&nodes) {
            self.ways_out(analysis, node).for_each(|(_, origin)| {
                let branches = whole.branches(origin).iter().map(|branch| placed(self.positions, size, branch));
                block.push_choice(branches.filter(|branch| branch.target != position));
                origins.extend(has_gains.then_some(origin));
            });
            block.end_state();
        }
        (Block { mdp: block, origins }, nodes)
    }
}

/// Follows `stand_ins` to a node that stands for itself, and shortens the way.
fn stand_in(stand_ins: &mut [GroupId], mut node: GroupId) -> GroupId {
    while stand_ins[node] != node {
        stand_ins[node] = stand_ins[stand_ins[node]];
        node = stand_ins[node];
    }
    node
}
