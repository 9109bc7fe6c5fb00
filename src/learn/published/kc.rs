//! KC, the paper's Algorithm 1: Q-learning on the product with the K counter, in a table that leaves
//! the counter out. With K = 0 it is the method of Bozkurt et al. (ICRA 2020).

use super::q_table::{Payoff, QTable};
use super::update::{Transition, Update};
use crate::base::error::Result;
use crate::learn::known::Known;
use crate::settings::Settings;
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) struct Kc {
    /// By the counter: for an edge that does not accept, and for one that does.
    payoffs: Vec<[Payoff; 2]>,
    /// The accepting edges of this episode, as far as rewards still differ by them.
    counter: usize,
    reward_bound: f64,
}

impl Kc {
    pub fn new(settings: &Settings) -> Result<Self> {
        let idle = Payoff { reward: 0.0, discount: settings.gamma.unwrap_or(1.0) };
        let payoffs =
            settings.reward_schedule()?.into_iter().map(|reward| [idle, Payoff { reward, discount: 1.0 - reward }]);
        Ok(Self { payoffs: payoffs.collect(), counter: 0, reward_bound: settings.reward_bound.unwrap_or_default() })
    }

    /// The payoffs that are due, by acceptance. Then the counter moves on.
    #[inline]
    pub(super) fn count(&mut self, is_accepting: bool) -> &[Payoff; 2] {
        let next = (self.counter + usize::from(is_accepting)).min(self.payoffs.len() - 1);
        &self.payoffs[std::mem::replace(&mut self.counter, next)]
    }
}

impl Update for Kc {
    const STARTS_AT_ZERO: bool = false;

    fn initial_value(&self) -> f64 {
        2.0 * self.reward_bound
    }

    fn start_episode(&mut self) {
        self.counter = 0;
    }

    fn idle(&self) -> Payoff {
        self.payoffs[0][0]
    }

    #[inline(always)]
    fn learn(&mut self, values: &mut QTable, step: Transition, _: &Known, _: &mut Xoshiro256PlusPlus) -> Result<()> {
        values.learn(step.rows, step.action, self.count(step.is_accepting)[usize::from(step.is_accepting)]);
        Ok(())
    }
}
