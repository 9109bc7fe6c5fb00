//! What the published algorithms differ in.

use super::q_table::{Payoff, QTable, Row};
use crate::base::error::Result;
use crate::graph::StateId;
use crate::learn::known::Known;
use rand_xoshiro::Xoshiro256PlusPlus;

/// One step of the environment, and the rows of the product's states before and after it.
#[derive(Clone, Copy)]
pub(crate) struct Transition {
    pub states: [StateId; 2],
    pub rows: [Row; 2],
    pub action: usize,
    pub is_accepting: bool,
}

pub(crate) trait Update {
    /// Where values start at 0, the first action would win every tie until a reward is found. So
    /// then the choice is random wherever no value is positive.
    const STARTS_AT_ZERO: bool = true;

    fn initial_value(&self) -> f64 {
        0.0
    }

    fn start_episode(&mut self) {}

    /// Of a jump, and of a step that does not accept.
    fn idle(&self) -> Payoff {
        Payoff { reward: 0.0, discount: 1.0 }
    }

    fn learn(
        &mut self,
        values: &mut QTable,
        step: Transition,
        known: &Known,
        random: &mut Xoshiro256PlusPlus,
    ) -> Result<()>;
}
