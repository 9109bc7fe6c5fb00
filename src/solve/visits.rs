//! How often a run is in each state of a chain. There are no bounds: it serves pictures and searches.

use super::linear::{Equation, Factors};
use crate::base::error::Result;
use crate::base::limits::Limits;

/// The operations of an elimination, and of the sweeps that stand in for it. Each is about a second.
const ELIMINATION: usize = 200_000_000;
const SWEEPS: usize = 1_000_000_000;
/// They end once less than this share of the runs is still on its way.
const LEFT_OVER: f64 = 1e-9;

/// The steps of a chain, from each state of which a run can end.
#[derive(Default)]
pub(crate) struct Flows(Vec<Equation<f64>>);

impl Flows {
    /// Adds the next state. A step to `None` ends the run.
    pub fn push(&mut self, steps: impl IntoIterator<Item = (Option<usize>, f64)>) {
        let mut row = Equation { terms: Default::default(), exit: 0.0 };
        for (target, weight) in steps {
            match target {
                None => row.exit += weight,
                Some(target) if target != self.0.len() => row.terms.push((target as u32, weight)),
                Some(_) => {}
            }
        }
        row.terms.sort_unstable_by_key(|term| term.0);
        row.terms.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0.0 };
            later.0 == first.0
        });
        self.0.push(row);
    }

    /// The weight of the steps that leave a state.
    pub fn leaving(&self, state: usize) -> f64 {
        self.0[state].terms.iter().fold(self.0[state].exit, |sum, (_, weight)| sum + weight)
    }

    /// The expected steps in each state, if runs start there with these probabilities.
    pub fn visits(&self, mut arriving: Vec<f64>, limits: &Limits) -> Result<Vec<f64>> {
        limits.admit_bytes(super::linear::BYTES_PER_EQUATION * self.0.len())?;
        if let Some(factors) = Factors::of(self.0.clone(), ELIMINATION, limits)? {
            return Ok(factors.solve_transposed(arriving));
        }
        let (mut visits, cost) = (vec![0.0; self.0.len()], self.0.iter().map(|row| 1 + row.terms.len()).sum::<usize>());
        for _ in 0..SWEEPS.div_ceil(cost) {
            limits.poll()?;
            for (state, row) in self.0.iter().enumerate() {
                let stay = std::mem::take(&mut arriving[state]) / self.leaving(state);
                visits[state] += stay;
                row.terms.iter().for_each(|&(next, weight)| arriving[next as usize] += stay * weight);
            }
            if arriving.iter().sum::<f64>() < LEFT_OVER {
                break;
            }
        }
        Ok(visits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fair_walk_spends_its_time_as_its_green_function_says() {
        let (mut flows, size) = (Flows::default(), 9);
        for state in 0..size {
            let right = Some(state + 1).filter(|&next| next < size);
            flows.push([(right, 0.125), (usize::checked_sub(state, 1), 0.25), (Some(state), 0.5), (right, 0.125)]);
        }
        let visits = flows.visits((0..size).map(|state| f64::from(state == 2)).collect(), &Limits::default()).unwrap();
        for (place, found) in (1..).zip(visits) {
            approx::assert_relative_eq!(
                found,
                0.4 * f64::from(place.min(3) * (10 - place.max(3))),
                max_relative = 1e-12
            );
        }
    }
}
