//! The best policy under the beliefs, kept up to date as they are revised.

mod choices;
mod improvement;
mod nodes;
mod regions;
mod rivals;
mod system;

pub(super) use choices::{Choice, View};
pub(super) use improvement::Planner;
pub(super) use nodes::Plan;
