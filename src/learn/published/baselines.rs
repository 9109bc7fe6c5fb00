//! The two baselines whose values start at 0.

use super::q_table::{Payoff, QTable};
use super::update::{Transition, Update};
use crate::base::error::Result;
use crate::learn::known::Known;
use crate::settings::Settings;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Hahn et al. (TACAS 2019): an accepting edge pays 1 with probability 1 − ζ, and nothing is
/// discounted. They end the episode there. Behind the paper's curves, and here, it goes on.
pub(crate) struct Hahn {
    zeta: f64,
}

/// Hasanbeig et al. (FORMATS 2020): only an accepting edge is rewarded and discounted.
pub(crate) struct Hasanbeig {
    gamma: f64,
}

impl Hahn {
    pub fn new(settings: &Settings) -> Self {
        Self { zeta: settings.zeta.unwrap_or_default() }
    }
}

impl Hasanbeig {
    pub fn new(settings: &Settings) -> Self {
        Self { gamma: settings.gamma.unwrap_or(1.0) }
    }
}

impl Update for Hahn {
    #[inline]
    fn learn(
        &mut self,
        values: &mut QTable,
        step: Transition,
        _: &Known,
        random: &mut Xoshiro256PlusPlus,
    ) -> Result<()> {
        let is_paid = step.is_accepting && ((random.next_u64() >> 11) as f64) < (1.0 - self.zeta) * 2f64.powi(53);
        values.learn(step.rows, step.action, Payoff { reward: is_paid.into(), discount: 1.0 });
        Ok(())
    }
}

impl Update for Hasanbeig {
    #[inline]
    fn learn(&mut self, values: &mut QTable, step: Transition, _: &Known, _: &mut Xoshiro256PlusPlus) -> Result<()> {
        let payoff = if step.is_accepting { Payoff { reward: 1.0, discount: self.gamma } } else { self.idle() };
        values.learn(step.rows, step.action, payoff);
        Ok(())
    }
}
