//! The answer to one property.

use super::Reason;
use crate::base::error::{Error, Result};
use crate::base::number::show;
use crate::solve::Direction;
use crate::solve::{Accuracy, Probability};
use serde::Serialize;
use std::fmt;

#[derive(Clone, Debug)]
pub(crate) enum Finding {
    One(Probability),
    /// The least and the greatest over several initial states.
    Range(Probability, Probability),
    Unsupported(&'static str),
}

/// The least and the greatest.
pub(super) fn extremes(mut values: Vec<Probability>) -> [Probability; 2] {
    let last = values.pop().unwrap_or(Probability::between(0.0, 1.0));
    [Direction::Min, Direction::Max]
        .map(|side| values.iter().cloned().fold(last.clone(), |best, next| best.extreme(next, side)))
}

impl Finding {
    /// `values` has one per initial state.
    pub fn over(values: Vec<Probability>) -> Self {
        let [least, most] = extremes(values);
        if least == most { Self::One(least) } else { Self::Range(least, most) }
    }
}

/// What checking one property gave.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) name: Option<String>,
    pub(crate) property: String,
    /// The path formula, as it was understood.
    pub(crate) formula: Option<String>,
    pub(crate) finding: Finding,
    pub(crate) holds: Option<bool>,
    /// Whether a foreign automaton may have lost some probability.
    pub(crate) is_lower_bound: bool,
    pub(crate) is_precise: bool,
    pub(crate) task_warnings: Vec<String>,
    pub(crate) reason: Option<Reason>,
    /// Whether it has a threshold, even if `holds` stays open.
    pub(crate) asks_truth: bool,
    /// What has kept its bounds from getting narrower.
    pub(crate) stop: Option<Error>,
}

/// A probability as JSON has it.
#[derive(Serialize)]
pub(crate) struct Figures {
    value: f64,
    lower: f64,
    upper: f64,
    exact: Option<String>,
}

impl From<&Probability> for Figures {
    fn from(probability: &Probability) -> Self {
        Self {
            value: probability.value(),
            lower: probability.lower(),
            upper: probability.upper(),
            exact: probability.fraction(),
        }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum AnswerValue {
    Holds(bool),
    Probability(f64),
}

#[derive(Serialize)]
struct AnswerJson {
    name: Option<String>,
    property: String,
    formula: Option<String>,
    value: Option<AnswerValue>,
    lower: Option<f64>,
    upper: Option<f64>,
    exact: Option<String>,
    range: Option<[Figures; 2]>,
    unsupported: Option<&'static str>,
    precise: bool,
    lower_bound_only: bool,
    reason: Option<String>,
}

impl Answer {
    pub(super) fn new(property: String, finding: Finding, accuracy: Accuracy) -> Self {
        let mut answer = Self {
            name: None,
            property,
            formula: None,
            finding,
            holds: None,
            is_lower_bound: false,
            is_precise: true,
            task_warnings: Vec::new(),
            reason: None,
            asks_truth: false,
            stop: None,
        };
        answer.is_precise = answer.range().is_none_or(|(least, most)| least.meets(accuracy) && most.meets(accuracy));
        answer
    }

    pub(super) fn unless_stopped(mut self) -> Result<Self> {
        match self.stop.take().zip(self.range()) {
            Some((stop, (least, most))) => Err(stop.with_bounds([least.lower(), most.upper()])),
            None => Ok(self),
        }
    }

    /// The property, as it was written.
    pub fn property(&self) -> &str {
        &self.property
    }

    /// The probability, unless the property was not checked or initial states differ in it.
    pub fn probability(&self) -> Option<&Probability> {
        match &self.finding {
            Finding::One(probability) => Some(probability),
            _ => None,
        }
    }

    /// The least and the greatest probability over the initial states, unless it was not checked.
    pub fn range(&self) -> Option<(&Probability, &Probability)> {
        match &self.finding {
            Finding::One(probability) => Some((probability, probability)),
            Finding::Range(least, most) => Some((least, most)),
            Finding::Unsupported(_) => None,
        }
    }

    /// For a property with a threshold: whether it holds in every initial state.
    pub fn holds(&self) -> Option<bool> {
        self.holds
    }

    /// Whether the true value may be higher, since a foreign automaton may not be good for MDPs.
    pub fn is_lower_bound(&self) -> bool {
        self.is_lower_bound
    }

    /// What the user should know, where the figures say less than usual.
    pub fn warnings(&self) -> Vec<String> {
        [
            self.task_warnings.clone(),
            super::warnings::caveats(self.is_precise || self.holds.is_some(), self.is_lower_bound),
        ]
        .concat()
    }

    /// The object that `check --json` prints for it.
    pub fn to_json(&self) -> String {
        crate::base::json::to_text(&self.json())
    }

    pub(crate) fn json(&self) -> impl Serialize + use<> {
        let (range, unsupported) = match &self.finding {
            Finding::One(_) => (None, None),
            Finding::Range(least, most) => (Some([least.into(), most.into()]), None),
            Finding::Unsupported(kind) => (None, Some(*kind)),
        };
        let probability = self
            .probability()
            .filter(|_| !self.asks_truth)
            .map(|probability| AnswerValue::Probability(probability.value()));
        AnswerJson {
            name: self.name.clone(),
            property: self.property.clone(),
            formula: self.formula.clone(),
            value: self.holds.map(AnswerValue::Holds).or(probability),
            lower: self.range().map(|(least, _)| least.lower()),
            upper: self.range().map(|(_, most)| most.upper()),
            exact: self.probability().and_then(Probability::fraction),
            range,
            unsupported,
            precise: self.is_precise,
            lower_bound_only: self.is_lower_bound,
            reason: self.reason.as_ref().map(Reason::to_string),
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.finding, self.holds) {
            (_, Some(holds)) => holds.fmt(out),
            (Finding::One(found), _) if self.stop.is_some() => {
                write!(out, "so far in [{}, {}]", show(found.lower()), show(found.upper()))
            }
            (Finding::One(probability), _) => probability.fmt(out),
            (Finding::Range(least, most), _) => write!(out, "from {least} to {most}, over the initial states"),
            (Finding::Unsupported(kind), _) => write!(out, "not checked: ltlcheck does not support {kind}"),
        }
    }
}
