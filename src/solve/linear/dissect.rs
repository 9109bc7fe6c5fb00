//! Nested dissection by level sets (George and Liu, SIAM J. Numer. Anal. 1978): an order of
//! elimination that keeps the fill of grid-like blocks in small dense matrices.

use super::matrix::Matrix;
use sprs::CsMatI;

/// Parts up to this size are not split.
const LEAF: usize = 20;
/// Even splits never get this deep, and uneven ones do not pay.
const MAX_DEPTH: usize = 64;
/// The mark of a state that a separator has taken.
const TAKEN: u32 = u32::MAX;

/// States that are eliminated together, after those of the children. It serves every policy.
pub(crate) struct Dissection {
    /// The states to eliminate, and then the later ones that they or the children touch.
    pub states: Vec<u32>,
    pub pivots: usize,
    pub children: Vec<Dissection>,
    /// Multiplications, with those of the children.
    pub work: usize,
}

struct Dissector {
    neighbours: CsMatI<u8, u32>,
    /// Per state: the last search that has seen it.
    marks: Vec<u32>,
    searches: u32,
    work_left: usize,
    entries_left: usize,
}

#[inline]
fn around_of(neighbours: &CsMatI<u8, u32>, state: u32) -> &[u32] {
    &neighbours.indices()[neighbours.indptr().outer_inds_sz(state as usize)]
}

impl Dissection {
    /// Unless a factorisation would take more than `work` multiplications, or hold more than `entries` numbers.
    pub fn of(matrix: &Matrix, work: usize, entries: usize) -> Option<Self> {
        let (size, mut around) = (matrix.size(), Vec::new());
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for state in 0..size {
            around.extend(matrix.choices(state).flat_map(|choice| matrix.row(choice)).map(|(next, _)| next as u32));
            around.sort_unstable();
            around.dedup();
            columns.append(&mut around);
            starts.push(columns.len() as u32);
        }
        let ones = vec![1u8; columns.len()];
        let forward = CsMatI::new((size, size), starts, columns, ones);
        let neighbours = &forward + &forward.transpose_view().to_csr();
        // A state that touches most others would put them all on one level.
        let (hubs, rest) =
            (0..size as u32).partition(|&state| around_of(&neighbours, state).len() > 4 * size.isqrt() + 2 * LEAF);
        Dissector { neighbours, marks: vec![0; size], searches: 0, work_left: work, entries_left: entries }
            .join(hubs, rest, 0)
    }
}

impl Dissector {
    fn new_search(&mut self) -> u32 {
        self.searches += 1;
        self.searches
    }

    /// Takes `separator` out, and splits the `rest` of its part further.
    fn join(&mut self, mut separator: Vec<u32>, rest: Vec<u32>, depth: usize) -> Option<Dissection> {
        let touched = separator.iter().chain(&rest).flat_map(|&state| around_of(&self.neighbours, state));
        let mut boundary: Vec<u32> = touched.copied().filter(|&next| self.marks[next as usize] == TAKEN).collect();
        boundary.sort_unstable();
        boundary.dedup();
        separator.iter().for_each(|&state| self.marks[state as usize] = TAKEN);
        let (pivots, size) = (separator.len(), separator.len() + boundary.len());
        self.entries_left = self.entries_left.checked_sub(pivots * (size + boundary.len()) + boundary.len())?;
        let mut work = (boundary.len()..size).map(|left| left * left).sum::<usize>() + size * size;
        self.work_left = self.work_left.checked_sub(work).filter(|_| depth < MAX_DEPTH)?;
        let mut children = Vec::new();
        for &root in &rest {
            if self.marks[root as usize] != TAKEN {
                let (separator, rest) = self.split(root);
                children.push(self.join(separator, rest, depth + 1)?);
            }
        }
        work += children.iter().map(|child| child.work).sum::<usize>();
        separator.extend(boundary);
        Some(Dissection { states: separator, pivots, children, work })
    }

    /// A separator of the part around `root`, and the rest of that part.
    fn split(&mut self, root: u32) -> (Vec<u32>, Vec<u32>) {
        let (order, _) = self.levels(root);
        if order.len() <= LEAF {
            return (order, Vec::new());
        }
        let (mut order, starts) = self.levels(order[order.len() - 1]);
        // The smallest level for the size of the lesser side.
        let cost = |level: &&[usize]| (level[1] - level[0]) as f64 / level[0].min(order.len() - level[1]) as f64;
        let level = starts.windows(2).min_by(|left, right| cost(left).total_cmp(&cost(right)));
        match level.filter(|level| cost(level).is_finite()) {
            Some(level) => (order.drain(level[0]..level[1]).collect(), order),
            None => (order, Vec::new()),
        }
    }

    /// The part around `root` in breadth-first order, and where each level starts and the last ends.
    fn levels(&mut self, root: u32) -> (Vec<u32>, Vec<usize>) {
        let (search, mut order, mut starts) = (self.new_search(), vec![root], vec![0]);
        self.marks[root as usize] = search;
        while let Some(&start) = starts.last().filter(|&&start| start < order.len()) {
            starts.push(order.len());
            for position in start..order.len() {
                for &next in around_of(&self.neighbours, order[position]) {
                    if self.marks[next as usize] < search {
                        self.marks[next as usize] = search;
                        order.push(next);
                    }
                }
            }
        }
        (order, starts)
    }
}
