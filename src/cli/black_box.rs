//! The flags for using a model only through its runs.

use super::simulator::SimulatorOptions;
use crate::base::error::Result;
use crate::base::number::{parse_rational, to_float};
use crate::evidence::Sampling;
use crate::job::Request;
use clap::{ArgGroup, Args};

#[derive(Args)]
#[command(next_help_heading = "Evidence from runs", allow_negative_numbers = true)]
#[command(group = ArgGroup::new("sampled").multiple(true))]
pub(super) struct BlackBoxOptions {
    /// Use the model only through reset and step. The result is a confidence interval, and is not verified
    #[arg(long, group = "sampled", conflicts_with_all = ["exact", "precision", "whole_model", "diff_prism"])]
    black_box: bool,
    #[command(flatten)]
    pub simulator: SimulatorOptions,
    /// The share of all seeds whose interval holds the probability [default: 0.99]
    #[arg(long, value_name = "LEVEL", requires = "sampled")]
    confidence: Option<f64>,
    /// The width of the interval [default: 0.02]
    #[arg(long, requires = "sampled")]
    width: Option<f64>,
    /// Your promise that no transition is rarer than this. It decides tasks that go on for ever
    #[arg(long, value_name = "P", value_parser = number, requires = "sampled")]
    p_min: Option<f64>,
}

fn number(text: &str) -> Result<f64, &'static str> {
    parse_rational(text).as_ref().map(to_float).ok_or("expected a probability, such as 0.1 or 1/3")
}

impl BlackBoxOptions {
    pub fn is_sampled(&self) -> bool {
        self.black_box || self.simulator.is_given()
    }

    /// `steps` are the most that the runs for evidence may take.
    pub fn fill(&self, request: &mut Request, steps: Option<u64>) -> Result<()> {
        let default = Sampling::default();
        let (confidence, width) = (self.confidence.unwrap_or(default.confidence), self.width.unwrap_or(default.width));
        let [at_least, at_most] = [&request.at_least, &request.at_most].map(|bound| bound.as_ref().map(to_float));
        let sampling = Sampling { confidence, width, p_min: self.p_min, steps, at_least, at_most, ..default };
        (request.black_box, request.sampling) = (self.is_sampled(), self.is_sampled().then_some(sampling));
        self.simulator.fill(request)
    }
}

pub(super) fn words(sampling: &Sampling) -> Vec<String> {
    let numbers = [
        ("--confidence", Some(sampling.confidence)),
        ("--width", Some(sampling.width)),
        ("--p-min", sampling.p_min),
        ("--at-least", sampling.at_least),
        ("--at-most", sampling.at_most),
    ];
    let given = numbers.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?.to_string()]));
    let steps = sampling.steps.map(|steps| ["--evidence-steps".to_owned(), steps.to_string()]);
    ["--black-box".to_owned()].into_iter().chain(given.chain(steps).flatten()).collect()
}
