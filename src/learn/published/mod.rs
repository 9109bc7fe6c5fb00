//! The learners of Shao and Kwiatkowska (IJCAI 2023), and the baselines that they compare with.
//!
//! All are ε-greedy Q-learning on the product, in [`episodes`]. Each file beside that holds what one
//! of them makes of a step.

mod baselines;
mod cf_kc;
mod episodes;
mod kc;
mod q_table;
mod update;

pub(super) use baselines::{Hahn, Hasanbeig};
pub(super) use cf_kc::CfKc;
pub(super) use episodes::Episodes;
pub(super) use kc::Kc;
