//! Bounds from a part of a product, which grows where that narrows them most (after Brázdil et al., ATVA 2014).
//!
//! The part is solved twice: with all open nodes failing, and with all of them succeeding. Where it grows only
//! decides how soon the two meet, so the bounds hold whenever it stops.

mod growth;
mod guide;
mod optimum;
mod rounds;

pub(super) use growth::{Base, Growth};
pub(super) use optimum::GuidedSearch;
pub(super) use rounds::{Rounds, Solved};
