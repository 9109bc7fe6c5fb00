//! The conditions that a user can ask a result to meet: a threshold, and agreement with PRISM.

use super::flags::flag;
use super::prism::{Comparison, Prism, Request};
use super::status::Failures;
use super::text;
use crate::base::error::Result;
use crate::base::message::Message;
use crate::base::number::{Rational, parse_rational, to_float};
use crate::check::{Checker, Verification, shortfall};
use crate::policy::Policy;
use crate::product::Task;
use crate::solve::{Accuracy, Probability};
use clap::Args;
use serde::Serialize;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Args)]
#[command(next_help_heading = "Conditions")]
pub(super) struct ConditionOptions {
    /// Exit with 1 unless the probability is shown to be at least this, such as 0.99 or 4/5
    #[arg(long, value_name = "P", value_parser = threshold, allow_negative_numbers = true)]
    at_least: Option<Rational>,
    /// Also ask the real PRISM, and exit with 1 if it disagrees [default: $PRISM, or prism on the PATH]
    #[arg(long, value_name = "BINARY", require_equals = true)]
    diff_prism: Option<Option<PathBuf>>,
    /// The time that PRISM gets
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "600")]
    prism_timeout: Duration,
}

fn threshold(text: &str) -> Result<Rational, &'static str> {
    parse_rational(text)
        .filter(|value| (Rational::ZERO..=Rational::ONE).contains(value))
        .ok_or("expected a probability, such as 0.99 or 4/5")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a positive number of seconds")
}

/// Collects what has failed.
pub(super) struct Conditions {
    threshold: Option<Rational>,
    prism: Option<Prism>,
    pub failures: Failures,
}

/// What PRISM has said, if it was asked. If it has failed, our own result is still printed.
pub(super) struct SecondOpinion(pub Result<Option<Comparison>>);

impl ConditionOptions {
    /// Finds PRISM before any work is done.
    pub fn prepare(&self, task: Option<&Task>) -> Result<Conditions> {
        if self.diff_prism.is_some() && task.is_some_and(|task| task.formula().is_none()) {
            return Err(Request::needs_formula());
        }
        let prism = self.diff_prism.as_ref().map(|binary| Prism::find(binary.as_deref(), self.prism_timeout));
        Ok(Conditions { threshold: self.at_least.clone(), prism: prism.transpose()?, failures: Vec::new() })
    }
}

impl Conditions {
    pub fn is_any(&self) -> bool {
        self.threshold.is_some() || self.prism.is_some()
    }

    pub fn asks_prism(&self) -> bool {
        self.prism.is_some()
    }

    pub fn floor(&self) -> Option<f64> {
        self.threshold.as_ref().map(to_float)
    }

    /// `exactly` is asked if the bounds leave it open.
    pub fn test_threshold(&mut self, probability: &Probability, exactly: impl FnOnce() -> Result<Probability>) {
        self.failures.extend(self.threshold.as_ref().and_then(|floor| shortfall(probability, floor, exactly)));
    }

    /// `ask` runs only if PRISM is wanted.
    pub fn consult(&mut self, ask: impl FnOnce(&Prism) -> Result<Comparison>) -> SecondOpinion {
        let opinion = self.prism.as_ref().map(ask).transpose();
        if let Ok(Some(Comparison { files: Some(folder), .. })) = &opinion {
            self.failures.push(format!("PRISM disagrees; the files that reproduce this are in {folder}"));
        }
        SecondOpinion(opinion)
    }

    /// Both conditions, for a policy.
    pub fn test_policy(
        &mut self,
        checker: &Checker,
        (policy, task): (&Policy, &Task),
        found: &Verification,
    ) -> SecondOpinion {
        let at = |accuracy| checker.at(accuracy).verify(policy, Some(task)).map(|found| found.probability);
        self.failures.extend(self.threshold.as_ref().and_then(|floor| found.shortfall(floor, || at(Accuracy::Exact))));
        self.consult(|prism| {
            // Wide bounds would agree with anything.
            let (ours, whole) = (at(Accuracy::default())?, checker.whole()?);
            let export = policy.induce(whole, &checker.limits)?.export(whole, task.formula())?;
            prism.compare(&Request::for_probability(export, "P", [&ours; 2])?, &checker.limits)
        })
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum OpinionJson {
    Given(Comparison),
    Failed { agrees: bool, error: String },
}

#[derive(Serialize)]
pub(super) struct WithOpinion<Ours> {
    #[serde(flatten)]
    ours: Ours,
    #[serde(skip_serializing_if = "Option::is_none")]
    prism: Option<OpinionJson>,
}

impl SecondOpinion {
    pub fn added_to<Ours>(&self, ours: Ours) -> WithOpinion<Ours> {
        let prism = match self.0.clone() {
            Ok(comparison) => comparison.map(OpinionJson::Given),
            Err(error) => Some(OpinionJson::Failed { agrees: false, error: Message::from(error).worded(flag) }),
        };
        WithOpinion { ours, prism }
    }

    pub fn text(&self) -> String {
        self.0.iter().flatten().map(text::comparison).collect()
    }
}
