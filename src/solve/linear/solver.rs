//! Solves for one policy after another, with the first method that can afford it.

use super::dissect::Dissection;
use super::eliminate::Factors;
use super::frontal::Fronts;
use super::gauss_seidel::GaussSeidel;
use super::krylov::Krylov;
use super::matrix::Matrix;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use std::cell::OnceCell;
use std::sync::Arc;

/// About what any method allocates before it first polls.
pub(crate) const BYTES_PER_EQUATION: usize = 384;

/// Elimination adds few entries to a block whose waist is at most this,
const THIN_WAIST: usize = 16;
/// and to one whose rows have at most so many entries on average.
const THIN_ROWS: f64 = 2.5;

/// A method with what it may cost. A sweep is one pass over the block's equations.
#[derive(Clone, Copy, Debug)]
pub(crate) enum LinearMethod {
    /// Elimination of single states, in at most so many sweeps and operations.
    Sparse { sweeps: usize, work: usize },
    /// The same, unless the pattern of the block is one that fills in.
    SparseIfThin { sweeps: usize, work: usize },
    /// Elimination in dense fronts, in so many sweeps and as many more per square root of the size. Its factors hold at
    /// most `entries` numbers.
    Dissection { sweeps: usize, per_root: usize, entries: usize },
    /// The same, unless a cut through the middle of the block already costs more.
    DissectionIfFlat { sweeps: usize, per_root: usize, entries: usize },
    /// BiCGSTAB, for the given iterations and as many more per square root of the size. It never gives way.
    Krylov { reduction: f64, iterations: usize, per_root: usize },
    /// The same, but it [stalls](Linear::has_stalled) where it converges too slowly.
    Trial { reduction: f64, iterations: usize, per_root: usize },
    /// At most so many Gauss–Seidel sweeps per solve. It never gives way.
    GaussSeidel { sweeps: usize },
}

impl LinearMethod {
    fn name(self) -> &'static str {
        match self {
            Self::Sparse { .. } | Self::SparseIfThin { .. } => "sparse elimination",
            Self::Dissection { .. } | Self::DissectionIfFlat { .. } => "nested dissection",
            Self::Krylov { .. } | Self::Trial { .. } => "setting up BiCGSTAB",
            Self::GaussSeidel { .. } => "setting up Gauss–Seidel",
        }
    }
}

/// The sweeps that improve a policy between two solves. They should take about as long as the method's solve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    /// Over all states, for the first policies. With none, those look ahead too.
    pub rough_sweeps: usize,
    pub look_ahead: usize,
}

/// A method gives way to the next for good, once a policy is too costly for it.
pub(crate) struct Solvers {
    methods: &'static [(LinearMethod, Pace)],
    dissection: Option<Arc<Dissection>>,
    waist: OnceCell<usize>,
    spare: Option<Krylov>,
}

pub(crate) enum Linear {
    Sparse(Factors<f64>),
    Dense(Fronts),
    Iterative(Box<Krylov>),
    Sweeps(GaussSeidel),
}

impl Solvers {
    pub fn new(methods: &'static [(LinearMethod, Pace)]) -> Self {
        Self { methods, dissection: None, waist: OnceCell::new(), spare: None }
    }

    pub fn prepare(&mut self, matrix: &Matrix, policy: &[ChoiceId], limits: &Limits) -> Result<Linear> {
        let budget = |sweeps: usize| sweeps.saturating_mul(matrix.sweep_cost());
        limits.admit_bytes(BYTES_PER_EQUATION * matrix.size())?;
        let with_roots = |count: usize, per_root: usize| count.saturating_add(per_root * matrix.size().isqrt());
        let entry = limits.journal.method(self.methods[0].0.name(), matrix.size());
        let prepared = match self.methods[0].0 {
            LinearMethod::SparseIfThin { .. } if self.fills_in(matrix, policy) => None,
            LinearMethod::DissectionIfFlat { sweeps, per_root, .. }
                if self.waist(matrix).saturating_pow(3) > budget(with_roots(sweeps, per_root)) =>
            {
                None
            }
            LinearMethod::Sparse { sweeps, work } | LinearMethod::SparseIfThin { sweeps, work } => {
                Factors::of(matrix.equations(policy, f64::from), budget(sweeps).min(work), limits)?.map(Linear::Sparse)
            }
            LinearMethod::Dissection { sweeps, per_root, entries }
            | LinearMethod::DissectionIfFlat { sweeps, per_root, entries } => {
                let work = budget(with_roots(sweeps, per_root));
                self.dissection = self.dissection.take().or_else(|| Dissection::of(matrix, work, entries));
                let fronts = self.dissection.as_ref().map(|order| Fronts::of(order, matrix, policy, limits));
                fronts.transpose()?.map(Linear::Dense)
            }
            method @ (LinearMethod::Krylov { reduction, iterations, per_root }
            | LinearMethod::Trial { reduction, iterations, per_root }) => {
                let (spare, effort) =
                    (self.spare.take().unwrap_or_default(), (reduction, with_roots(iterations, per_root)));
                let krylov = spare.renewed(matrix, policy, effort, limits);
                let is_trial = matches!(method, LinearMethod::Trial { .. });
                Some(Linear::Iterative(Box::new(if is_trial { krylov.on_trial() } else { krylov })))
            }
            LinearMethod::GaussSeidel { sweeps } => Some(Linear::Sweeps(GaussSeidel::new(matrix, policy, sweeps))),
        };
        match prepared {
            Some(linear) => Ok(linear),
            None if self.methods.len() == 1 => Err(Error::limit("no method can afford the equations of a component")),
            None => {
                entry.gave_way();
                self.methods = &self.methods[1..];
                self.prepare(matrix, policy, limits)
            }
        }
    }

    /// Frees the equations of the last policy, or keeps their memory for the next.
    pub fn retire(&mut self, linear: &mut Linear) {
        if let Linear::Iterative(krylov) = std::mem::replace(linear, Linear::Dense(Fronts::default())) {
            self.spare = Some(*krylov);
        }
    }

    fn waist(&self, matrix: &Matrix) -> usize {
        *self.waist.get_or_init(|| matrix.waist())
    }

    fn fills_in(&self, matrix: &Matrix, policy: &[ChoiceId]) -> bool {
        let entries: usize = policy.iter().map(|&choice| matrix.entries(choice).0.len()).sum();
        entries as f64 > THIN_ROWS * matrix.size() as f64 && self.waist(matrix) > THIN_WAIST
    }

    /// For a caller that finds the results of the present method too poor. Tells whether there is another.
    pub fn give_way(&mut self) -> bool {
        let has_next = self.methods.len() > 1;
        self.methods = &self.methods[usize::from(has_next)..];
        has_next
    }

    /// For a matrix whose entries lie elsewhere than before.
    pub fn forget_order(&mut self) {
        self.dissection = None;
    }

    pub fn pace(&self) -> Pace {
        self.methods[0].1
    }
}

impl Linear {
    /// Whether even the smallest entries of its solutions are accurate.
    pub fn is_direct(&self) -> bool {
        matches!(self, Self::Sparse(_) | Self::Dense(_))
    }

    pub fn is_on_trial(&self) -> bool {
        matches!(self, Self::Iterative(krylov) if krylov.is_on_trial())
    }

    /// Whether its solutions are of no use any more.
    pub fn has_stalled(&self) -> bool {
        matches!(self, Self::Iterative(krylov) if krylov.has_stalled())
    }

    pub fn solve(&self, constants: Vec<f64>, limits: &Limits) -> Result<Vec<f64>> {
        match self {
            Self::Sparse(factors) => Ok(factors.solve(constants)),
            Self::Dense(fronts) => Ok(fronts.solve(constants)),
            Self::Iterative(krylov) => {
                let _phase = limits.journal.phase("BiCGSTAB");
                krylov.solve(constants, limits)
            }
            Self::Sweeps(sweeps) => {
                let _phase = limits.journal.phase("Gauss–Seidel");
                sweeps.solve(&constants, limits)
            }
        }
    }

    /// Where runs spend their time, if the method is direct.
    pub fn solve_transposed(&self, arriving: Vec<f64>) -> Option<Vec<f64>> {
        match self {
            Self::Sparse(factors) => Some(factors.solve_transposed(arriving)),
            Self::Dense(fronts) => Some(fronts.solve_transposed(arriving)),
            Self::Iterative(_) | Self::Sweeps(_) => None,
        }
    }
}
