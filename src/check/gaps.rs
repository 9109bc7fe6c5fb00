//! The verdict on a policy whose rules run out, if any action may be taken there.

use super::objective::Objective;
use super::session::Session;
use super::time::Times;
use super::verification::{Basis, Missing};
use super::{Verified, Verifier};
use crate::base::error::Result;
use crate::base::number::Rational;
use crate::model::{Model, NO_RULE};
use crate::policy::{AtGaps, Policy};
use crate::product::Task;
use crate::solve::{Direction, Probability};

/// Runs may go on for ever after the task is settled. The search for their gaps gets so many more transitions.
const FOR_THE_ARRIVAL: usize = 1_000_000;

impl Verifier<'_> {
    /// `verified` has counted all that follows a gap as unknown. Its probability becomes the worst case.
    pub(super) fn fill_gaps(&self, policy: &Policy, verified: &mut Verified) -> Result<()> {
        let Verified { verification, chain, stop } = verified;
        let (checker, known) = (&self.checker, verification.probability.clone());
        let under = |gaps| policy.controlling(checker.model, gaps, &checker.limits);
        let (Some(ending), Some(filled), false) = (under(AtGaps::End)?, under(AtGaps::AnyAction)?, chain.is_closed())
        else {
            verification.missing = Some(Missing { probability: Probability::exactly(Rational::ZERO), best: known });
            return Ok(());
        };
        let find = |model: &Model, task: &Task, direction, transitions| {
            let checker = checker.for_model(model);
            Session::new(&checker, vec![Objective::new(task, direction)]).find(0, checker.accuracy, transitions)
        };
        // Bounds that are narrow although they leave the gaps open hold for every way to fill those.
        let [worst, best] = if known.meets(checker.accuracy) {
            [known.clone(), known]
        } else {
            let mut worst = find(&filled, &self.task, Direction::Min, usize::MAX)?;
            let mut best = find(&filled, &self.task, Direction::Max, usize::MAX)?;
            *stop = worst.stop.or(best.stop);
            [worst.values.remove(0), best.values.remove(0)]
        };
        let arrival = ending.formula(&format!("F \"{NO_RULE}\""))?;
        let arrival = Task::from_parts(&ending, Some(arrival), None, &checker.limits)?;
        let transitions = FOR_THE_ARRIVAL + 2 * chain.mdp.transition_count();
        let probability = match find(&ending, &arrival, Direction::Max, transitions) {
            Err(error) if error.is_a_stop() => Probability::unknown(),
            found => found?.values.remove(0),
        };
        if chain.gap.is_some() && verification.times.omission.is_some() {
            verification.times = Times::omitted("it depends on what is done where the policy has no rule");
        }
        let is_precise = worst.meets(checker.accuracy) && best.meets(checker.accuracy);
        verification.basis = if is_precise { Basis::Proved } else { Basis::Open };
        (verification.probability, verification.missing) = (worst, Some(Missing { probability, best }));
        Ok(())
    }
}
