//! CF+KC, the paper's Algorithm 2: KC with counterfactual imagining. With K = 0 it is CF.

use super::kc::Kc;
use super::q_table::{Payoff, QTable};
use super::update::{Transition, Update};
use crate::base::error::Result;
use crate::learn::known::Known;
use crate::settings::Settings;
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) struct CfKc(Kc);

impl CfKc {
    pub fn new(settings: &Settings) -> Result<Self> {
        Kc::new(settings).map(Self)
    }
}

impl Update for CfKc {
    const STARTS_AT_ZERO: bool = false;

    fn initial_value(&self) -> f64 {
        self.0.initial_value()
    }

    fn start_episode(&mut self) {
        self.0.start_episode();
    }

    fn idle(&self) -> Payoff {
        self.0.idle()
    }

    /// Learns from the step as if the automaton had been in each of its states.
    #[inline(always)]
    fn learn(
        &mut self,
        values: &mut QTable,
        step: Transition,
        known: &Known,
        _: &mut Xoshiro256PlusPlus,
    ) -> Result<()> {
        let ([state, next], payoffs) = (step.states, *self.0.count(step.is_accepting));
        let edges = known.table.row(known.states[state].letter);
        for &memory in &known.memories {
            let edge = edges[memory];
            let rows = [values.row(known, state, memory)?, values.row(known, next, edge.target())?];
            values.learn(rows, step.action, payoffs[usize::from(edge.is_accepting())]);
        }
        Ok(())
    }
}
