//! The learners that set their own parameters.
//!
//! [`samples`] become [`beliefs`] about each action, helped by what it does elsewhere ([`effects`]).
//! The [`plan`] is the best policy under those. Several [`drives`] take turns at choosing what to
//! sample next, and the [`explorer`] follows a [`route`] there. [`rounds`] is the loop.

mod beliefs;
mod drives;
mod effects;
mod explorer;
mod haste;
mod plan;
mod rounds;
mod route;
mod store;

pub(super) use rounds::Rounds;
