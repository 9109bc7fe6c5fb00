//! Which way choices pull, and the two ends of bounds.

use std::ops::{Index, IndexMut};

/// Whether choices are made for or against the objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Max,
    Min,
}

impl Direction {
    /// The outcome that choices aim for.
    pub fn wanted(self) -> bool {
        self == Self::Max
    }

    #[inline]
    pub fn prefers<T: PartialOrd>(self, candidate: &T, incumbent: &T) -> bool {
        if self.wanted() { candidate > incumbent } else { candidate < incumbent }
    }

    /// The bound that every policy has to respect.
    #[inline]
    pub fn optimistic(self) -> Side {
        if self.wanted() { Side::Upper } else { Side::Lower }
    }

    /// The bound that one policy has to achieve.
    #[inline]
    pub fn achieved(self) -> Side {
        if self.wanted() { Side::Lower } else { Side::Upper }
    }
}

/// It indexes a pair of bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// Of a step outwards.
    #[inline]
    pub fn sign(self) -> f64 {
        if self == Self::Upper { 1.0 } else { -1.0 }
    }
}

impl<T> Index<Side> for [T] {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}
