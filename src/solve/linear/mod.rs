//! Solvers for the linear equations of one policy.

mod dense;
mod dissect;
mod eliminate;
mod frontal;
mod gauss_seidel;
mod halves;
mod incomplete;
mod krylov;
mod matrix;
mod solver;

pub(crate) use eliminate::{Equation, Factors};
pub(super) use halves::{Stretch, sweep_in_halves};
pub(super) use matrix::{Departure, Matrix};
pub(super) use solver::{BYTES_PER_EQUATION, Linear, LinearMethod, Pace, Solvers};
