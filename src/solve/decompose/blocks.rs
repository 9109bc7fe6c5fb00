//! The blocks of a component: strongly connected sets of undecided nodes.

use super::analysis::Analysis;
use super::component::Component;
use super::problem::{Arithmetic, Block};
use crate::base::error::Result;
use crate::base::{Id, Ids, release_freed_memory};
use crate::graph::{Branch, ChoiceId, GroupId, Mdp, Partition, StateId, sccs};

/// With this many transitions, a block's equations decide the peak of memory.
const LARGE: usize = 1 << 20;

/// Scratch space, per node.
struct Places {
    /// In the block that is being solved, or else [`Id::NONE`].
    positions: Vec<StateId>,
    /// A node that has the same value, which may be itself.
    stand_ins: Vec<GroupId>,
}

impl Places {
    /// A node whose every way leads to one other node has that one's value, and needs no equation. Such nodes
    /// form no cycle, or it would be an end component.
    fn pass_through(&mut self, node: GroupId, onwards: &Partition<GroupId>) {
        let mut ways = onwards.group(node).iter().map(|next| Some(stand_in(&mut self.stand_ins, next.unless_none()?)));
        if let Some(next) = ways.next().flatten().filter(|&first| ways.all(|next| next == Some(first))) {
            self.stand_ins[node] = next;
        }
    }
}

impl Analysis {
    fn is_open(&self, node: GroupId) -> bool {
        self.outcomes[node].is_none()
    }

    fn ways_out<'a>(&'a self, mdp: &'a Mdp, node: GroupId) -> impl Iterator<Item = ChoiceId> + 'a {
        let choices = self.ends.nodes.group(node).iter().flat_map(|&state| mdp.choices(state));
        choices.filter(|&choice| !self.ends.internal[choice] && self.barred.get(choice.index()) != Some(&true))
    }

    /// Per undecided node, and per branch of its ways out: the next node if that is undecided, or else [`Id::NONE`].
    fn onwards(&self, mdp: &Mdp) -> Partition<GroupId> {
        let open: Vec<GroupId> =
            self.ends.node_of.iter().map(|&node| if self.is_open(node) { node } else { GroupId::NONE }).collect();
        let mut onwards = Partition::with_capacity(self.ends.nodes.len());
        for node in self.ends.nodes.groups() {
            if self.is_open(node) {
                let targets = self.ways_out(mdp, node).flat_map(|choice| mdp.targets(choice));
                targets.for_each(|target| onwards.push(*open.get(target.index()).unwrap_or(&GroupId::NONE)));
            }
            onwards.end_group();
        }
        onwards
    }
}

impl Component<'_> {
    /// Solves the undecided nodes. If a policy is wanted, returns the choice by which each is best left.
    pub(super) fn solve_blocks<A: Arithmetic>(
        &mut self,
        analysis: &Analysis,
        arithmetic: &A,
        values: &mut [A::Value],
        wants_policy: bool,
    ) -> Result<Vec<ChoiceId>> {
        let (ends, count) = (&analysis.ends, analysis.ends.nodes.len());
        let roots = ends.node_of.iter().rev().copied().filter(|&node| analysis.is_open(node));
        let onwards = analysis.onwards(&self.mdp);
        let blocks =
            sccs(count, roots, |node| onwards.group(node).iter().copied().filter(|&next| next != GroupId::NONE));
        let mut places = Places { positions: vec![StateId::NONE; count], stand_ins: ends.nodes.groups().collect() };
        // Where the least is earned, a way back to itself could be all that is left of a choice.
        let is_free = |node: &&GroupId| {
            analysis.barred.is_empty()
                && (self.origins.is_empty() || analysis.ways_out(&self.mdp, **node).all(|choice| self.is_free(choice)))
        };
        blocks
            .iter()
            .filter(|all| all.len() > 1)
            .flatten()
            .filter(is_free)
            .for_each(|&node| places.pass_through(node, &onwards));
        drop(onwards);
        let mut leaving = Vec::new();
        for all in blocks.iter() {
            let (block, nodes) = self.cut_block(analysis, all, &mut places);
            let is_large = block.mdp.transition_count() >= LARGE;
            if is_large {
                self.mdp = Mdp::default();
                release_freed_memory();
            }
            let (solved, best) = arithmetic.solve_block(&block, values, self.problem.direction)?;
            for &node in all {
                let value = &solved[std::mem::replace(&mut places.positions[node], StateId::NONE)];
                ends.nodes.group(node).iter().for_each(|&state| values[self.members[state]] = value.clone());
            }
            if is_large {
                self.copy_transitions();
            }
            if wants_policy {
                let way = |node: GroupId, position: usize| analysis.ways_out(&self.mdp, node).nth(position);
                let passed_through = all.iter().filter(|&&node| places.stand_ins[node] != node);
                leaving.extend(passed_through.filter_map(|&node| way(node, 0)));
                let block = &block.mdp;
                leaving.extend(
                    block.states().filter_map(|state| way(nodes[state], block.choices(state).position_of(best[state]))),
                );
            }
        }
        Ok(leaving)
    }

    /// The block, and the nodes that are its states.
    fn cut_block(
        &self,
        analysis: &Analysis,
        all: &[GroupId],
        Places { positions, stand_ins }: &mut Places,
    ) -> (Block, Vec<GroupId>) {
        let (mdp, nodes) = (&self.mdp, Vec::from_iter(all.iter().copied().filter(|&node| stand_ins[node] == node)));
        let size = nodes.len();
        Ids::below(size).zip(&nodes).for_each(|(position, &node)| positions[node] = position);
        all.iter().for_each(|&node| positions[node] = positions[stand_in(stand_ins, node)]);
        let place = |target: StateId| match mdp.exit(target) {
            Some(exit) => exit.as_exit(size),
            None => match positions[analysis.ends.node_of[target]] {
                StateId::NONE => self.members[target].as_exit(size),
                position => position,
            },
        };
        let (mut block, mut origins) = (Mdp::default(), Vec::new());
        for (position, &node) in Ids::below(size).zip(&nodes) {
            for choice in analysis.ways_out(mdp, node) {
                let placed =
                    mdp.branches(choice).iter().map(|branch| Branch { target: place(branch.target), ..*branch });
                block.push_choice(placed.filter(|branch| branch.target != position));
                origins.extend(self.origins.get(choice.index()));
            }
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
