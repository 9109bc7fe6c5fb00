//! Solvers for the linear equations of one policy.

mod dissect;
mod eliminate;
mod frontal;
mod gauss_seidel;
mod krylov;
mod matrix;
mod solver;

pub(crate) use eliminate::{Equation, Factors};
pub(super) use matrix::{Departure, Matrix};
pub(super) use solver::{BYTES_PER_EQUATION, Linear, LinearMethod, Solvers};
