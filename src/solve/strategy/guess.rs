//! The values of one chain without bounds, for a learner that plans on its own samples.

use super::table::SEARCH;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::Mdp;
use crate::solve::linear::{Departure, Equation, Matrix, Solvers};

/// `gains` are the constants of the equations, and no larger than their exits.
pub(crate) fn guess_values(equations: Vec<Equation<f64>>, gains: &[f64], limits: &Limits) -> Result<Vec<f64>> {
    let mut block = Mdp::with_capacity(equations.len(), 0);
    for _ in &equations {
        block.end_choice();
        block.end_state();
    }
    let entries = equations.iter().map(|equation| equation.terms.len()).sum();
    let matrix = Matrix::new(&block, entries, |choice, row| {
        let Equation { terms, exit } = &equations[choice];
        let mass = terms.iter().fold(*exit, |mass, (_, weight)| mass + weight);
        row.extend(terms.iter().map(|&(next, weight)| (next, weight / mass)));
        row.sort_unstable_by_key(|&(next, _)| next);
        Departure { exit: exit / mass, reward: gains[choice] / exit, earned: 0.0 }
    });
    let policy = Vec::from_iter(block.all_choices());
    let values =
        Solvers::new(SEARCH.solvers).prepare(&matrix, &policy, limits)?.solve(matrix.gains(&policy), limits)?;
    Ok(values.into_iter().map(|value| if value > 0.0 { value.min(1.0) } else { 0.0 }).collect())
}
