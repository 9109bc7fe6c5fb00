//! A model as an environment.

use super::{Environment, Step};
use crate::base::error::Result;
use crate::graph::{Branch, StateId, Weights};
use crate::model::{Letters, Space, Value};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A column of an alias table (Walker, ACM TOMS 1977): a sample takes one draw and no search.
#[derive(Clone, Copy)]
struct Column {
    /// Draws below this give the first target.
    cut: u64,
    targets: [u32; 2],
}

/// A model's distributions, ready to sample. Runs with different seeds share them.
pub(crate) struct Samplers {
    columns: Vec<Column>,
    /// Per choice: its columns' start and number.
    choices: Vec<[u32; 2]>,
    start: Vec<Column>,
}

impl Samplers {
    pub fn new(space: &Space) -> Result<Self> {
        let (mut columns, mut start) = (Vec::with_capacity(space.transition_count()), Vec::new());
        add_alias_table(&space.initial_distribution()?, &space.weights, &mut start);
        let table = |choice| {
            let (first, branches) = (columns.len() as u32, space.mdp.branches(choice));
            add_alias_table(branches, &space.weights, &mut columns);
            [first, branches.len() as u32]
        };
        Ok(Self { choices: space.mdp.all_choices().map(table).collect(), columns, start })
    }
}

fn add_alias_table(branches: &[Branch], weights: &Weights, columns: &mut Vec<Column>) {
    let first = columns.len();
    columns.extend(branches.iter().map(|branch| Column { cut: u64::MAX, targets: [branch.target.0; 2] }));
    let mut heights: smallvec::SmallVec<[f64; 8]> =
        branches.iter().map(|branch| weights.float(branch.weight) * branches.len() as f64).collect();
    let (mut short, mut tall): (smallvec::SmallVec<[usize; 8]>, smallvec::SmallVec<[usize; 8]>) =
        (0..branches.len()).partition(|&column| heights[column] < 1.0);
    while let (Some(filled), Some(donor)) = (short.pop(), tall.pop()) {
        columns[first + filled].cut = (heights[filled] * u64::MAX as f64) as u64;
        columns[first + filled].targets[1] = branches[donor].target.0;
        heights[donor] -= 1.0 - heights[filled];
        if heights[donor] < 1.0 { &mut short } else { &mut tall }.push(donor);
    }
}

/// The high half of the product picks a column, and the low half is again uniform.
#[inline]
fn sample(columns: &[Column], [first, count]: [u32; 2], draw: u64) -> u32 {
    let product = u128::from(draw) * u128::from(count);
    let column = &columns[first as usize + (product >> 64) as usize];
    column.targets[usize::from(product as u64 >= column.cut)]
}

pub(crate) struct Simulator<'a> {
    space: &'a Space,
    samplers: &'a Samplers,
    /// For the atoms of the learner's automaton, the only ones that it is asked about.
    letters: &'a Letters,
    random: Xoshiro256PlusPlus,
    state: u32,
}

impl<'a> Simulator<'a> {
    pub fn new(space: &'a Space, samplers: &'a Samplers, letters: &'a Letters, seed: u64) -> Self {
        // The learner's generator has the same seed, and this stream never meets it.
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        random.jump();
        Self { space, samplers, letters, random, state: 0 }
    }
}

impl Environment for Simulator<'_> {
    #[inline]
    fn reset(&mut self) -> Result<u32> {
        self.state = sample(&self.samplers.start, [0, self.samplers.start.len() as u32], self.random.next_u64());
        Ok(self.state)
    }

    #[inline]
    fn step(&mut self, action: usize) -> Result<Step> {
        let choice = self.samplers.choices[self.space.mdp.choices(StateId(self.state)).at(action)];
        self.state = sample(&self.samplers.columns, choice, self.random.next_u64());
        Ok(Step::new(self.state, false))
    }

    fn action_count(&self, state: u32) -> usize {
        self.space.mdp.choices(StateId(state)).len()
    }

    fn labels(&self, state: u32, _atoms: &[String]) -> Vec<bool> {
        self.letters.alphabet[self.letters.of_state[state as usize]].clone()
    }

    fn alphabet(&self, _atoms: &[String]) -> Option<Vec<Vec<bool>>> {
        Some(self.letters.alphabet.clone())
    }

    fn variables(&self) -> Vec<String> {
        self.space.variables().to_vec()
    }

    fn values(&self, state: u32) -> Vec<Value> {
        self.space.values(StateId(state))
    }

    fn action_name(&self, state: u32, action: usize) -> String {
        self.space.action_name(StateId(state), action)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_follow_the_distribution() {
        let text = "dtmc module m s : [0..4]; [] true -> 0.05:(s'=0) + 0.5:(s'=1) + 0.15:(s'=2) + 0.2:(s'=3) + 0.1:(s'=4); endmodule";
        let space = crate::model::Model::from_prism(text, "", &Default::default()).unwrap().into_space();
        let (samplers, letters) = (Samplers::new(&space).unwrap(), space.letters(&[]).unwrap());
        let (mut simulator, mut shares) = (Simulator::new(&space, &samplers, &letters, 1), [0.0; 5]);
        (0..1_000_000).for_each(|_| shares[simulator.step(0).unwrap().state as usize] += 1e-6);
        approx::assert_abs_diff_eq!(&shares[..], &[0.05, 0.5, 0.15, 0.2, 0.1][..], epsilon = 2e-3);
    }
}
