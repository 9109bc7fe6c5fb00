//! Strongly connected components (Tarjan, SIAM J. Comput. 1972), without recursion.

use super::{Mdp, Partition, StateId};
use crate::base::{Id, Ids};

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// The SCCs that `roots` reach in a graph on `0..size`. Each comes after all that it can reach,
/// and lists its members in the order in which the search left them.
pub(crate) fn sccs<N: Id, I: Iterator<Item = N>>(
    size: usize,
    roots: impl IntoIterator<Item = N>,
    successors: impl Fn(N) -> I,
) -> Partition<N> {
    let mut components = Partition::with_capacity(size);
    // One number per node serves as index and as low-link (Pearce, IPL 2016).
    let mut low = vec![UNSEEN; size];
    let mut waiting: Vec<N> = Vec::new();
    let mut path: Vec<(N, u32, I)> = Vec::new();
    let mut count = 0;
    for root in roots {
        if low[root.index()] != UNSEEN {
            continue;
        }
        count += 1;
        low[root.index()] = count;
        path.push((root, count, successors(root)));
        'search: while let Some((node, index, rest)) = path.last_mut() {
            let (node, index) = (*node, *index);
            for next in rest {
                match low[next.index()] {
                    UNSEEN => {
                        count += 1;
                        low[next.index()] = count;
                        path.push((next, count, successors(next)));
                        continue 'search;
                    }
                    reached => low[node.index()] = low[node.index()].min(reached),
                }
            }
            path.pop();
            waiting.push(node);
            if low[node.index()] == index {
                let first = waiting.iter().rposition(|&member| low[member.index()] < index).map_or(0, |at| at + 1);
                for member in waiting.drain(first..) {
                    low[member.index()] = DONE;
                    components.push(member);
                }
                components.end_group();
            } else if let Some(&(parent, ..)) = path.last() {
                low[parent.index()] = low[parent.index()].min(low[node.index()]);
            }
        }
    }
    components
}

/// The SCCs that no transition leaves.
pub(crate) fn bottom_components(mdp: &Mdp) -> Partition<StateId> {
    let components = sccs(mdp.state_count(), mdp.states(), |state| mdp.successors(state));
    let component_of = components.group_of(mdp.state_count());
    let mut bottom = Partition::with_capacity(mdp.state_count());
    for (number, members) in components.groups().zip(components.iter()) {
        if members.iter().all(|&state| mdp.successors(state).all(|next| component_of[next] == number)) {
            members.iter().for_each(|&state| bottom.push(state));
            bottom.end_group();
        }
    }
    bottom
}

/// Which nodes of `0..size` can reach one for which `is_goal` holds.
pub(crate) fn backward_closure<N: Id, I: Iterator<Item = N>>(
    size: usize,
    successors: impl Fn(N) -> I,
    is_goal: impl Fn(N) -> bool,
) -> Vec<bool> {
    let mut reaches = vec![false; size];
    for members in sccs(size, Ids::below(size), &successors).iter() {
        if members.iter().any(|&node| is_goal(node) || successors(node).any(|next| reaches[next.index()])) {
            members.iter().for_each(|&node| reaches[node.index()] = true);
        }
    }
    reaches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_come_in_reverse_topological_order() {
        let edges: [&[u32]; 6] = [&[1], &[2, 3], &[0], &[4], &[3, 5], &[]];
        let found = sccs(6, [0u32], |node| edges[node.index()].iter().copied());
        assert_eq!(found.iter().collect::<Vec<_>>(), [&[5][..], &[4, 3], &[2, 1, 0]]);
    }

    #[test]
    fn a_long_cycle_needs_no_stack() {
        let size = 1_000_000;
        assert_eq!(sccs(size as usize, [0u32], |node| std::iter::once((node + 1) % size)).len(), 1);
    }
}
