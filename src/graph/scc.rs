//! Strongly connected components (Tarjan, SIAM J. Comput. 1972), without recursion.

use super::{Mdp, Partition, StateId};
use crate::base::{Id, Ids};
use std::convert::Infallible;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// The memory of the search is given back before a component of this size is visited.
const LARGE: usize = 1 << 14;

/// The SCCs that `roots` reach in a graph on `0..size`. Each comes after all that it can reach,
/// and lists its members in the order in which the search left them.
pub(crate) fn sccs<N: Id, I: Iterator<Item = N>>(
    size: usize,
    roots: impl IntoIterator<Item = N>,
    successors: impl Fn(N) -> I,
) -> Partition<N> {
    let mut components = Partition::with_capacity(size);
    let Ok(()) = visit_sccs::<_, _, Infallible>(size, roots, successors, |members| {
        members.iter().for_each(|&member| components.push(member));
        components.end_group();
        Ok(())
    });
    components
}

/// Hands each of the [`sccs`] to `visit` as soon as it is found, while its transitions are still in the cache.
pub(crate) fn visit_sccs<N: Id, I: Iterator<Item = N>, E>(
    size: usize,
    roots: impl IntoIterator<Item = N>,
    successors: impl Fn(N) -> I,
    mut visit: impl FnMut(&[N]) -> Result<(), E>,
) -> Result<(), E> {
    // One number per node serves as index and as low-link (Pearce, IPL 2016).
    let mut low = vec![UNSEEN; size];
    let mut waiting: Vec<N> = Vec::new();
    // The ancestors of the current node.
    let mut path: Vec<(N, u32, I)> = Vec::new();
    let mut count = 0;
    for root in roots {
        if low[root.index()] != UNSEEN {
            continue;
        }
        count += 1;
        let (mut node, mut index, mut least, mut rest) = (root, count, count, successors(root));
        low[root.index()] = count;
        loop {
            let unseen = rest.find(|next| {
                let reached = low[next.index()];
                least = if reached == UNSEEN { least } else { least.min(reached) };
                reached == UNSEEN
            });
            low[node.index()] = least;
            if let Some(next) = unseen {
                count += 1;
                low[next.index()] = count;
                path.push((node, index, rest));
                (node, index, least, rest) = (next, count, count, successors(next));
                continue;
            }
            waiting.push(node);
            if least == index {
                let first = waiting.iter().rposition(|&member| low[member.index()] < index).map_or(0, |at| at + 1);
                let members = &waiting[first..];
                members.iter().for_each(|member| low[member.index()] = DONE);
                if members.len() >= LARGE.max(path.len()) {
                    path.shrink_to_fit();
                }
                visit(members)?;
                waiting.truncate(first);
            }
            let Some(parent) = path.pop() else { break };
            (node, index, rest) = parent;
            least = least.min(low[node.index()]);
        }
    }
    Ok(())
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
    use crate::graph::testing::{random_part, reachability};
    use crate::testing::for_all_seeds;

    #[test]
    fn components_are_the_classes_of_mutual_reachability() {
        for_all_seeds(300, |dice| {
            let mdp = &random_part(dice);
            let (size, inner) = (mdp.state_count(), |state| mdp.successors(state).filter(|&to| mdp.exit(to).is_none()));
            let reaches = reachability(size, mdp.states().flat_map(|state| inner(state).map(move |to| (state, to))));
            let found = sccs(size, mdp.states(), inner);
            assert_eq!(found.iter().flatten().count(), size);
            let group = found.group_of(size);
            for (one, other) in mdp.states().flat_map(|one| mdp.states().map(move |other| (one, other))) {
                assert_eq!(group[one] == group[other], reaches[one][other] && reaches[other][one]);
                assert!(!reaches[one][other] || group[other] <= group[one]);
            }
        });
    }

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
