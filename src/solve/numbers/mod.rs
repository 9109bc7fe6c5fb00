//! The numbers that the solver computes with, and their rounding errors.

pub(super) mod fraction;
mod gains;
pub(super) mod interval;
mod probability;
mod quantity;
mod scalar;
mod side;
mod wide;

pub(crate) use gains::Gains;
pub use probability::{Accuracy, Probability};
pub use quantity::Quantity;
pub(super) use scalar::{BigFloat, Normal, Scalar};
pub(crate) use side::Direction;
pub(super) use side::Side;
pub(super) use wide::Wide;
