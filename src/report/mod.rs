//! What people read: tables, plots and the HTML report.

mod automaton;
mod chart;
mod comparison;
mod failure;
pub(crate) mod format;
mod html;
pub(crate) mod learning;
mod map;
pub(crate) mod phrases;
pub(crate) mod policy;
mod tables;
