//! The jobs behind the commands and behind Python's functions: `check`, `verify`, `simplify` and `learn`, and sweeps of them.
//!
//! A front end fills a [`Request`] and words the [`Done`]. All that lies between happens here, once: reading the
//! input, refusing what does not go together, the work, the warnings, the conditions, and writing the files.
//!
//! The module is public only so that the Python package can be built on it. It is no part of the released interface.

mod check;
mod conditions;
mod counterexample;
mod done;
mod front_end;
mod given;
mod inputs;
mod learn;
mod opened;
pub(crate) mod prism;
mod request;
mod requirements;
mod simplify;
mod simulated;
mod sweep;
#[cfg(test)]
mod tests;
mod verify;

pub use crate::base::allocator::Allocator;
pub use crate::environment::{Atoms, Client, Reply};
pub use crate::model::{Arrays, Conditions, Loaded, Walker};
pub use crate::policy::{Answers, ConsultedRules, Oracle, Questions, Situation};
pub use check::{Check, check};
pub(crate) use done::Found;
pub use done::{Checked, Done, Extent};
pub use front_end::{FrontEnd, OnInterrupt};
pub use given::GivenPolicy;
pub use learn::learn;
pub(crate) use opened::Job;
pub use request::{Request, Subject};
pub use simplify::{Simplify, simplify};
pub use sweep::{Point, Sweep, Work, sweep};
pub use verify::{Verify, verify};
