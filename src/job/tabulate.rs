//! A function as a policy that can be verified and saved.

use super::front_end::FrontEnd;
use super::opened::Job;
use super::request::Request;
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::model::Value;
use crate::policy::{Move, Policy};

/// The rules of `decide` in all that it reaches, for the task of the request. Its memory is `memory`, or else the
/// automaton of that task.
pub fn tabulate(
    request: &Request,
    memory: Option<&Automaton>,
    decide: impl FnMut(&[Value], Option<u32>) -> Result<Move>,
    front: &dyn FrontEnd,
) -> Result<Policy> {
    let (job, limits) = (Job::open(request, None, front)?, &request.limits);
    let task = job.task()?;
    let automaton = memory.cloned().map_or_else(|| job.watched(|| task.automaton(limits)), Ok)?;
    // A memory that counts the time says more of the task than a formula can.
    let formula = task.formula_text().filter(|_| memory.is_some() || request.time_limit.is_none());
    Ok(Policy::from_function(job.model()?, &automaton, decide, limits)?.with_formula(formula))
}
