//! Picks a solver for the equations of one policy after another.

use super::dissect::Dissection;
use super::eliminate::Factors;
use super::frontal::Fronts;
use super::krylov::Krylov;
use super::system::System;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;

/// What each method may cost, in passes over the block's equations. Dense operations are cheap.
const THIN_SWEEPS: usize = 20;
const DENSE_SWEEPS: usize = 10_000;
const SPARSE_SWEEPS: usize = 3_000;
/// Sparse elimination may never take more operations than this, which also bounds its memory.
const SPARSE_WORK: usize = 3_000_000_000;

/// A method gives way to the next once a policy is too costly for it.
pub(super) enum Method {
    /// Sparse elimination, for blocks that hardly fill in.
    Thin,
    Dissected(Dissection),
    /// Sparse elimination again: one policy may fill in little where all choices together do.
    Sparse,
    Iterative,
}

pub(super) enum Linear {
    Sparse(Factors<f64>),
    Dense(Fronts),
    Iterative(Krylov),
}

impl Method {
    pub fn prepare(&mut self, system: &System, policy: &[ChoiceId], limits: &Limits) -> Result<Linear> {
        let budget = |sweeps: usize| sweeps.saturating_mul(system.sweep_cost());
        let sweeps = match self {
            Self::Thin => THIN_SWEEPS,
            Self::Sparse => SPARSE_SWEEPS,
            Self::Dissected(dissection) => return Fronts::of(dissection, system, policy, limits).map(Linear::Dense),
            Self::Iterative => return Ok(Linear::Iterative(Krylov::new(system, policy))),
        };
        if let Some(factors) =
            Factors::of(system.equations(policy, f64::from), budget(sweeps).min(SPARSE_WORK), limits)?
        {
            return Ok(Linear::Sparse(factors));
        }
        *self = match self {
            Self::Thin => Dissection::of(system, budget(DENSE_SWEEPS)).map_or(Self::Sparse, Self::Dissected),
            _ => Self::Iterative,
        };
        self.prepare(system, policy, limits)
    }

    /// The sweeps over the block that take about as long as solving for one more policy.
    pub fn sweeps_per_policy(&self) -> usize {
        if matches!(self, Self::Thin) { 8 } else { 24 }
    }
}

impl Linear {
    /// Whether even the smallest entries of its solutions are accurate.
    pub fn is_direct(&self) -> bool {
        !matches!(self, Self::Iterative(_))
    }

    pub fn solve(&self, constants: Vec<f64>, limits: &Limits) -> Result<Vec<f64>> {
        match self {
            Self::Sparse(factors) => Ok(factors.solve(constants)),
            Self::Dense(fronts) => Ok(fronts.solve(constants)),
            Self::Iterative(krylov) => krylov.solve(constants, limits),
        }
    }
}
