//! Guarded commands over bounded variables, ready to run. A reader of a modelling language compiles to these.

mod commands;
mod distribution;
mod effects;
mod expand;
mod initial;
mod link;
mod overlap;
mod partners;

pub(super) use commands::{Command, Initial, Program, Synchronisation, Update};
pub(super) use distribution::SUM_TOLERANCE;
pub(super) use link::Unlinked;
