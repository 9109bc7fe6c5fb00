//! The distinct probabilities of a model, each held once, exactly and as a float.

use crate::base::error::{Error, Result};
use crate::base::number::{Rational, to_float};
use crate::base::{Interner, intern};

/// Below this, a float no longer has the relative accuracy that the error analysis assumes.
const SMALLEST: f64 = 1e-300;

/// A probability, as an index into [`Weights`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct WeightId(u32);

impl WeightId {
    pub const ONE: Self = Self(0);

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
}

impl Default for Weights {
    fn default() -> Self {
        let exact = [Rational::ONE].into_iter().collect();
        Self { exact, floats: vec![1.0], is_approximate: false }
    }
}

impl Weights {
    pub fn add(&mut self, value: Rational) -> Result<WeightId> {
        if let Some(index) = self.exact.get_index_of(&value) {
            return Ok(WeightId(index as u32));
        }
        let float = to_float(&value);
        if float < SMALLEST {
            return Err(Error::limit(format!(
                "a transition has a probability below {SMALLEST:e}, the smallest supported"
            )));
        }
        self.floats.push(float);
        Ok(WeightId(intern(&mut self.exact, value)))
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
        &self.exact[id.0 as usize]
    }
}
