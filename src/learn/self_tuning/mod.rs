//! The learners that set their own parameters.
//!
//! [`beliefs`] estimate the outcomes of each action from its samples, and from what it does in other states
//! ([`effects`]). The [`plan`] is the best policy under the beliefs. Several [`drives`] take turns at choosing what to
//! sample next, and the [`explorer`] follows a [`route`] there. [`rounds`] is the loop, and [`table`] has the constants.

mod beliefs;
mod drives;
mod effects;
mod explorer;
mod plan;
mod rounds;
mod route;
mod store;
mod table;
mod time_penalty;

pub(super) use rounds::Rounds;
