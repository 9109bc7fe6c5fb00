//! The distinct probabilities of a model, each held once, exactly and as a float.

use super::mixture::{Mixture, Share};
use crate::base::error::{Error, Result};
use crate::base::number::{Rational, to_float};
use crate::base::{Interner, intern};
use smallvec::SmallVec;

/// Below this, a float no longer has the relative accuracy that the error analysis assumes.
const SMALLEST: f64 = 1e-300;

/// A probability, as an index into [`Weights`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct WeightId(u32);

impl WeightId {
    pub const ONE: Self = Self(0);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn number(self) -> u32 {
        self.0
    }
}

/// Models have few distinct probabilities, so a transition stores four bytes and still has its
/// exact value. Every weight is positive, and its float is the nearest one.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    exact: Interner<Rational>,
    floats: Vec<f64>,
    /// Whether some stand for irrational numbers, from which they differ by a share below 2⁻¹⁰⁰.
    pub is_approximate: bool,
    /// If they are [mixed](Self::mixed): what has their exact values.
    mixture: Option<Box<Mixture>>,
}

impl Default for Weights {
    fn default() -> Self {
        let exact = [Rational::ONE].into_iter().collect();
        Self { exact, floats: vec![1.0], is_approximate: false, mixture: None }
    }
}

impl Weights {
    pub fn add(&mut self, value: Rational) -> Result<WeightId> {
        if let Some(index) = self.exact.get_index_of(&value) {
            return Ok(WeightId(index as u32));
        }
        assert!(self.mixture.is_none(), "mixed weights grow only by mixing");
        self.floats.push(supported(to_float(&value))?);
        Ok(WeightId(intern(&mut self.exact, value)))
    }

    /// For the chain of a randomised policy. They grow by [`mix`](Self::mix).
    pub fn mixed() -> Self {
        Self { mixture: Some(Box::new(Mixture::new())), ..Self::default() }
    }

    fn mixture(&mut self) -> &mut Mixture {
        self.mixture.as_mut().expect("only mixed weights have shares")
    }

    /// Divides a share in proportion to positive `odds`.
    pub fn draw(&mut self, share: Share, odds: impl Iterator<Item = f64> + Clone) -> SmallVec<[Share; 8]> {
        self.mixture().draw(share, odds).collect()
    }

    /// Adds a share of one of the model's weights.
    pub fn mix(&mut self, share: Share, model: &Self, weight: WeightId) -> Result<WeightId> {
        let float = self.mixture().push(share, &model.exact, weight.0);
        self.floats.push(float);
        self.is_approximate = model.is_approximate;
        supported(float).map(|_| WeightId(self.floats.len() as u32 - 1))
    }

    pub fn len(&self) -> usize {
        self.floats.len()
    }

    /// Forgets all but the first `count`.
    pub fn truncate(&mut self, count: usize) {
        self.exact.truncate(count);
        self.floats.truncate(count);
    }

    /// Adds what `grown`, which once was a copy of these, has gained since.
    pub fn catch_up(&mut self, grown: &Self) {
        self.exact.extend(grown.exact[self.floats.len()..].iter().cloned());
        self.floats.extend(&grown.floats[self.floats.len()..]);
        self.is_approximate = grown.is_approximate;
    }

    #[inline]
    pub fn float(&self, id: WeightId) -> f64 {
        self.floats[id.0 as usize]
    }

    pub fn exact(&self, id: WeightId) -> &Rational {
        self.mixture.as_ref().map_or_else(|| &self.exact[id.0 as usize], |mixture| mixture.exact(id.index()))
    }
}

fn supported(float: f64) -> Result<f64> {
    if float < SMALLEST {
        return Err(Error::limit(format!("a transition has a probability below {SMALLEST:e}, the smallest supported")));
    }
    Ok(float)
}
