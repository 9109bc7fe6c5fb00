//! A floor or a ceiling that a probability has to be shown to keep.

use crate::base::error::Result;
use crate::base::message::{Message, message};
use crate::base::number::{Rational, parse_rational, show, to_float};
use crate::evidence::Evidence;
use crate::solve::Probability;
use std::cmp::Ordering;
use std::fmt;

/// `Ok` if a threshold is shown to be kept. Either way it says in words what was found.
pub(crate) type Ruling = std::result::Result<Message, Message>;

#[derive(Clone, Debug)]
pub(crate) enum Threshold {
    AtLeast(Rational),
    AtMost(Rational),
}

impl Threshold {
    /// Reads a probability that is written as a decimal or as a fraction.
    pub fn parse_bound(text: &str) -> Option<Rational> {
        parse_rational(text).filter(|value| (Rational::ZERO..=Rational::ONE).contains(value))
    }

    pub fn bound(&self) -> &Rational {
        let (Self::AtLeast(bound) | Self::AtMost(bound)) = self;
        bound
    }

    /// The name of the option that sets it.
    pub fn option(&self) -> &'static str {
        self.pick("at_least", "at_most")
    }

    /// The one of the two that it has to hold for.
    pub fn pick<T>(&self, least: T, greatest: T) -> T {
        if matches!(self, Self::AtLeast(_)) { least } else { greatest }
    }

    fn admits(&self, side: Ordering) -> bool {
        self.pick(side.is_ge(), side.is_le())
    }

    /// `is_lower_bound` says that the true value may be higher than `probability`. `exactly` is asked for the fraction
    /// if the bounds leave the ruling open.
    pub fn rule(
        &self,
        probability: &Probability,
        is_lower_bound: bool,
        exactly: impl FnOnce() -> Result<Probability>,
    ) -> Ruling {
        let known = if probability.is_wide() {
            format!("the probability, which lies {probability},")
        } else {
            format!("the probability {}", show(probability.value()))
        };
        let failure = format!("{known} is not shown to be {self}");
        if is_lower_bound && matches!(self, Self::AtMost(_)) {
            return Err(message!("{failure}: it is only a lower bound, since the automaton may not be good for MDPs"));
        }
        let decide = |probability: &Probability| probability.decide(self.bound(), |side| self.admits(side));
        match decide(probability).map_or_else(|| exactly().map(|exact| decide(&exact)), |holds| Ok(Some(holds))) {
            Ok(Some(true)) => Ok(message!("{known} is {self}")),
            Ok(_) => Err(failure.into()),
            Err(cause) => Err(message!("{failure}; fractions would tell, but ", cause)),
        }
    }

    /// The whole interval has to keep it.
    pub fn rule_on_evidence(&self, evidence: &Evidence) -> Ruling {
        // The ends of an interval are short decimals, which their floats only approximate.
        let end = parse_rational(&show(self.pick(evidence.lower(), evidence.upper())));
        let bound = show(to_float(self.bound()));
        if end.is_some_and(|end| self.admits(end.cmp(self.bound()))) {
            Ok(message!("the evidence is that the probability is {self}: it is {evidence}"))
        } else {
            let verb = self.pick("reach", "stay within");
            Err(message!("the evidence does not {verb} {bound}: the probability is {evidence}"))
        }
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let float = show(to_float(self.bound()));
        // Rounding could make a threshold look like the very value that misses it.
        let is_faithful = parse_rational(&float).as_ref() == Some(self.bound());
        let more = if is_faithful { String::new() } else { format!(" (exactly {})", self.bound()) };
        write!(out, "{} {float}{more}", self.pick("at least", "at most"))
    }
}
