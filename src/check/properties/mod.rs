//! Properties beyond the probability of one formula: rewards, nested operators, filters and arithmetic.

mod answers;
mod budgets;
mod evaluate;
mod parts;
mod rewards;
