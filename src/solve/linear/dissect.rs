//! Nested dissection by level sets (George and Liu, SIAM J. Numer. Anal. 1978): an order of
//! elimination that keeps the fill of grid-like blocks in small dense matrices.

use super::matrix::Matrix;
use crate::base::NONE;
use std::ops::Range;
use std::sync::Arc;

/// Parts up to this size are not split. Larger ones would store many zeros, and smaller ones take longer.
const LEAF: usize = 8;
/// Even splits never get this deep, and uneven ones do not pay.
const MAX_DEPTH: usize = 64;
/// The mark of a state that a separator has taken.
const TAKEN: u32 = u32::MAX;

/// A tree of parts, in which children come before their parents. It serves every policy.
#[derive(Default)]
pub(crate) struct Dissection {
    /// The states in the order of elimination. A state's position here is its rank.
    pub(super) states: Vec<u32>,
    pub(super) ranks: Vec<u32>,
    boundaries: Vec<u32>,
    /// Per part: where it starts. One more entry tells where the last ends.
    starts: Vec<Start>,
    /// Per part: the first part of its subtree.
    firsts: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Start {
    rank: u32,
    boundary: u32,
    entry: usize,
}

/// States that are eliminated together.
pub(super) struct Part<'a> {
    /// Their ranks.
    pub pivots: Range<usize>,
    /// The ranks of the later states that the pivots or their descendants touch.
    pub boundary: &'a [u32],
    /// Its place in each triangular factor. A pivot has an entry for itself, and one for each later state of the part.
    pub entries: Range<usize>,
}

impl Part<'_> {
    #[inline]
    pub fn size(&self) -> usize {
        self.pivots.len() + self.boundary.len()
    }

    /// The ranks of the pivots and then of the boundary.
    #[inline]
    pub fn ranks(&self) -> impl Iterator<Item = usize> + Clone + use<'_> {
        self.pivots.clone().chain(self.boundary.iter().map(|&rank| rank as usize))
    }
}

/// Where the entries of a pivot start among those of a part with `size` states.
#[inline]
pub(super) fn entries_before(pivot: usize, size: usize) -> usize {
    pivot * (2 * size + 1 - pivot) / 2
}

impl Dissection {
    /// Unless a factorisation would take more than `work` multiplications, or hold more than `entries` numbers.
    pub fn of(matrix: &Matrix, work: usize, entries: usize) -> Option<Arc<Self>> {
        let (size, neighbours) = (matrix.size(), Neighbours::of(matrix));
        // A state that touches most others would put them all on one level.
        let (hubs, mut queue): (Vec<u32>, Vec<u32>) =
            (0..size as u32).partition(|&state| neighbours.around(state).len() > 4 * size.isqrt() + 40);
        let rest = queue.len();
        queue.extend(hubs);
        let tree = Self { ranks: vec![NONE; size], starts: vec![Start::default()], ..Self::default() };
        let (marks, listed_by) = (vec![0; size], vec![0; size]);
        let mut dissector =
            Dissector { neighbours, tree, queue, levels: Vec::new(), marks, searches: 0, listed_by, work, entries };
        dissector.join(0..size, rest..size, 0)?;
        let mut tree = dissector.tree;
        tree.boundaries.iter_mut().for_each(|state| *state = tree.ranks[*state as usize]);
        Some(Arc::new(tree))
    }

    pub(super) fn all_parts(&self) -> Range<usize> {
        0..self.firsts.len()
    }

    #[inline(always)]
    pub(super) fn part(&self, index: usize) -> Part<'_> {
        let (start, end) = (self.starts[index], self.starts[index + 1]);
        Part {
            pivots: start.rank as usize..end.rank as usize,
            boundary: &self.boundaries[start.boundary as usize..end.boundary as usize],
            entries: start.entry..end.entry,
        }
    }

    /// How many entries some parts have in each triangular factor.
    pub(super) fn entries(&self, parts: Range<usize>) -> usize {
        self.starts[parts.end].entry - self.starts[parts.start].entry
    }

    /// The roots of adjacent subtrees, from the last to the first.
    #[inline]
    pub(super) fn roots(&self, parts: Range<usize>) -> impl Iterator<Item = usize> {
        roots(&self.firsts, parts)
    }

    #[inline]
    pub(super) fn children(&self, index: usize) -> impl Iterator<Item = usize> {
        self.roots(self.firsts[index] as usize..index)
    }
}

#[inline]
fn roots(firsts: &[u32], mut parts: Range<usize>) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || parts.next_back().inspect(|&root| parts.end = firsts[root] as usize))
}

/// The graph of all choices, without directions.
struct Neighbours {
    starts: Vec<usize>,
    states: Vec<u32>,
}

impl Neighbours {
    fn of(matrix: &Matrix) -> Self {
        let size = matrix.size();
        let (mut successors, mut ends) = (Vec::new(), Vec::with_capacity(size));
        let (mut seen_from, mut starts) = (vec![NONE; size], vec![0; size + 1]);
        for state in 0..size {
            for choice in matrix.choices(state) {
                matrix.row(choice).for_each(|(next, _)| {
                    if std::mem::replace(&mut seen_from[next], state as u32) != state as u32 {
                        successors.push(next as u32);
                        starts[next] += 1;
                    }
                });
            }
            ends.push(successors.len());
        }
        let after = |state: usize| &successors[state.checked_sub(1).map_or(0, |before| ends[before])..ends[state]];
        (0..size).for_each(|state| starts[state + 1] += starts[state]);
        let mut predecessors = vec![0; successors.len()];
        for state in (0..size).rev() {
            for &next in after(state) {
                starts[next as usize] -= 1;
                predecessors[starts[next as usize]] = state as u32;
            }
        }
        seen_from.fill(NONE);
        let (mut states, mut count) = (vec![0; 2 * successors.len()], 0);
        for state in 0..size {
            let before = &predecessors[starts[state]..starts[state + 1]];
            starts[state] = count;
            for &next in before.iter().chain(after(state)) {
                states[count] = next;
                count += usize::from(std::mem::replace(&mut seen_from[next as usize], state as u32) != state as u32);
            }
        }
        starts[size] = count;
        Self { starts, states }
    }

    #[inline]
    fn around(&self, state: u32) -> &[u32] {
        &self.states[self.starts[state as usize]..self.starts[state as usize + 1]]
    }
}

struct Dissector {
    neighbours: Neighbours,
    /// Its boundaries hold states until all ranks are known.
    tree: Dissection,
    /// The states of the subtrees that are being split, each after those of its parent.
    queue: Vec<u32>,
    /// Where the levels of the last search start in the queue, and where the last level ends.
    levels: Vec<usize>,
    /// Per state: the last search that has seen it.
    marks: Vec<u32>,
    searches: u32,
    /// Per state: the last part that has it in its boundary, or [`TAKEN`] once it has a rank.
    listed_by: Vec<u32>,
    /// What is left of the limits.
    work: usize,
    entries: usize,
}

impl Dissector {
    /// Takes `separator` out of `subtree`, and splits the rest further. Both are places in the queue.
    fn join(&mut self, subtree: Range<usize>, separator: Range<usize>, depth: usize) -> Option<()> {
        // The work among the pivots is known at once, so a wide separator ends the search before it descends.
        let (pivots, first) = (separator.len(), self.tree.firsts.len());
        let least_work = elimination_work(pivots, 0);
        self.work = self.work.checked_sub(least_work).filter(|_| depth < MAX_DEPTH)?;
        self.queue[separator.clone()].iter().for_each(|&state| self.marks[state as usize] = TAKEN);
        let (mut place, mut left) = (subtree.start, subtree.len() - pivots);
        while left > 0 {
            let root = self.queue[place];
            if self.marks[root as usize] != TAKEN {
                let (child, separator) = self.split(root, subtree.end, left);
                left -= child.len();
                self.join(child, separator, depth + 1)?;
            }
            place += 1;
        }
        let boundary = self.add_part(separator, first)?;
        self.entries = self.entries.checked_sub(2 * entries_before(pivots, pivots + boundary))?;
        self.work = self.work.checked_sub(elimination_work(pivots, boundary) - least_work)?;
        Some(())
    }

    /// Makes `separator` the parent of the subtrees from the part `first` on. Returns the size of its boundary.
    fn add_part(&mut self, separator: Range<usize>, first: usize) -> Option<usize> {
        let Dissection { states, ranks, boundaries, starts, firsts } = &mut self.tree;
        let (pivots, index, start) = (&self.queue[separator], firsts.len(), boundaries.len());
        for &state in pivots {
            ranks[state as usize] = states.len() as u32;
            states.push(state);
            self.listed_by[state as usize] = TAKEN;
        }
        // Parts count from 1 here, since 0 stands for none.
        let mut is_new = |state: u32| {
            let last = self.listed_by[state as usize];
            self.listed_by[state as usize] = last.max(index as u32 + 1);
            last <= index as u32
        };
        for child in roots(firsts, first..index) {
            for place in starts[child].boundary..starts[child + 1].boundary {
                let state = boundaries[place as usize];
                if is_new(state) {
                    boundaries.push(state);
                }
            }
        }
        for &state in pivots {
            boundaries.extend(self.neighbours.around(state).iter().filter(|&&next| is_new(next)));
        }
        let boundary = boundaries.len() - start;
        let entry = starts[index].entry + entries_before(pivots.len(), pivots.len() + boundary);
        starts.push(Start { rank: states.len() as u32, boundary: boundaries.len().try_into().ok()?, entry });
        firsts.push(first as u32);
        Some(boundary)
    }

    /// Puts the component of `root`, which has at most `most` states, in the queue at `start`.
    /// Returns its place and that of a separator.
    fn split(&mut self, root: u32, start: usize, most: usize) -> (Range<usize>, Range<usize>) {
        self.queue.resize(self.queue.len().max(start + most + 1), 0);
        let end = self.search(root, start);
        if end - start <= LEAF {
            return (start..end, start..end);
        }
        self.search(self.queue[end - 1], start);
        // The smallest level for the size of the lesser side.
        let (mut best, mut best_side) = (start..end, 0);
        for level in self.levels.windows(2) {
            let side = (level[0] - start).min(end - level[1]);
            if (level[1] - level[0]) * best_side < best.len() * side {
                (best, best_side) = (level[0]..level[1], side);
            }
        }
        (start..end, best)
    }

    /// Writes the component of `root` to the queue in breadth-first order, from `start` to the place that it returns.
    fn search(&mut self, root: u32, start: usize) -> usize {
        self.searches += 1;
        let (search, queue, marks) = (self.searches, &mut self.queue[..], &mut self.marks[..]);
        (queue[start], marks[root as usize]) = (root, search);
        let mut level = start..start + 1;
        self.levels.clear();
        self.levels.push(start);
        while !level.is_empty() {
            let mut end = level.end;
            self.levels.push(end);
            for place in level.clone() {
                // It has no branch, since the processor could not predict which neighbours are new.
                for &next in self.neighbours.around(queue[place]) {
                    let mark = marks[next as usize];
                    (queue[end], marks[next as usize]) = (next, mark.max(search));
                    end += usize::from(mark < search);
                }
            }
            level = level.end..end;
        }
        level.end
    }
}

/// The multiplications and additions that one part takes.
fn elimination_work(pivots: usize, boundary: usize) -> usize {
    let size = pivots + boundary;
    (boundary..=size).fold(0, |work: usize, left| work.saturating_add(left * left))
}
