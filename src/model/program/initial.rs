//! The initial states of a program.

use super::commands::{Initial, Program};
use crate::base::error::Result;
use crate::base::limits::Limits;

/// Values that the search may try for each state that a model may have.
const TRIES_PER_STATE: usize = 4;

/// Packed, one after the other. A condition is solved by backtracking, variable by variable.
pub(super) fn initial_states(program: &Program, limits: &Limits) -> Result<Vec<u64>> {
    let (condition, span) = match &program.initial {
        Initial::State(words) => return Ok(words.clone()),
        Initial::Condition(condition, span) => (condition, span),
    };
    let fields = &program.layout.fields;
    let ranges: Vec<_> = fields.iter().map(|&field| condition.hull(field)).map(|(low, high)| low..=high).collect();
    let (mut words, mut found) = (vec![0; program.layout.width()], Vec::new());
    let mut untried = Vec::from_iter(ranges.first().cloned());
    let mut tries = 0;
    if fields.is_empty() && condition.holds(&[]) == Ok(true) {
        return Ok(words);
    }
    while let Some(variable) = untried.len().checked_sub(1) {
        let Some(value) = untried[variable].next() else {
            untried.pop();
            continue;
        };
        tries += 1;
        limits.admit_states(
            "the search for initial states",
            (tries / TRIES_PER_STATE).max(found.len() / words.len()),
            0,
        )?;
        fields[variable].write(&mut words, value);
        if condition
            .can_be(true, &words, variable as u32)
            .map_err(|fault| program.source.error(span.clone(), fault.to_string()))?
        {
            match ranges.get(variable + 1) {
                Some(next) => untried.push(next.clone()),
                None => found.extend_from_slice(&words),
            }
        }
    }
    if found.is_empty() {
        Err(program.source.error(span.clone(), "no state satisfies this initial condition"))
    } else {
        Ok(found)
    }
}
