//! The answer to one property.

use super::Reason;
use crate::base::error::{Error, Result};
use crate::base::json::Number;
use crate::base::message::Message;
use crate::base::number::show;
use crate::model::Property;
use crate::solve::Direction;
use crate::solve::{Accuracy, Probability, Quantity};
use serde::Serialize;
use std::fmt;

#[derive(Clone, Debug)]
pub(crate) enum Finding {
    One(Probability),
    /// The least and the greatest over several initial states.
    Range(Probability, Probability),
    /// Likewise for any other number. They are equal if the initial states agree.
    Amounts([Quantity; 2]),
    /// With no number behind it, or none that was found.
    Truth,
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

    pub fn amounts(values: Vec<Quantity>) -> Self {
        let extreme = |side| values.iter().cloned().reduce(|best, next| best.extreme(next, side));
        extreme(Direction::Min)
            .zip(extreme(Direction::Max))
            .map_or(Self::Truth, |(least, most)| Self::Amounts([least, most]))
    }

    /// Without fractions that nobody has asked for.
    pub fn held_to(self, accuracy: Accuracy) -> Self {
        match self {
            Self::Amounts(ends) if accuracy != Accuracy::Exact => {
                Self::Amounts(ends.map(|end| Quantity::between(end.lower(), end.upper())))
            }
            other => other,
        }
    }

    /// The least and the greatest.
    pub fn ends(&self) -> Option<[Quantity; 2]> {
        match self {
            Self::One(only) => Some([only.into(), only.into()]),
            Self::Range(least, most) => Some([least.into(), most.into()]),
            Self::Amounts(ends) => Some(ends.clone()),
            Self::Truth | Self::Unsupported(_) => None,
        }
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
    pub(crate) remarks: Vec<Message>,
    pub(crate) reason: Option<Reason>,
    /// Whether it has a threshold, even if `holds` stays open.
    pub(crate) asks_truth: bool,
    /// That threshold, if it is one on the number that was found.
    pub(crate) threshold: Option<f64>,
    /// What has kept its bounds from getting narrower.
    pub(crate) stop: Option<Error>,
    /// By `filter(print, …)`.
    pub(crate) printed: Vec<String>,
}

/// A number as JSON has it.
#[derive(Serialize)]
pub(crate) struct Figures {
    value: Number,
    lower: Number,
    upper: Number,
    exact: Option<String>,
}

impl From<&Quantity> for Figures {
    fn from(quantity: &Quantity) -> Self {
        let [value, lower, upper] = [quantity.value(), quantity.lower(), quantity.upper()].map(Number);
        Self { value, lower, upper, exact: quantity.fraction() }
    }
}

impl From<&Probability> for Figures {
    fn from(probability: &Probability) -> Self {
        Self { value: Number(probability.value()), ..Self::from(&Quantity::from(probability)) }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum AnswerValue {
    Holds(bool),
    Number(Number),
}

#[derive(Serialize)]
struct AnswerJson {
    name: Option<String>,
    property: String,
    formula: Option<String>,
    value: Option<AnswerValue>,
    lower: Option<Number>,
    upper: Option<Number>,
    exact: Option<String>,
    range: Option<[Figures; 2]>,
    unsupported: Option<&'static str>,
    precise: bool,
    lower_bound_only: bool,
    reason: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    printed: Vec<String>,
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
            remarks: Vec::new(),
            reason: None,
            asks_truth: false,
            threshold: None,
            stop: None,
            printed: Vec::new(),
        };
        answer.is_precise = answer.finding.ends().iter().flatten().all(|end| end.meets(accuracy));
        answer
    }

    /// For a property that has met a limit before it had any bounds.
    pub(crate) fn cut_short(property: &Property, error: Error) -> Self {
        let answer = Self::new(property.text.clone(), Finding::Truth, Accuracy::default());
        Self { name: property.name.clone(), is_precise: false, stop: Some(error), ..answer }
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
            _ => None,
        }
    }

    /// The number of any kind, such as an expected reward, unless there is none or initial states differ in it.
    pub fn quantity(&self) -> Option<Quantity> {
        self.finding.ends().and_then(|[least, most]| (least == most).then_some(least))
    }

    /// For a property that is true or false: whether it holds in every initial state.
    pub fn holds(&self) -> Option<bool> {
        self.holds
    }

    /// Whether the true value may be higher, since a foreign automaton may not be good for MDPs.
    pub fn is_lower_bound(&self) -> bool {
        self.is_lower_bound
    }

    /// The kind of property that it is, if that is not supported.
    pub(crate) fn unsupported(&self) -> Option<&'static str> {
        if let Finding::Unsupported(kind) = self.finding { Some(kind) } else { None }
    }

    /// What the user should know, where the figures say less than usual.
    pub fn warnings(&self) -> Vec<String> {
        self.warning_messages().map(|warning| warning.to_string()).collect()
    }

    pub(crate) fn warning_messages(&self) -> impl Iterator<Item = Message> {
        let caveats = super::warnings::caveats(
            self.is_precise || self.holds.is_some() || self.finding.ends().is_none(),
            self.is_lower_bound,
        );
        self.remarks.iter().cloned().chain(caveats.into_iter().map(Message::from))
    }

    /// The object that `check --json` prints for it.
    pub fn to_json(&self) -> String {
        crate::base::json::to_text(&self.json())
    }

    pub(crate) fn json(&self) -> impl Serialize + use<> {
        let (only, range, unsupported) = match &self.finding {
            Finding::One(only) => (Some(Figures::from(only)), None, None),
            Finding::Range(least, most) => (None, Some([least.into(), most.into()]), None),
            Finding::Amounts([least, most]) if least == most => (Some(least.into()), None, None),
            Finding::Amounts([least, most]) => (None, Some([least.into(), most.into()]), None),
            Finding::Truth => (None, None, None),
            Finding::Unsupported(kind) => (None, None, Some(*kind)),
        };
        let is_known = self.is_precise || self.quantity().is_some_and(|only| !only.is_wide());
        let number = only.as_ref().filter(|_| is_known && !self.asks_truth).map(|only| AnswerValue::Number(only.value));
        AnswerJson {
            name: self.name.clone(),
            property: self.property.clone(),
            formula: self.formula.clone(),
            value: self.holds.map(AnswerValue::Holds).or(number),
            lower: self.finding.ends().map(|[least, _]| Number(least.lower())),
            upper: self.finding.ends().map(|[_, most]| Number(most.upper())),
            exact: only.and_then(|only| only.exact),
            range,
            unsupported,
            precise: self.is_precise,
            lower_bound_only: self.is_lower_bound,
            reason: self.reason.as_ref().map(Reason::to_string),
            printed: self.printed.clone(),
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
            (Finding::Amounts([least, most]), _) if least == most => least.fmt(out),
            (Finding::Amounts([least, most]), _) => write!(out, "from {least} to {most}"),
            (Finding::Truth, _) if self.stop.is_some() => out.write_str("not known: a limit was hit"),
            (Finding::Truth, _) => Ok(()),
            (Finding::Unsupported(kind), _) => write!(out, "not checked: ltlcheck does not support {kind}"),
        }
    }
}
