//! The flags for the conditions that a result has to meet.

use crate::base::error::Result;
use crate::base::number::Rational;
use crate::check::Threshold;
use crate::job::Request;
use crate::job::prism::Prism;
use clap::Args;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Args)]
#[command(next_help_heading = "Conditions")]
pub(super) struct ConditionOptions {
    /// Exit with 1 unless the probability is shown to be at least this, such as 0.99 or 4/5
    #[arg(long, value_name = "P", value_parser = threshold, allow_negative_numbers = true)]
    at_least: Option<Rational>,
    /// Exit with 1 unless the probability is shown to be at most this
    #[arg(long, value_name = "P", value_parser = threshold, allow_negative_numbers = true)]
    at_most: Option<Rational>,
    /// Exit with 1 unless every property with a threshold is shown to hold
    #[arg(long)]
    require: bool,
    /// Write each requirement as a test case into this JUnit XML file
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Show the likeliest run that fails the task, or that speaks against a false property
    #[arg(long)]
    counterexample: bool,
    /// Also ask the real PRISM, and exit with 1 if it disagrees [default: $PRISM, or prism on the PATH]
    #[arg(long, value_name = "BINARY", require_equals = true)]
    diff_prism: Option<Option<PathBuf>>,
    /// The time that PRISM gets
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "600")]
    prism_timeout: Duration,
}

fn threshold(text: &str) -> Result<Rational, &'static str> {
    Threshold::parse_bound(text).ok_or("expected a probability, such as 0.99 or 4/5")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a positive number of seconds")
}

impl ConditionOptions {
    pub fn fill(&self, request: &mut Request) {
        let prism = self.diff_prism.as_ref().map(|binary| Prism::find(binary.as_deref(), self.prism_timeout));
        (request.at_least, request.at_most) = (self.at_least.clone(), self.at_most.clone());
        request.counterexample = self.counterexample;
        (request.require, request.junit, request.prism) = (self.require, self.junit.clone(), prism);
    }
}
