//! Elimination without subtraction in the dense fronts of a dissection (Duff and Reid, ACM TOMS
//! 1983). It only guesses: its results are verified elsewhere.

use super::dissect::Dissection;
use super::matrix::Matrix;
use crate::base::NONE;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::threads::with_threads;
use crate::graph::ChoiceId;

/// Pivot rows that stay in the cache while all later rows pass by.
const PANEL: usize = 32;
/// Less work than this is not worth a thread.
const PARALLEL_FROM: usize = 5_000_000;

/// What eliminating the pivots of one part has left.
struct Front {
    states: Vec<u32>,
    masses: Vec<f64>,
    /// Per pivot, and a column per state: its flows to earlier pivots, and then its shares.
    rows: Vec<f64>,
    /// Per other state: its flows to the pivots.
    inflows: Vec<f64>,
}

/// `I − P` for one policy, factored. Children come before their parents.
#[derive(Default)]
pub(crate) struct Fronts(Vec<Front>);

/// The flows among a part's other states, each row ending in its exit.
type Remainder = Vec<f64>;

#[derive(Clone, Copy)]
struct Factoring<'a> {
    matrix: &'a Matrix<'a>,
    policy: &'a [ChoiceId],
    limits: &'a Limits,
}

impl Fronts {
    pub fn of(dissection: &Dissection, matrix: &Matrix, policy: &[ChoiceId], limits: &Limits) -> Result<Self> {
        let (mut fronts, mut columns) = (Vec::new(), vec![NONE; matrix.size()]);
        let (factoring, jobs) = (Factoring { matrix, policy, limits }, dissection.work / PARALLEL_FROM);
        with_threads(limits, jobs, |threads| factoring.part(dissection, threads, &mut columns, &mut fronts))?;
        Ok(Self(fronts))
    }

    /// As [`Factors::pass_forwards`](super::Factors::pass_forwards).
    pub fn pass_forwards(&self, mut values: Vec<f64>) -> Vec<f64> {
        let mut local = Vec::new();
        for Front { states, masses, rows, inflows } in &self.0 {
            local.clear();
            for ((&state, mass), row) in states.iter().zip(masses).zip(rows.chunks(states.len() + 1)) {
                values[state as usize] = (values[state as usize] + dot(row, &local)) / mass;
                local.push(values[state as usize]);
            }
            for (&state, flows) in states[masses.len()..].iter().zip(inflows.chunks(masses.len().max(1))) {
                values[state as usize] += dot(flows, &local);
            }
        }
        values
    }

    /// As [`Factors::backwards`](super::Factors::backwards).
    pub fn backwards(&self) -> impl Iterator<Item = (u32, impl Iterator<Item = (u32, f64)> + Clone, f64)> {
        self.0.iter().rev().flat_map(|Front { states, rows, .. }| {
            rows.chunks(states.len() + 1).enumerate().rev().map(|(pivot, row)| {
                let shares = states[pivot + 1..].iter().copied().zip(row[pivot + 1..].iter().copied());
                (states[pivot], shares, row[states.len()])
            })
        })
    }

    /// For the transposed equations, which tell where runs spend their time.
    pub fn solve_transposed(&self, mut values: Vec<f64>) -> Vec<f64> {
        let spread = |values: &mut [f64], from: u32, to: &[u32], weights: &[f64]| {
            let amount = values[from as usize];
            to.iter().zip(weights).for_each(|(&next, weight)| values[next as usize] += amount * weight);
        };
        for Front { states, rows, .. } in &self.0 {
            for (pivot, row) in rows.chunks(states.len() + 1).enumerate() {
                spread(&mut values, states[pivot], &states[pivot + 1..], &row[pivot + 1..]);
            }
        }
        for Front { states, masses, rows, inflows } in self.0.iter().rev() {
            for (&state, flows) in states[masses.len()..].iter().zip(inflows.chunks(masses.len().max(1))) {
                spread(&mut values, state, states, flows);
            }
            for (pivot, row) in rows.chunks(states.len() + 1).enumerate().rev() {
                values[states[pivot] as usize] /= masses[pivot];
                spread(&mut values, states[pivot], &states[..pivot], row);
            }
        }
        values
    }

    pub fn solve(&self, constants: Vec<f64>) -> Vec<f64> {
        let (mut values, mut local) = (self.pass_forwards(constants), Vec::new());
        for Front { states, rows, .. } in self.0.iter().rev() {
            local.clear();
            local.extend(states.iter().map(|&state| values[state as usize]));
            for (pivot, row) in rows.chunks(states.len() + 1).enumerate().rev() {
                local[pivot] += dot(&row[pivot + 1..], &local[pivot + 1..]);
                values[states[pivot] as usize] = local[pivot];
            }
        }
        values
    }
}

impl Factoring<'_> {
    /// `columns` is scratch space, and [`NONE`] throughout between calls.
    fn part(
        self,
        part: &Dissection,
        threads: usize,
        columns: &mut [u32],
        fronts: &mut Vec<Front>,
    ) -> Result<Remainder> {
        let remainders = self.parts(&part.children, threads, columns, fronts)?;
        let (size, pivots, width) = (part.states.len(), part.pivots, part.states.len() + 1);
        let mut dense = vec![0.0; size * width];
        (0..).zip(&part.states).for_each(|(column, &state)| columns[state as usize] = column);
        for (position, (&state, row)) in part.states.iter().zip(dense.chunks_mut(width)).enumerate() {
            // An entry belongs to the front that eliminates the first of its two states.
            let (choice, own) = (self.policy[state as usize], if position < pivots { size } else { pivots });
            for (next, share) in self.matrix.row(choice).filter(|&(next, _)| (columns[next] as usize) < own) {
                row[columns[next] as usize] = share;
            }
            row[size] = if position < pivots { self.matrix.departure(choice).exit } else { 0.0 };
        }
        for (child, remainder) in part.children.iter().zip(remainders) {
            let shared = child.states[child.pivots..].iter().map(|&state| columns[state as usize] as usize);
            let places: Vec<usize> = shared.chain([size]).collect();
            for (&place, flows) in places.iter().zip(remainder.chunks(places.len())) {
                let row = &mut dense[place * width..][..width];
                places.iter().zip(flows).for_each(|(&place, flow)| row[place] += flow);
            }
        }
        part.states.iter().for_each(|&state| columns[state as usize] = NONE);
        let mut masses = Vec::with_capacity(pivots);
        for first in (0..pivots).step_by(PANEL) {
            self.limits.poll()?;
            eliminate(&mut dense[first * width..], width, first, PANEL.min(pivots - first), &mut masses);
        }
        let (mut inflows, mut remainder) =
            (Vec::with_capacity((size - pivots) * pivots), Vec::with_capacity((width - pivots).pow(2)));
        for row in dense[pivots * width..].chunks(width) {
            inflows.extend_from_slice(&row[..pivots]);
            remainder.extend_from_slice(&row[pivots..]);
        }
        fronts.push(Front { states: part.states.clone(), masses, rows: dense[..pivots * width].to_vec(), inflows });
        Ok(remainder)
    }

    /// Parts are independent, so threads change no result.
    fn parts(
        self,
        parts: &[Dissection],
        threads: usize,
        columns: &mut [u32],
        fronts: &mut Vec<Front>,
    ) -> Result<Vec<Remainder>> {
        let work = |parts: &[Dissection]| parts.iter().map(|part| part.work).sum::<usize>();
        let (left, right) = parts.split_at(parts.len() / 2);
        if threads < 2 || work(left).min(work(right)) < PARALLEL_FROM {
            return parts.iter().map(|part| self.part(part, threads, columns, fronts)).collect();
        }
        let (mut own_columns, mut own_fronts) = (columns.to_vec(), Vec::new());
        let (first, second) = rayon::join(
            || self.parts(left, threads - threads / 2, columns, fronts),
            || self.parts(right, threads / 2, &mut own_columns, &mut own_fronts),
        );
        fronts.append(&mut own_fronts);
        Ok(first?.into_iter().chain(second?).collect())
    }
}

/// Wider vectors do the same operations in the same order, so the result is the same everywhere.
fn eliminate(rows: &mut [f64], width: usize, first: usize, count: usize, masses: &mut Vec<f64>) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn wide(rows: &mut [f64], width: usize, first: usize, count: usize, masses: &mut Vec<f64>) {
            eliminate_panel(rows, width, first, count, masses);
        }
        // SAFETY: the processor has AVX2.
        return unsafe { wide(rows, width, first, count, masses) };
    }
    eliminate_panel(rows, width, first, count, masses);
}

/// Eliminates the first `count` of `rows`, whose columns start at `first`, from all of them.
#[inline(always)]
fn eliminate_panel(rows: &mut [f64], width: usize, first: usize, count: usize, masses: &mut Vec<f64>) {
    for position in 0..rows.len() / width {
        let (done, rest) = rows.split_at_mut(position * width);
        let row = &mut rest[..width];
        redirect(row, &done[..position.min(count) * width], first);
        if position < count {
            // Its own column is a self-loop, and simply drops out of its mass.
            let onwards = &mut row[first + position + 1..];
            let mass: f64 = onwards.iter().sum();
            onwards.iter_mut().for_each(|share| *share /= mass);
            masses.push(mass);
        }
    }
}

/// Passes the flows of `row` into the `pivots` on to where those lead, four at a time.
#[inline(always)]
fn redirect(row: &mut [f64], pivots: &[f64], first: usize) {
    let width = row.len();
    for (group, pivots) in pivots.chunks(4 * width).enumerate() {
        let (start, count) = (first + 4 * group, pivots.len() / width);
        let mut flows = [0.0; 4];
        for pivot in 0..count {
            flows[pivot] = row[start + pivot];
            (start + pivot + 1..start + count)
                .for_each(|column| row[column] += flows[pivot] * pivots[pivot * width + column]);
        }
        if flows == [0.0; 4] {
            continue;
        }
        let rest = &mut row[start + count..];
        let shares = |pivot: usize| &pivots[pivot.min(count - 1) * width + start + count..][..rest.len()];
        let (a, b, c, d) = (shares(0), shares(1), shares(2), shares(3));
        for column in 0..rest.len() {
            rest[column] +=
                (flows[0] * a[column] + flows[1] * b[column]) + (flows[2] * c[column] + flows[3] * d[column]);
        }
    }
}

/// Over the length of `right`. Four sums need not wait for each other.
#[inline]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left[..right.len()].as_chunks::<4>(), right.as_chunks::<4>());
    let add = |sums: [f64; 4], (left, right): (&[f64; 4], &[f64; 4])| {
        std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane])
    };
    let rest = left_rest.iter().zip(right_rest).map(|(left, right)| left * right);
    left.iter().zip(right).fold([0.0; 4], add).into_iter().chain(rest).sum()
}
