//! Elimination without subtraction in the dense fronts of a dissection (Duff and Reid, ACM TOMS 1983).

use super::dissect::{Dissection, Part, entries_before};
use super::matrix::Matrix;
use crate::base::NONE;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::threads::with_threads;
use crate::graph::ChoiceId;
use std::ops::{Add, Mul, Range};

const LANES: usize = 4;
/// Rows that stay in the cache while the earlier pivots pass by. It is a multiple of [`LANES`].
const BLOCK: usize = 32;
/// Fewer entries of a factor are not worth a thread.
pub(super) const PARALLEL_FROM: usize = 200_000;

/// Adjacent columns of a row.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn sum(self) -> f64 {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self(other): Self) -> Self {
        Self([self.0[0] + other[0], self.0[1] + other[1], self.0[2] + other[2], self.0[3] + other[3]])
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, Self(other): Self) -> Self {
        Self([self.0[0] * other[0], self.0[1] * other[1], self.0[2] * other[2], self.0[3] * other[3]])
    }
}

/// Runs `job`, which has to be inlined, with AVX2 if the processor has it. Wider vectors do the same operations in
/// the same order, so the result is the same everywhere.
#[inline(always)]
pub(super) fn with_wide_vectors<T>(job: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn wide<T>(job: impl FnOnce() -> T) -> T {
            job()
        }
        // SAFETY: the processor has AVX2.
        return unsafe { wide(job) };
    }
    job()
}

/// The inflows and the shares of [`Fronts`](super::frontal::Fronts).
pub(super) fn factorise(
    order: &Dissection,
    matrix: &Matrix,
    policy: &[ChoiceId],
    limits: &Limits,
) -> Result<[Vec<f64>; 2]> {
    let entries = order.entries(order.all_parts());
    limits.admit_bytes(2 * entries * size_of::<f64>())?;
    let (mut last_inflow, mut inflows) = (vec![NONE; matrix.size()], Vec::new());
    for (&source, &choice) in order.ranks.iter().zip(policy) {
        matrix.row(choice).for_each(|(next, share)| {
            if order.ranks[next] < source {
                let previous = std::mem::replace(&mut last_inflow[next], inflows.len() as u32);
                inflows.push(Inflow { source, previous, share });
            }
        });
    }
    let factoring = Factoring { order, matrix, policy, last_inflow, inflows, limits };
    let mut factors = [vec![0.0; entries], vec![0.0; entries]];
    with_threads(limits, entries / PARALLEL_FROM, |threads| {
        let factors = factors.each_mut().map(Vec::as_mut_slice);
        factoring.subtrees(order.all_parts(), threads, factors, &mut Workspace::new(matrix.size()))
    })?;
    Ok(factors)
}

/// A transition to a state of a lower rank.
struct Inflow {
    /// The rank that it comes from.
    source: u32,
    /// Another inflow of the same state, or [`NONE`].
    previous: u32,
    share: f64,
}

struct Factoring<'a> {
    order: &'a Dissection,
    matrix: &'a Matrix<'a>,
    policy: &'a [ChoiceId],
    /// Per state: the head of its list in `inflows`.
    last_inflow: Vec<u32>,
    inflows: Vec<Inflow>,
    limits: &'a Limits,
}

#[derive(Default)]
struct Workspace {
    /// The flows among the states of the current part. Each row ends in its exit, and is padded with zeros.
    front: Vec<Lanes>,
    /// Per rank in the current part: its row and column.
    columns: Vec<u32>,
    /// The columns of one child's boundary.
    places: Vec<usize>,
    /// A stack of the flows among the boundaries of the parts that wait for their parent. Each row ends in its exit.
    remainders: Vec<f64>,
}

impl Workspace {
    fn new(states: usize) -> Self {
        Self { columns: vec![0; states], ..Self::default() }
    }
}

/// The numbers in some rows.
#[inline(always)]
fn flatten(rows: &mut [Lanes]) -> &mut [f64] {
    // SAFETY: `Lanes` is an array of floats without padding.
    unsafe { std::slice::from_raw_parts_mut(rows.as_mut_ptr().cast(), LANES * rows.len()) }
}

impl Factoring<'_> {
    /// Fills `factors`, which are the entries of adjacent subtrees. Subtrees are independent, so threads change no result.
    fn subtrees(
        &self,
        parts: Range<usize>,
        threads: usize,
        factors: [&mut [f64]; 2],
        own: &mut Workspace,
    ) -> Result<()> {
        let (Range { start, end }, entries) = (parts.clone(), factors[0].len());
        if threads < 2 || entries < 2 * PARALLEL_FROM || parts.len() < 2 {
            return self.in_sequence(parts, factors, own);
        }
        let cuts = self.order.roots(parts).skip(1).map(|root| root + 1);
        let even_cut = cuts.min_by_key(|&cut| self.order.entries(start..cut).abs_diff(entries / 2));
        let cut = even_cut.unwrap_or(end - 1);
        let middle = self.order.entries(start..cut);
        let [inflows, shares] = factors.map(|factor| factor.split_at_mut(middle));
        let (left, right) = ([inflows.0, shares.0], [inflows.1, shares.1]);
        if even_cut.is_none() || middle.min(entries - middle) < PARALLEL_FROM {
            self.subtrees(start..cut, threads, left, own)?;
            return self.subtrees(cut..end, threads, right, own);
        }
        let mut other = Workspace::new(self.matrix.size());
        let (first, second) = rayon::join(
            || self.subtrees(start..cut, threads - threads / 2, left, own),
            || self.subtrees(cut..end, threads / 2, right, &mut other),
        );
        own.remainders.append(&mut other.remainders);
        first.and(second)
    }

    fn in_sequence(&self, parts: Range<usize>, factors: [&mut [f64]; 2], own: &mut Workspace) -> Result<()> {
        let [mut inflows, mut shares] = factors;
        with_wide_vectors(
            #[inline(always)]
            || {
                for index in parts {
                    let part = self.order.part(index);
                    let (size, pivots, width) = (part.size(), part.pivots.len(), part.size() / LANES + 1);
                    self.assemble(index, &part, width, own);
                    let mut front = Front { size, pivots, width, inflows, shares };
                    for first in (0..size).step_by(BLOCK) {
                        self.limits.poll()?;
                        front.eliminate(&mut own.front, first..size.min(first + BLOCK));
                    }
                    let (rows, count) = (flatten(&mut own.front), part.entries.len());
                    for row in pivots..size {
                        own.remainders.extend_from_slice(&rows[row * LANES * width..][pivots..size + 1]);
                    }
                    (inflows, shares) = (&mut front.inflows[count..], &mut front.shares[count..]);
                }
                Ok(())
            },
        )
    }

    /// Adds up the transitions of the pivots and the remainders of the children.
    #[inline(always)]
    fn assemble(&self, index: usize, part: &Part, width: usize, own: &mut Workspace) {
        let (Workspace { front, columns, places, remainders }, size) = (own, part.size());
        front.clear();
        front.resize(size * width, Lanes::default());
        let (front, width) = (flatten(front), LANES * width);
        part.ranks().enumerate().for_each(|(column, rank)| columns[rank] = column as u32);
        for (pivot, rank) in part.pivots.clone().enumerate() {
            // A transition belongs to the first of its two states.
            let state = self.order.states[rank] as usize;
            let (choice, row) = (self.policy[state], &mut front[pivot * width..][..width]);
            self.matrix.row(choice).for_each(|(next, share)| {
                let next = self.order.ranks[next] as usize;
                // The pivot's own column is ignored, so it takes the transitions that are assembled elsewhere.
                row[columns[next.max(rank)] as usize] += share;
            });
            row[size] = self.matrix.departure(choice).exit;
            let mut inflow = self.last_inflow[state];
            while let Some(&Inflow { source, previous, share }) = self.inflows.get(inflow as usize) {
                front[columns[source as usize] as usize * width + pivot] += share;
                inflow = previous;
            }
        }
        for child in self.order.children(index) {
            let boundary = self.order.part(child).boundary;
            places.clear();
            places.extend(boundary.iter().map(|&rank| columns[rank as usize] as usize));
            let start = remainders.len() - boundary.len() * (boundary.len() + 1);
            for (position, &place) in places.iter().enumerate() {
                let flows = &remainders[start + position * (places.len() + 1)..][..places.len() + 1];
                let row = &mut front[place * width..][..width];
                places.iter().zip(flows).for_each(|(&place, flow)| row[place] += flow);
                row[size] += flows[places.len()];
            }
            remainders.truncate(start);
        }
    }
}

/// The shape of a part's dense matrix, and the factors from the part's first entry on.
struct Front<'a> {
    size: usize,
    pivots: usize,
    /// Of a row, in [`Lanes`].
    width: usize,
    inflows: &'a mut [f64],
    shares: &'a mut [f64],
}

impl Front<'_> {
    /// Eliminates the pivots from the rows of `block`, in groups that fill one [`Lanes`]. The earlier rows are done.
    #[inline(always)]
    fn eliminate(&mut self, rows: &mut [Lanes], block: Range<usize>) {
        for first in (0..self.pivots.min(block.end)).step_by(LANES) {
            let end = self.pivots.min(first + LANES);
            for pivot in first.max(block.start)..end {
                self.redirect_any(rows, first..pivot, pivot..pivot + 1);
                self.normalise(&mut rows[pivot * self.width..][first / LANES..self.width], pivot);
            }
            self.redirect_any(rows, first..end, end.max(block.start)..block.end);
        }
    }

    /// Turns the flows of a pivot into shares. `row` starts at the [`Lanes`] with the pivot's own column.
    #[inline(always)]
    fn normalise(&mut self, row: &mut [Lanes], pivot: usize) {
        // Its own column is a self-loop, and simply drops out of its mass.
        let lane = pivot % LANES;
        row[0] = Lanes(std::array::from_fn(|other| if other > lane { row[0].0[other] } else { 0.0 }));
        let mass = row.iter().fold(Lanes::default(), |sum, &flows| sum + flows).sum();
        row.iter_mut().for_each(|Lanes(flows)| flows.iter_mut().for_each(|flow| *flow /= mass));
        let (start, count, row) = (entries_before(pivot, self.size), self.size - pivot, flatten(row));
        self.shares[start..][..count].copy_from_slice(&row[lane..][..count]);
        (self.inflows[start], self.shares[start]) = (mass, row[lane + count]);
    }

    #[inline(always)]
    fn redirect_any(&mut self, rows: &mut [Lanes], group: Range<usize>, sources: Range<usize>) {
        match group.len() {
            0 => {}
            1 => self.redirect::<1>(rows, group.start, sources),
            2 => self.redirect::<2>(rows, group.start, sources),
            3 => self.redirect::<3>(rows, group.start, sources),
            _ => self.redirect::<LANES>(rows, group.start, sources),
        }
    }

    /// Passes the flows from `sources` into the `N` pivots from `first` on to where those lead.
    #[inline(always)]
    fn redirect<const N: usize>(&mut self, rows: &mut [Lanes], first: usize, sources: Range<usize>) {
        let (width, skipped) = (self.width, first / LANES);
        let ((done, rows), length) = (rows.split_at_mut(sources.start * width), width - skipped);
        let (mut shares, mut starts) = ([&done[..0]; N], [0; N]);
        for pivot in 0..N {
            shares[pivot] = &done[(first + pivot) * width + skipped..][..length];
            starts[pivot] = entries_before(first + pivot, self.size) - (first + pivot);
        }
        for (position, source) in sources.enumerate() {
            let row = &mut rows[position * width + skipped..][..length];
            let (mut head, mut flows) = (row[0], [Lanes::default(); N]);
            for pivot in 0..N {
                self.inflows[starts[pivot] + source] = head.0[pivot];
                flows[pivot] = Lanes([head.0[pivot]; LANES]);
                head = head + flows[pivot] * shares[pivot][0];
            }
            row[0] = head;
            // The test only pays for long rows.
            if length > LANES && flows.iter().all(|flow| flow.0[0] == 0.0) {
                continue;
            }
            for column in 1..length {
                let mut sum = row[column];
                for pivot in 0..N {
                    sum = sum + flows[pivot] * shares[pivot][column];
                }
                row[column] = sum;
                // Without this barrier the compiler vectorises across columns, and shuffles every vector.
                std::hint::black_box(());
            }
        }
    }
}
