//! A number per state, stored so that the differences between neighbours keep their digits.
//!
//! Where two regions rarely meet, their biases may differ by 10¹⁰⁰⁰⁰, while those within each differ by 1. So a state
//! holds only its distance from another state, its base. The bases form a tree whose root is the anchor.

use crate::base::{Id, NONE};
use crate::graph::StateId;
use crate::solve::numbers::Wide;
use std::ops::{Add, Mul, Sub};

/// A state takes over the base of its neighbour if that costs its difference at most this factor in accuracy.
const SHARED_BASE: f64 = 1024.0;
/// Of the greatest share.
const FAIR_SHARE: f64 = 1e-4;

/// What a bias is computed in.
pub(super) trait Number:
    Copy + PartialOrd + From<f64> + Into<Wide> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn abs(self) -> Self;
}

impl Number for f64 {
    fn abs(self) -> Self {
        self.abs()
    }
}

impl Number for Wide {
    fn abs(self) -> Self {
        self.abs()
    }
}

#[derive(Clone, Copy)]
struct Node<T> {
    base: u32,
    /// In the tree.
    depth: u32,
    distance: T,
}

pub(super) struct Bias<T> {
    nodes: Vec<Node<T>>,
    anchor: u32,
}

impl<T: Number> Bias<T> {
    /// Every state has the anchor as its base. The anchor's own value is not used.
    pub fn flat(values: impl Iterator<Item = T>, anchor: StateId) -> Self {
        let mut nodes = Vec::from_iter(values.map(|distance| Node { base: anchor.0, depth: 1, distance }));
        nodes[anchor] = Node { base: NONE, depth: 0, distance: T::from(0.0) };
        Self { nodes, anchor: anchor.0 }
    }

    /// Calls `add` with terms that sum to the bias of `to` less that of `from`.
    #[inline]
    pub fn walk(&self, mut from: u32, mut to: u32, mut add: impl FnMut(T, bool)) {
        while from != to {
            let (near, far) = (&self.nodes[from.index()], &self.nodes[to.index()]);
            if far.depth >= near.depth {
                add(far.distance, false);
                to = far.base;
            } else {
                add(near.distance, true);
                from = near.base;
            }
        }
    }

    /// A step of back substitution: the bias of `state` is `constant` above the mean of `shares`, whose states have theirs.
    ///
    /// It is measured from the neighbour with the most `visits`, among those with a fair share. Then the path between
    /// two busy states does not lead through a rare one, where differences are huge.
    pub fn substitute(
        &mut self,
        state: u32,
        constant: T,
        shares: impl Iterator<Item = (u32, T)> + Clone,
        visits: &[i64],
    ) {
        let zero = T::from(0.0);
        let greatest =
            shares.clone().fold(zero, |greatest, (_, share)| if share > greatest { share } else { greatest });
        let least = greatest * T::from(FAIR_SHARE);
        let fair = shares
            .clone()
            .filter(|&(_, share)| share >= least)
            .map(|(next, share)| (visits[next.index()], share, next));
        let busiest = fair.reduce(|best, other| if other > best { other } else { best });
        let Some((.., neighbour)) = busiest.filter(|_| state != self.anchor) else { return };
        let (mut distance, mut size) = (constant, constant.abs());
        for (next, share) in shares.filter(|&(_, share)| share > zero) {
            let mut difference = zero;
            self.walk(neighbour, next, |term, is_negated| {
                difference = if is_negated { difference - term } else { difference + term };
            });
            (distance, size) = (distance + share * difference, size + share * difference.abs());
        }
        let near = self.nodes[neighbour.index()];
        self.nodes[state.index()] = match neighbour != self.anchor && near.distance.abs() <= size * T::from(SHARED_BASE)
        {
            true => Node { distance: near.distance + distance, ..near },
            false => Node { base: neighbour, depth: near.depth + 1, distance },
        };
    }

    /// Times a power of two.
    pub fn shifted(self, bits: i64) -> Bias<Wide> {
        let shifted =
            |Node { base, depth, distance }: Node<T>| Node { base, depth, distance: distance.into().shifted(bits) };
        Bias { nodes: self.nodes.into_iter().map(shifted).collect(), anchor: self.anchor }
    }
}
