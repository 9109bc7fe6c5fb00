//! The flags for using a model only through its runs.

use crate::base::number::{parse_rational, to_float};
use crate::evidence::Sampling;
use crate::job::Request;
use clap::Args;

#[derive(Args)]
#[command(next_help_heading = "Evidence from runs", allow_negative_numbers = true)]
pub(super) struct BlackBoxOptions {
    /// Use the model only through reset and step. The result is a confidence interval, and is not verified
    #[arg(long, conflicts_with_all = ["exact", "precision", "whole_model", "diff_prism"])]
    pub black_box: bool,
    /// The share of all seeds whose interval holds the probability [default: 0.99]
    #[arg(long, value_name = "LEVEL", requires = "black_box")]
    confidence: Option<f64>,
    /// The width of the interval [default: 0.02]
    #[arg(long, requires = "black_box")]
    width: Option<f64>,
    /// Your promise that no transition is rarer than this. It decides tasks that go on for ever
    #[arg(long, value_name = "P", value_parser = number, requires = "black_box")]
    p_min: Option<f64>,
}

fn number(text: &str) -> Result<f64, &'static str> {
    parse_rational(text).as_ref().map(to_float).ok_or("expected a probability, such as 0.1 or 1/3")
}

impl BlackBoxOptions {
    /// `steps` are the most that the runs for evidence may take.
    pub fn fill(&self, request: &mut Request, steps: Option<u64>) {
        let default = Sampling::default();
        let (confidence, width) = (self.confidence.unwrap_or(default.confidence), self.width.unwrap_or(default.width));
        let at_least = request.at_least.as_ref().map(to_float);
        let sampling = Sampling { confidence, width, p_min: self.p_min, steps, at_least, ..default };
        (request.black_box, request.sampling) = (self.black_box, self.black_box.then_some(sampling));
    }
}

pub(super) fn words(sampling: &Sampling) -> Vec<String> {
    let numbers = [
        ("--confidence", Some(sampling.confidence)),
        ("--width", Some(sampling.width)),
        ("--p-min", sampling.p_min),
        ("--at-least", sampling.at_least),
    ];
    let given = numbers.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?.to_string()]));
    let steps = sampling.steps.map(|steps| ["--evidence-steps".to_owned(), steps.to_string()]);
    ["--black-box".to_owned()].into_iter().chain(given.chain(steps).flatten()).collect()
}
