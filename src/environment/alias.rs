//! Alias tables (Walker, ACM TOMS 1977): a sample takes one draw and no search.

use crate::graph::{Branch, StateId, Weights};
use smallvec::SmallVec;

#[derive(Clone, Copy)]
struct Column {
    /// Draws below this give the first target.
    cut: u64,
    targets: [StateId; 2],
}

/// The columns of one distribution.
#[derive(Clone, Copy, Default)]
pub(super) struct Distribution {
    first: u32,
    count: u32,
}

#[derive(Default)]
pub(super) struct AliasTables(Vec<Column>);

impl AliasTables {
    pub fn add(&mut self, branches: &[Branch], weights: &Weights) -> Distribution {
        let (first, count) = (self.0.len(), branches.len());
        self.0.extend(branches.iter().map(|branch| Column { cut: u64::MAX, targets: [branch.target; 2] }));
        let mut heights: SmallVec<[f64; 8]> =
            branches.iter().map(|branch| weights.float(branch.weight) * count as f64).collect();
        let (mut short, mut tall): (SmallVec<[usize; 8]>, SmallVec<[usize; 8]>) =
            (0..count).partition(|&column| heights[column] < 1.0);
        while let (Some(filled), Some(donor)) = (short.pop(), tall.pop()) {
            self.0[first + filled].cut = (heights[filled] * u64::MAX as f64) as u64;
            self.0[first + filled].targets[1] = branches[donor].target;
            heights[donor] -= 1.0 - heights[filled];
            if heights[donor] < 1.0 { &mut short } else { &mut tall }.push(donor);
        }
        Distribution { first: first as u32, count: count as u32 }
    }

    /// The high half of the product picks a column, and the low half is again uniform.
    #[inline]
    pub fn sample(&self, Distribution { first, count }: Distribution, draw: u64) -> StateId {
        let product = u128::from(draw) * u128::from(count);
        let column = &self.0[first as usize + (product >> 64) as usize];
        column.targets[usize::from(product as u64 >= column.cut)]
    }
}
