//! Learning without a model. Some runs choose the policy, and fresh ones judge it.

mod hidden_state;
mod in_turns;
mod learning;
mod selection;

pub(super) use learning::DEFAULT_STEPS;
pub use learning::learn;
