//! A grid world that has been read: its cells, and the moves between them.

mod cells;
mod moves;
mod terrain;

pub(crate) use cells::Grid;
pub(super) use terrain::number;
pub(crate) use terrain::{Heading, Terrain};
