//! States that no sequence of letters and jumps tells apart, by partition refinement.

use crate::automaton::diagram::Diagrams;
use crate::automaton::{Automaton, Edge};
use crate::graph::Partition;
use rustc_hash::FxHashMap;

/// Per state, the first one of its class.
///
/// Only predecessors of states that changed class are looked at again, and the largest part of a
/// class keeps its number (Hopcroft, 1971). So a long chain of states takes no quadratic time.
pub(super) fn representatives(automaton: &Automaton) -> Vec<u32> {
    let (shape, size) = (automaton.shape(), automaton.size());
    let predecessors = Partition::grouped(size, || {
        (0..size as u32).flat_map(|state| shape.successors(state).map(move |next| (next, state)))
    });
    let (mut class, mut class_sizes) = (vec![0u32; size], vec![size]);
    let mut stale: Vec<u32> = (0..size as u32).collect();
    while !stale.is_empty() {
        let (mut signatures, mut copies) = (Diagrams::default(), FxHashMap::default());
        let mut by_class = |leaf: u32| {
            Edge::of_leaf(leaf).map_or(0, |edge| Edge { target: class[edge.target as usize], ..edge }.leaf())
        };
        let mut sign = |state: u32| {
            let mut jumps: Vec<u32> = automaton.jumps(state).iter().map(|&target| class[target as usize]).collect();
            jumps.sort_unstable();
            jumps.dedup();
            let edges = signatures.import(
                &automaton.diagrams,
                automaton.states[state as usize].edges,
                &mut copies,
                &mut by_class,
            );
            (class[state as usize], (edges, jumps), state)
        };
        let mut signed: Vec<_> = stale.drain(..).map(&mut sign).collect();
        signed.sort_unstable();
        for members in signed.chunk_by(|left, right| left.0 == right.0) {
            let old = members[0].0 as usize;
            let mut parts: Vec<_> = members.chunk_by(|left, right| left.1 == right.1).collect();
            // A stale state leads to a new class, so it differs from all that are not stale.
            if members.len() == class_sizes[old] {
                parts.sort_by_key(|part| part.len());
                parts.pop();
            }
            for part in parts {
                for &(_, _, state) in part {
                    class[state as usize] = class_sizes.len() as u32;
                    stale.extend(predecessors.group(state));
                }
                class_sizes[old] -= part.len();
                class_sizes.push(part.len());
            }
        }
        stale.sort_unstable();
        stale.dedup();
    }
    let mut firsts = FxHashMap::default();
    (0..).zip(class).map(|(state, class)| *firsts.entry(class).or_insert(state)).collect()
}
