//! Properties beyond the probability of one formula: rewards, path quantifiers, nested operators, filters and arithmetic.

mod answers;
mod budgets;
mod evaluate;
mod parts;
mod quantifiers;
mod rewards;
#[cfg(test)]
mod tests;
mod witnesses;
