//! What people read: tables, plots and the HTML report.

mod automaton;
mod chart;
mod comparison;
mod failure;
pub(crate) mod format;
mod html;
mod learning;
mod map;
pub(crate) mod phrases;
mod policy;
mod tables;
mod terminal_map;

pub(crate) use learning::Recipe;
pub(crate) use terminal_map::draw_policy;
