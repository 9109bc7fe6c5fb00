//! The moves of a policy, which may toss a coin.

use crate::base::error::{Error, Result};
use std::hash::{Hash, Hasher};

/// How far from 1 the probabilities may sum. That is enough for the roundings of single floats.
const SUM_TOLERANCE: f64 = 1e-5;

/// What a policy does in one state with one memory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Move {
    /// Takes the action of this name.
    Action(String),
    /// Changes its memory to this state of the automaton, which takes no time, and decides again.
    Jump(u32),
    /// Draws one of several actions and jumps. The leaves of a tree never do.
    Random(Distribution),
}

/// Actions and jumps, each with a positive probability. The probabilities count relative to their sum.
///
/// ```
/// use ltlcheck::{Distribution, Move};
///
/// let coin = Distribution::new(vec![(Move::Action("left".into()), 0.25), (Move::Jump(1), 0.75)])?;
/// assert_eq!(coin.moves()[1], (Move::Jump(1), 0.75));
/// # Ok::<(), ltlcheck::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution(Vec<(Move, f64)>);

impl Distribution {
    /// The moves have to be distinct actions and jumps, and their probabilities have to sum to 1 within 1e-5. Those of
    /// probability 0 are dropped.
    pub fn new(mut moves: Vec<(Move, f64)>) -> Result<Self> {
        if let Some((_, share)) = moves.iter().find(|(_, share)| !(0.0..=1.0 + SUM_TOLERANCE).contains(share)) {
            return Err(Error::input(format!("{share} is no probability")));
        }
        let sum: f64 = moves.iter().map(|(_, share)| share).sum();
        if (sum - 1.0).abs() > SUM_TOLERANCE {
            return Err(Error::input(format!("the probabilities sum to {}, not to 1", sum.abs())));
        }
        let distinct = rustc_hash::FxHashSet::from_iter(moves.iter().map(|(step, _)| step));
        if distinct.len() < moves.len() || distinct.iter().any(|step| matches!(step, Move::Random(_))) {
            return Err(Error::input("the moves have to be distinct actions and jumps"));
        }
        moves.retain(|&(_, share)| share > 0.0);
        Ok(Self(moves))
    }

    /// For distinct moves with positive odds. Those are kept as they are if they nearly sum to 1.
    pub(super) fn of_odds(mut moves: Vec<(Move, f64)>) -> Self {
        let sum: f64 = moves.iter().map(|(_, odds)| odds).sum();
        if (sum - 1.0).abs() > SUM_TOLERANCE {
            moves.iter_mut().for_each(|(_, odds)| *odds /= sum);
        }
        Self(moves)
    }

    /// Each move with its probability.
    pub fn moves(&self) -> &[(Move, f64)] {
        &self.0
    }
}

/// No probability is NaN.
impl Eq for Distribution {}

impl Hash for Distribution {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.iter().for_each(|(step, share)| (step, share.to_bits()).hash(state));
    }
}

impl Move {
    /// The actions and jumps that it may come to, with their probabilities.
    pub(crate) fn outcomes(&self) -> impl Iterator<Item = (&Self, f64)> {
        let drawn = if let Self::Random(distribution) = self { distribution.moves() } else { &[] };
        drawn.iter().map(|(step, share)| (step, *share)).chain(drawn.is_empty().then_some((self, 1.0)))
    }
}
