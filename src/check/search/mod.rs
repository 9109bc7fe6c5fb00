//! Bounds from a part of a product, which grows where that narrows them most (after Brázdil et al., ATVA 2014).
//!
//! The part is solved twice: with all that is not explored failing, and with all of it succeeding. Where it
//! grows bears only on how soon the two meet, so the bounds hold whenever it stops.

mod guide;
mod part;
mod rounds;

pub(crate) use part::{Driver, Part};
pub(crate) use rounds::Search;
