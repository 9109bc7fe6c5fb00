//! The numbers that the solver computes with, and their rounding errors.

pub(super) mod fraction;
pub(super) mod interval;
mod probability;
mod scalar;
mod side;

pub use probability::{Accuracy, Probability};
pub(super) use scalar::{BigFloat, Normal, Scalar};
pub(crate) use side::Direction;
pub(super) use side::Side;
