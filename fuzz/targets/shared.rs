//! What the fuzz targets share. Any input may be refused, but none may panic, hang or fill the memory.

use ltlcheck::{Checker, Limits, Model};
use std::sync::LazyLock;

/// Low, so that the time goes into many inputs.
pub fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.max_states, limits.max_automaton_states, limits.max_step_bound, limits.threads) = (500, 100, 50, 1);
    limits
}

pub fn checker(model: &Model) -> Checker<'_> {
    Checker::new(model).with_limits(limits())
}

pub static GATE: LazyLock<Model> = LazyLock::new(|| Model::load("probabilistic-gate", "", &limits()).unwrap());
