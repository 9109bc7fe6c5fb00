//! The linear system of one policy evaluation, solved SCC by SCC.

use crate::base::Id;
use crate::base::error::Result;
use crate::graph::sccs;
use crate::learn::known::Known;
use crate::learn::self_tuning::table::work;
use crate::solve::{Equation, guess_values};

#[derive(Default)]
pub(super) struct System {
    /// Other rows, with their weights.
    pub terms: Vec<(u32, f64)>,
    /// Per row: where its terms end, the weight of leaving, and what that gains.
    pub rows: Vec<(usize, [f64; 2])>,
}

impl System {
    fn terms(&self, row: u32) -> &[(u32, f64)] {
        &self.terms[row.checked_sub(1).map_or(0, |before| self.rows[before.index()].0)..self.rows[row.index()].0]
    }

    fn step(&self, row: u32, values: &[f64]) -> f64 {
        let add =
            |[mass, sum]: [f64; 2], &(next, weight): &(u32, f64)| [mass + weight, sum + weight * values[next.index()]];
        let [mass, sum] = self.terms(row).iter().fold(self.rows[row.index()].1, add);
        sum / mass
    }

    pub fn solve(&self, known: &Known, work: &mut u64) -> Result<Vec<f64>> {
        let (size, successors) = (self.rows.len(), |row: u32| self.terms(row).iter().map(|&(next, _)| next));
        let (mut values, mut positions) = (vec![0.0; size], vec![u32::NONE; size]);
        for part in sccs(size, 0..size as u32, successors).iter() {
            if let [row] = *part {
                values[row.index()] = self.step(row, &values);
                continue;
            }
            (0..).zip(part).for_each(|(position, row)| positions[row.index()] = position);
            let (mut equations, mut gains) = (Vec::with_capacity(part.len()), Vec::with_capacity(part.len()));
            for &row in part {
                let ([mut exit, mut gain], mut terms) = (self.rows[row.index()].1, smallvec::SmallVec::new());
                for &(next, weight) in self.terms(row) {
                    match positions[next.index()].unless_none() {
                        Some(position) => terms.push((position, weight)),
                        None => (exit, gain) = (exit + weight, gain + weight * values[next.index()]),
                    }
                }
                equations.push(Equation { terms, exit });
                gains.push(gain);
            }
            part.iter().for_each(|row| positions[row.index()] = u32::NONE);
            *work += work::of_solving(part.len());
            part.iter()
                .zip(guess_values(equations, &gains, known.limits)?)
                .for_each(|(row, value)| values[row.index()] = value);
        }
        Ok(values)
    }
}
