//! LTL to LDBA, after Sickert, Esparza, Jaax and Křetínský (CAV 2016).
//!
//! Until the jump, a state is what remains of the formula. A jump guesses which of its release
//! subformulas (`G`, `R`, `W`) hold from now on. Given that, a deterministic automaton can check
//! the rest. In a bottom SCC of any chain, the right guess is the same on almost all paths and is
//! right at every step. So the jump can be put off, which makes the automaton good for MDPs.

mod builder;
mod clauses;
mod guess;
mod implication;
mod meaning;
mod recurrence;
mod rewrite;
mod terms;
mod unfold;
mod words;

use super::Automaton;
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::ltl::Formula;
use builder::Builder;
pub(crate) use meaning::Meaning;

impl Automaton {
    /// An automaton that accepts exactly the words that satisfy `formula`, and is good for MDPs.
    pub fn translate(formula: &Formula, limits: &Limits) -> Result<Self> {
        limits.admit_step_bound(formula.largest_step_bound())?;
        let _phase = limits.journal.phase("translating the formula");
        with_deep_stack(|| Builder::new(limits).build(formula)?.reduced(limits))
    }
}
