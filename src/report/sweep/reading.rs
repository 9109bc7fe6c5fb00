//! What is known of one property at one point of a sweep.

use crate::base::number::show;
use crate::check::{Answer, Verification};
use crate::report::format::{rounded, shortened};
use crate::report::tables::as_text;
use crate::solve::{Probability, Quantity};
use serde::Serialize;
use std::fmt;

#[derive(Default)]
pub(super) enum Figure {
    #[default]
    None,
    Value {
        value: f64,
        bounds: [f64; 2],
        exact: Option<String>,
    },
    /// Sure bounds that are too wide to name a value, or that span several initial states.
    Bounds([f64; 2]),
    /// From runs, with its confidence interval.
    Estimate(f64, [f64; 2]),
}

#[derive(Default)]
pub(crate) struct Reading {
    /// There is none if this only stands for an error.
    pub(super) property: Option<String>,
    pub(super) figure: Figure,
    pub(super) holds: Option<bool>,
    /// Whether the true value may be higher.
    is_lower_bound: bool,
    /// What learning could reach, or what a policy reaches with the best actions where it has no rule.
    pub(super) best: Option<f64>,
    pub thresholds: Vec<f64>,
    /// The kind of property, if it is not supported.
    unsupported: Option<&'static str>,
    pub(super) error: Option<String>,
    /// Whether an error has cut it short.
    is_cut: bool,
}

impl Figure {
    /// `is_precise` says that the bounds are as narrow as was asked.
    fn of(quantity: &Quantity, value: f64, is_precise: bool) -> Self {
        let bounds = [quantity.lower(), quantity.upper()];
        if is_precise || !quantity.is_wide() {
            Self::Value { value, bounds, exact: quantity.fraction() }
        } else {
            Self::Bounds(bounds)
        }
    }
}

impl Reading {
    pub fn of_answer(answer: &Answer) -> Self {
        let figure = match answer.finding.ends() {
            Some([least, most]) if least == most => {
                let value = answer.probability().map_or(least.value(), Probability::value);
                Figure::of(&least, value, answer.is_precise && !answer.asks_truth)
            }
            Some([least, most]) => Figure::Bounds([least.lower(), most.upper()]),
            None => Figure::None,
        };
        let name = answer.name.as_ref().map(|name| format!("\"{name}\": ")).unwrap_or_default();
        Self {
            property: Some(name + answer.property()),
            figure,
            holds: answer.holds(),
            is_lower_bound: answer.is_lower_bound(),
            thresholds: Vec::from_iter(answer.threshold),
            unsupported: answer.unsupported(),
            is_cut: answer.stop.is_some(),
            ..Self::default()
        }
    }

    pub fn of_verification(found: &Verification, optimum: Option<&Probability>) -> Self {
        let probability = found.probability();
        let best_case = found.missing.as_ref().map(|missing| &missing.best).filter(|best| !best.is_wide());
        let figure = match found.evidence() {
            Some(evidence) => Figure::Estimate(evidence.estimate(), [evidence.lower(), evidence.upper()]),
            None if found.is_verified() => Figure::of(&probability.into(), probability.value(), found.is_precise()),
            None => Figure::None,
        };
        Self {
            property: Some(found.task.clone()),
            figure,
            is_lower_bound: found.is_lower_bound(),
            best: optimum.or(best_case).map(Probability::value),
            is_cut: true,
            ..Self::default()
        }
    }

    /// Gives the error of a point to the readings that it has cut short. If there are none, it gets a reading of its own.
    pub fn note_error(readings: &mut Vec<Self>, error: &str) {
        let error = error.lines().next().map(str::to_owned);
        readings.iter_mut().filter(|reading| reading.is_cut).for_each(|reading| reading.error = error.clone());
        if readings.iter().all(|reading| reading.error.is_none()) {
            readings.push(Self { error, ..Self::default() });
        }
    }

    pub(super) fn is_estimate(&self) -> bool {
        matches!(self.figure, Figure::Estimate(..))
    }

    pub(super) fn best_text(&self) -> String {
        self.best.map_or_else(|| "not known".to_owned(), show)
    }

    /// Those of `SWEEP_COLUMNS`. What is not known stays empty.
    pub(super) fn cells(&self) -> impl Serialize {
        let (value, bounds, exact, estimate) = match &self.figure {
            Figure::None => (None, None, None, None),
            Figure::Value { value, bounds, exact } => (Some(*value), Some(*bounds), exact.as_deref(), None),
            Figure::Bounds(bounds) => (None, Some(*bounds), None, None),
            Figure::Estimate(estimate, [lower, upper]) => (None, None, None, Some([*estimate, *lower, *upper])),
        };
        let (value, bounds) = match self.is_lower_bound {
            true => (None, [bounds.map(|[lower, _]| lower), None]),
            false => (value, [0, 1].map(|end| bounds.map(|bounds| bounds[end]))),
        };
        let error = self.error.clone().or(self.unsupported.map(|kind| format!("ltlcheck does not support {kind}")));
        (
            (self.property.as_deref().map(as_text), value.map(show), self.holds),
            (bounds.map(|end| end.map(show)), exact.filter(|_| !self.is_lower_bound)),
            [0, 1, 2].map(|part| estimate.map(|figures| show(figures[part]))),
            (self.best.map(show), error.as_deref().map(as_text)),
        )
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let figure = match &self.figure {
            Figure::None => None,
            Figure::Value { value, exact: Some(exact), .. } if exact.contains('/') => {
                Some(format!("{} = {}", shortened(exact, 60), show(*value)))
            }
            Figure::Value { value, .. } => Some(show(*value)),
            Figure::Bounds([lower, upper]) => Some(format!("between {} and {}", show(*lower), show(*upper))),
            Figure::Estimate(estimate, [lower, upper]) => Some(format!(
                "estimate {} (not verified), confidence interval [{}, {}]",
                rounded(*estimate, 4),
                show(*lower),
                show(*upper)
            )),
        };
        let figure = figure.map(|figure| if self.is_lower_bound { figure + " or more" } else { figure });
        let found = match (self.holds, figure) {
            (Some(holds), Some(figure)) => Some(format!("{holds} ({figure})")),
            (holds, figure) => holds.map(|holds| holds.to_string()).or(figure),
        };
        match (found, self.error.as_deref().map(|error| shortened(error, 300)), self.unsupported) {
            (Some(found), Some(error), _) => write!(out, "{found}; error: {error}"),
            (Some(found), None, _) => out.write_str(&found),
            (None, Some(error), _) => write!(out, "error: {error}"),
            (None, None, Some(kind)) => write!(out, "not checked: ltlcheck does not support {kind}"),
            (None, None, None) => out.write_str("not known"),
        }
    }
}
