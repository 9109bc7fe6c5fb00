//! What people read: tables, plots and the HTML report.

mod answers;
mod automaton;
mod board;
mod chart;
mod comparison;
mod document;
mod failure;
pub(crate) mod format;
mod html;
mod learning;
mod map;
mod memory;
pub(crate) mod phrases;
mod recipe;
mod requirements;
mod rules;
mod runs;
mod scene;
mod sweep;
mod tables;
mod verdict;

pub(crate) use answers::answers_page;
pub use board::Map;
pub use document::Report;
pub(crate) use recipe::Recipe;
pub(crate) use requirements::{Requirement, junit};
pub(crate) use sweep::{Reading, SweepTable};
