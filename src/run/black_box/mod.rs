//! Learning without a model. Some runs choose the policy, and fresh ones judge it.

mod hidden_state;
mod learning;
mod selection;

pub use learning::learn;
