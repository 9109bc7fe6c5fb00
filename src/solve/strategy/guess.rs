//! The values of one chain without bounds, for a learner that plans on its own samples.

use super::table::SEARCH;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::Mdp;
use crate::solve::linear::{Departure, Equation, Matrix, Solvers};
use sprs::CsMatI;

/// `gains` are the constants of the equations, and no larger than their exits.
pub(crate) fn guess_values(equations: Vec<Equation<f64>>, gains: &[f64], limits: &Limits) -> Result<Vec<f64>> {
    let (size, mut block, mut departures) = (equations.len(), Mdp::default(), Vec::new());
    let (mut starts, mut columns, mut shares) = (vec![0], Vec::new(), Vec::new());
    for (Equation { mut terms, exit }, gain) in equations.into_iter().zip(gains) {
        let mass = terms.iter().fold(exit, |mass, (_, weight)| mass + weight);
        terms.sort_unstable_by_key(|&(next, _)| next);
        columns.extend(terms.iter().map(|&(next, _)| next));
        shares.extend(terms.iter().map(|&(_, weight)| weight / mass));
        starts.push(columns.len() as u32);
        departures.push(Departure { exit: exit / mass, reward: gain / exit, earned: 0.0 });
        block.end_choice();
        block.end_state();
    }
    let shares = CsMatI::new((size, size), starts, columns, shares);
    let matrix = Matrix { block: &block, shares, departure_of: (0..size as u32).collect(), departures };
    let policy = Vec::from_iter(block.all_choices());
    let values =
        Solvers::new(SEARCH.solvers).prepare(&matrix, &policy, limits)?.solve(matrix.gains(&policy), limits)?;
    Ok(values.into_iter().map(|value| if value > 0.0 { value.min(1.0) } else { 0.0 }).collect())
}
