//! The epochs of bounds on rewards, and which states a run can be in during each.
//!
//! An epoch is what a run has earned so far, with one total per bound. Totals only grow, so epochs are numbered in
//! their lexicographic order, and a step never leads to an earlier one. The search here keeps nothing per pair of a
//! state and an epoch. Of the epochs it keeps only where they differ from the one before.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::base::{Id, Interner, NONE, intern};
use crate::graph::{Mdp, StateId, Weights};
use crate::solve::numbers::Direction;
use dashu_base::Gcd;
use smallvec::SmallVec;
use std::collections::{BTreeMap, VecDeque};
use std::ops::{Bound, RangeBounds};

/// The probability of the outcome `true`, where the verdict of a state depends on what has been earned.
pub(crate) struct RewardBounded<'a> {
    pub mdp: &'a Mdp,
    pub weights: &'a Weights,
    pub direction: Direction,
    /// Per bound: the totals that meet it.
    pub ranges: &'a [(Bound<Rational>, Bound<Rational>)],
    /// The distinct prices of choices, each with one amount per bound.
    pub prices: &'a [Vec<Rational>],
    /// Per choice, as an index into `prices`.
    pub price_of: &'a [u32],
    /// Per state: while some total is still too low, and while all bounds are met.
    pub verdicts: [&'a [Option<bool>]; 2],
    /// The outcome of a run that passes a bound, or never meets a verdict.
    pub at_the_end: bool,
    /// The states whose values are wanted, with nothing earned yet.
    pub roots: &'a [StateId],
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Total {
    Counted(Rational),
    /// It has met a lower bound, and there is no upper one.
    Enough,
}

type Totals = SmallVec<[Total; 2]>;

/// Epochs of one stage have the same verdicts, and the same choices stay within them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Stage {
    /// Whether all bounds are met.
    pub is_due: bool,
    /// Per bound: whether its total still matters.
    counts: SmallVec<[bool; 8]>,
}

impl Stage {
    pub fn is_free(&self, price: &[Rational]) -> bool {
        price.iter().zip(&self.counts).all(|(amount, &counts)| !counts || amount.is_zero())
    }
}

/// A number per epoch, stored as the epochs at which it changes.
#[derive(Clone, Default)]
pub(super) struct Changes(Vec<(u32, u32)>);

impl Changes {
    fn note(&mut self, epoch: u32, number: u32) {
        if self.0.last().is_none_or(|&(_, last)| last != number) {
            self.0.push((epoch, number));
        }
    }

    /// The number at `epoch`, or [`NONE`] before the first. It forgets all later ones.
    #[inline]
    pub fn rewind_to(&mut self, epoch: u32) -> u32 {
        while self.0.pop_if(|&mut (from, _)| from > epoch).is_some() {}
        self.0.last().map_or(NONE, |&(_, number)| number)
    }

    pub fn greatest(&self) -> u32 {
        self.0.iter().map(|&(_, number)| number).filter(|&number| number != NONE).max().unwrap_or(0)
    }
}

/// Every epoch in which a run can be in a state is among `first`, `first + stride`, …, `last`.
#[derive(Clone, Copy)]
pub(super) struct Visits {
    pub first: u32,
    /// [`NONE`] if there is none.
    pub last: u32,
    pub stride: u32,
}

impl Visits {
    /// Tells whether the epoch is new.
    #[inline]
    fn add(&mut self, epoch: u32) -> bool {
        match std::mem::replace(&mut self.last, epoch) {
            last if last == epoch => return false,
            NONE => self.first = epoch,
            last if self.stride == 1 || self.stride == epoch - last => {}
            last => self.stride = (epoch - last).gcd(self.stride),
        }
        true
    }
}

pub(super) struct Epochs {
    pub count: u32,
    pub stages: Interner<Stage>,
    pub stage_of: Changes,
    /// Per price: by how many epochs it moves a run on, or [`NONE`] where it passes a bound.
    pub leaps: Vec<Changes>,
    /// Per state.
    pub visits: Vec<Visits>,
}

/// What leads to an epoch that has no number yet.
#[derive(Default)]
struct Arrivals {
    states: Vec<StateId>,
    /// Prices, each with the epoch in which it was paid.
    payments: SmallVec<[(u32, u32); 2]>,
}

/// The epochs in which one price was paid, with their leaps once those are known.
#[derive(Clone, Default)]
struct Payments(VecDeque<(u32, Option<u32>)>);

impl Payments {
    /// Leaps may become known in any order, and go to `leaps` in that of the epochs.
    fn settle(&mut self, epoch: u32, leap: u32, leaps: &mut Changes) {
        let position = self.0.partition_point(|&(earlier, _)| earlier < epoch);
        self.0[position].1 = Some(leap);
        while let Some(&(epoch, Some(leap))) = self.0.front() {
            leaps.note(epoch, leap);
            self.0.pop_front();
        }
    }
}

impl RewardBounded<'_> {
    /// `None` if one has passed its bound.
    fn totals(&self, sums: impl Iterator<Item = Option<Rational>>) -> Option<Totals> {
        let total = |(sum, range): (Option<Rational>, &(Bound<Rational>, Bound<Rational>))| match sum {
            None => Some(Total::Enough),
            Some(sum) if range.1 == Bound::Unbounded && range.contains(&sum) => Some(Total::Enough),
            Some(sum) => RangeBounds::<Rational>::contains(&(Bound::Unbounded, range.1.as_ref()), &sum)
                .then_some(Total::Counted(sum)),
        };
        sums.zip(self.ranges).map(total).collect()
    }

    fn after(&self, totals: &Totals, price: &[Rational]) -> Option<Totals> {
        self.totals(totals.iter().zip(price).map(|(total, amount)| match total {
            Total::Counted(sum) => Some(sum + amount),
            Total::Enough => None,
        }))
    }

    fn stage(&self, totals: &Totals) -> Stage {
        let is_met = |(total, range): (&Total, &(Bound<Rational>, Bound<Rational>))| match total {
            Total::Counted(sum) => range.contains(sum),
            Total::Enough => true,
        };
        Stage {
            is_due: totals.iter().zip(self.ranges).all(is_met),
            counts: totals.iter().map(|total| *total != Total::Enough).collect(),
        }
    }

    pub(super) fn epochs(&self, limits: &Limits) -> Result<Epochs> {
        let (_phase, mdp) = (limits.journal.phase("finding the epochs"), self.mdp);
        let (mut stages, mut stage_of, mut count) = (Interner::default(), Changes::default(), 0u32);
        let mut visits = vec![Visits { first: 0, last: NONE, stride: 0 }; mdp.state_count()];
        let (mut leaps, mut payments) =
            (vec![Changes::default(); self.prices.len()], vec![Payments::default(); self.prices.len()]);
        let start = self.totals(self.ranges.iter().map(|_| Some(Rational::ZERO)));
        let at_roots = || Arrivals { states: self.roots.to_vec(), ..Arrivals::default() };
        let mut ahead = BTreeMap::from_iter(start.map(|totals| (totals, at_roots())));
        // Per stage and price: whether it is free. Per price: where it leads from the present epoch.
        let (mut are_free, mut targets, mut paid) = (Vec::new(), vec![Vec::new(); self.prices.len()], Vec::new());
        while let Some((totals, Arrivals { states: mut open, payments: leading_here })) = ahead.pop_first() {
            let epoch = count;
            count += 1;
            // A run is in some state in each epoch, so the limit on states applies.
            limits.admit_states("the counter of the reward bounds", count as usize + ahead.len(), 0)?;
            for (price, paid_in) in leading_here {
                payments[price.index()].settle(paid_in, epoch - paid_in, &mut leaps[price.index()]);
            }
            let number = intern(&mut stages, self.stage(&totals));
            let stage = &stages[number.index()];
            stage_of.note(epoch, number);
            if number.index() == are_free.len() {
                are_free.push(Vec::from_iter(self.prices.iter().map(|price| stage.is_free(price))));
            }
            let (verdicts, is_free) = (self.verdicts[usize::from(stage.is_due)], &are_free[number.index()]);
            while let Some(state) = open.pop() {
                if !visits[state].add(epoch) || verdicts[state].is_some() {
                    continue;
                }
                for choice in mdp.choices(state) {
                    let price = self.price_of[choice].index();
                    if is_free[price] {
                        open.extend(mdp.targets(choice));
                    } else {
                        paid.extend(targets[price].is_empty().then_some(price));
                        targets[price].extend(mdp.targets(choice));
                    }
                }
            }
            for price in paid.drain(..) {
                payments[price].0.push_back((epoch, None));
                match self.after(&totals, &self.prices[price]) {
                    None => payments[price].settle(epoch, NONE, &mut leaps[price]),
                    Some(next) => {
                        let arrivals = ahead.entry(next).or_default();
                        arrivals.states.extend(&targets[price]);
                        arrivals.payments.push((price as u32, epoch));
                    }
                }
                targets[price].clear();
            }
        }
        Ok(Epochs { count, stages, stage_of, leaps, visits })
    }
}
