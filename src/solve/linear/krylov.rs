//! BiCGSTAB (van der Vorst, SIAM J. Sci. Stat. Comput. 1992), for blocks that fill in too much to
//! eliminate. It only guesses: its results are verified elsewhere.

use super::halves::Pair;
use super::incomplete::Preconditioned;
use super::matrix::Matrix;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// On trial, it judges its rate after one over this of its iterations. The residual often stands still at first.
const PROBATION: usize = 2;

/// Sums are kept apart in so many lanes, so that their additions run side by side.
const LANES: usize = 4;

/// The equations of one policy.
#[derive(Default)]
pub(crate) struct Krylov {
    equations: Preconditioned,
    /// The vectors that a solve works in.
    scratch: Mutex<[Vec<f64>; 5]>,
    reduction: f64,
    iterations: usize,
    /// If it is on trial: whether a solve has fallen short. Later ones then do no work.
    has_stalled: Option<AtomicBool>,
}

/// One pass over the states. `update` gets a state's entries of the vectors, and returns terms that are summed.
#[inline(always)]
fn pass<const WRITTEN: usize, const READ: usize, const SUMS: usize>(
    written: [&mut [f64]; WRITTEN],
    read: [&[f64]; READ],
    update: impl Fn(&mut [f64; WRITTEN], [f64; READ]) -> [f64; SUMS],
) -> [f64; SUMS] {
    let size = read[0].len();
    let (mut written, read) = (written.map(|vector| &mut vector[..size]), read.map(|vector| &vector[..size]));
    let mut sums = [[0.0; LANES]; SUMS];
    for first in (0..size / LANES).map(|group| group * LANES) {
        let load = |vector: &[f64]| -> [f64; LANES] { std::array::from_fn(|lane| vector[first..][..LANES][lane]) };
        let (mut own, given): ([_; WRITTEN], _) = (std::array::from_fn(|at| load(written[at])), read.map(load));
        for lane in 0..LANES {
            let mut entries = own.map(|vector| vector[lane]);
            let terms = update(&mut entries, given.map(|vector| vector[lane]));
            (0..WRITTEN).for_each(|at| own[at][lane] = entries[at]);
            (0..SUMS).for_each(|at| sums[at][lane] += terms[at]);
        }
        (0..WRITTEN).for_each(|at| written[at][first..][..LANES].copy_from_slice(&own[at]));
    }
    let mut sums = sums.map(|lanes| lanes.iter().sum::<f64>());
    for state in size / LANES * LANES..size {
        let mut entries = std::array::from_fn(|at| written[at][state]);
        let terms = update(&mut entries, read.map(|vector| vector[state]));
        written.iter_mut().zip(entries).for_each(|(vector, entry)| vector[state] = entry);
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }
    sums
}

impl Krylov {
    /// A solve ends once the residual has shrunk by `reduction`, or after `iterations`. It takes the memory of `self`.
    pub fn renewed(
        self,
        matrix: &Matrix,
        policy: &[ChoiceId],
        (reduction, iterations): (f64, usize),
        limits: &Limits,
    ) -> Self {
        let equations = self.equations.renewed(matrix, policy, limits);
        Self { equations, scratch: self.scratch, reduction, iterations, has_stalled: None }
    }

    /// It stalls as soon as its rate shows that its iterations will not do.
    pub fn on_trial(self) -> Self {
        Self { has_stalled: Some(false.into()), ..self }
    }

    pub fn is_on_trial(&self) -> bool {
        self.has_stalled.is_some()
    }

    pub fn has_stalled(&self) -> bool {
        self.has_stalled.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }

    /// A [`pass`] over each half.
    #[inline(always)]
    fn pass<const WRITTEN: usize, const READ: usize, const SUMS: usize>(
        &self,
        pair: Pair,
        (written, read): ([&mut [f64]; WRITTEN], [&[f64]; READ]),
        update: impl Fn(&mut [f64; WRITTEN], [f64; READ]) -> [f64; SUMS] + Sync + Copy,
    ) -> [f64; SUMS] {
        let mut written = written.map(|vector| self.equations.split_mut(vector));
        let halves = [0, 1].map(|half| {
            let own: [&mut [f64]; WRITTEN] = std::array::from_fn(|at| std::mem::take(&mut written[at][half]));
            (own, read.map(|vector| self.equations.split(vector)[half]))
        });
        let [first, second] = pair.map(halves, move |(written, read)| pass(written, read, update));
        std::array::from_fn(|at| first[at] + second[at])
    }

    /// An approximate solution of `(I − P)·x = b`.
    pub fn solve(&self, mut constants: Vec<f64>, limits: &Limits) -> Result<Vec<f64>> {
        if self.has_stalled() {
            return Ok(vec![0.0; constants.len()]);
        }
        let scale = constants.iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
        constants.iter_mut().for_each(|value| *value /= scale);
        let mut solution = Pair::with(self.equations.is_halved(), limits, |pair| {
            self.equations.precondition(pair, &mut constants);
            let mut solution = self.iterate(pair, constants, limits)?;
            self.equations.recover(pair, &mut solution);
            Ok(solution)
        });
        solution.iter_mut().flatten().for_each(|value| *value *= scale);
        solution
    }

    /// Solves the preconditioned equations.
    fn iterate(&self, pair: Pair, mut residual: Vec<f64>, limits: &Limits) -> Result<Vec<f64>> {
        let (size, residual) = (residual.len(), &mut residual[..]);
        let (mut solution, mut scratch) =
            (vec![0.0; size], self.scratch.lock().unwrap_or_else(PoisonError::into_inner));
        let [shadow, direction, turned, image, rest] = scratch.each_mut().map(|vector| {
            vector.clear();
            vector.resize(size, 0.0);
            &mut vector[..]
        });
        // A dense, irregular shadow residual: with a sparse one the method soon breaks down.
        (0u32..).zip(&mut *shadow).for_each(|(at, entry)| *entry = f64::from(at.wrapping_mul(0x9e37_79b9) >> 8) + 1.0);
        let [first, mut rho] = self.pass(pair, ([], [residual, shadow]), |_, [r, shadow]| [r * r, r * shadow]);
        let (goal, mut least) = (first * self.reduction * self.reduction, first);
        let (mut beta, mut omega) = (0.0, 0.0);
        for done in 0..self.iterations {
            limits.poll()?;
            let at_the_end = first * (least / first).powf(2.0 * self.iterations as f64 / done as f64);
            let is_hopeless = PROBATION * done > self.iterations && at_the_end > goal || done + 1 == self.iterations;
            if let Some(has_stalled) = self.has_stalled.as_ref().filter(|_| is_hopeless) {
                has_stalled.store(true, Relaxed);
                break;
            }
            self.pass(pair, ([direction, turned], [residual]), move |[p, v], [r]| {
                *p = r + beta * (*p - omega * *v);
                *v = *p;
                []
            });
            self.equations.multiply(pair, direction, [turned, rest]);
            let [slope] = self.pass(pair, ([turned], [rest, shadow]), |[v], [rest, shadow]| {
                *v += rest;
                [*v * shadow]
            });
            let alpha = rho / slope;
            if !alpha.is_finite() {
                break;
            }
            let vectors = ([&mut solution[..], residual, image], [&*direction, turned]);
            let [halfway] = self.pass(pair, vectors, move |[x, r, t], [p, v]| {
                (*x, *r) = (*x + alpha * p, *r - alpha * v);
                *t = *r;
                [*r * *r]
            });
            if halfway <= goal {
                break;
            }
            self.equations.multiply(pair, residual, [image, rest]);
            let [along, length] = self.pass(pair, ([image], [rest, residual]), |[t], [rest, r]| {
                *t += rest;
                [*t * r, *t * *t]
            });
            omega = along / length;
            if !omega.is_finite() {
                break;
            }
            let [left, next] =
                self.pass(pair, ([&mut solution, residual], [image, shadow]), move |[x, r], [t, shadow]| {
                    (*x, *r) = (*x + omega * *r, *r - omega * t);
                    [*r * *r, *r * shadow]
                });
            (least, beta, rho) = (least.min(left), next / rho * (alpha / omega), next);
            if least <= goal {
                break;
            }
        }
        Ok(solution)
    }
}
