//! Strongly connected components (Tarjan, SIAM J. Comput. 1972), without recursion.

use super::Partition;

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// The SCCs that `roots` reach in a graph on `0..size`. Each comes after all that it can reach,
/// and lists its members in the order in which the search left them.
pub(crate) fn sccs<I: Iterator<Item = u32>>(
    size: usize,
    roots: impl IntoIterator<Item = u32>,
    successors: impl Fn(u32) -> I,
) -> Partition {
    let mut components = Partition::with_capacity(size);
    // One number per node serves as index and as low-link (Pearce, IPL 2016).
    let mut low = vec![UNSEEN; size];
    let mut waiting: Vec<u32> = Vec::new();
    let mut path: Vec<(u32, u32, I)> = Vec::new();
    let mut count = 0;
    for root in roots {
        if low[root as usize] != UNSEEN {
            continue;
        }
        count += 1;
        low[root as usize] = count;
        path.push((root, count, successors(root)));
        'search: while let Some((node, index, rest)) = path.last_mut() {
            let (node, index) = (*node, *index);
            for next in rest {
                match low[next as usize] {
                    UNSEEN => {
                        count += 1;
                        low[next as usize] = count;
                        path.push((next, count, successors(next)));
                        continue 'search;
                    }
                    reached => low[node as usize] = low[node as usize].min(reached),
                }
            }
            path.pop();
            waiting.push(node);
            if low[node as usize] == index {
                let first = waiting.iter().rposition(|&member| low[member as usize] < index).map_or(0, |at| at + 1);
                for member in waiting.drain(first..) {
                    low[member as usize] = DONE;
                    components.push(member);
                }
                components.end_group();
            } else if let Some(&(parent, ..)) = path.last() {
                low[parent as usize] = low[parent as usize].min(low[node as usize]);
            }
        }
    }
    components
}

/// Which nodes of `0..size` can reach one for which `is_goal` holds.
pub(crate) fn backward_closure<I: Iterator<Item = u32>>(
    size: usize,
    successors: impl Fn(u32) -> I,
    is_goal: impl Fn(u32) -> bool,
) -> Vec<bool> {
    let mut reaches = vec![false; size];
    for members in sccs(size, 0..size as u32, &successors).iter() {
        if members.iter().any(|&node| is_goal(node) || successors(node).any(|next| reaches[next as usize])) {
            members.iter().for_each(|&node| reaches[node as usize] = true);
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
        let found = sccs(6, [0], |node| edges[node as usize].iter().copied());
        assert_eq!(found.iter().collect::<Vec<_>>(), [&[5][..], &[4, 3], &[2, 1, 0]]);
    }

    #[test]
    fn a_long_cycle_needs_no_stack() {
        let size = 1_000_000;
        assert_eq!(sccs(size as usize, [0], |node| std::iter::once((node + 1) % size)).len(), 1);
    }
}
