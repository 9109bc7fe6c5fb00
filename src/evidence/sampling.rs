//! What is asked of evidence.

use crate::base::error::{Error, Result};
use crate::base::message::{message, option};

/// How much to sample, and what may be assumed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampling {
    /// The share of all seeds whose interval holds the probability, at least. By default 0.99.
    pub confidence: f64,
    /// Sampling stops once the interval is no wider than this. By default 0.02.
    pub width: f64,
    /// A promise that the state is all there is, and that no step has a lower probability than this.
    pub p_min: Option<f64>,
    /// The most steps to take. By default 5 million, or 300 million on a model.
    pub steps: Option<u64>,
    /// Whether a truncated episode counts as a terminated one, whose last labels hold for ever.
    pub time_limit: bool,
    /// Sampling also stops once the interval lies on one side of this.
    pub at_least: Option<f64>,
    /// Likewise. If both are given, it stops once the interval lies between the two or wholly outside them.
    pub at_most: Option<f64>,
}

impl Default for Sampling {
    fn default() -> Self {
        Self {
            confidence: 0.99,
            width: 0.02,
            p_min: None,
            steps: None,
            time_limit: false,
            at_least: None,
            at_most: None,
        }
    }
}

impl Sampling {
    /// Fails if a part is out of range.
    pub fn validate(&self) -> Result<()> {
        let is_inside = |value: f64| value > 0.0 && value < 1.0;
        let (name, value, range) = match *self {
            Self { confidence, .. } if !is_inside(confidence) => {
                ("confidence", confidence, "between 0 and 1, as 0.99 does")
            }
            Self { width, .. } if !is_inside(width) => ("width", width, "between 0 and 1, as 0.02 does"),
            Self { p_min: Some(least), .. } if !is_inside(least) && least != 1.0 => {
                ("p_min", least, "above 0 and not above 1")
            }
            Self { at_least: Some(floor), .. } if !(0.0..=1.0).contains(&floor) => ("at_least", floor, "from 0 to 1"),
            Self { at_most: Some(ceiling), .. } if !(0.0..=1.0).contains(&ceiling) => {
                ("at_most", ceiling, "from 0 to 1")
            }
            Self { steps: Some(0), .. } => ("steps", 0.0, "above 0"),
            _ => return Ok(()),
        };
        Err(Error::input(message!(option(name), " must lie {range}, but is {value}")))
    }
}
