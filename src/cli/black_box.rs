//! The flags for using a model only through its runs.

use super::console;
use super::context::Context;
use crate::base::error::Result;
use crate::base::number::{grouped, parse_rational, to_float};
use crate::evidence::{Evaluator, Sampling};
use crate::product::Task;
use clap::Args;
use indicatif::ProgressBar;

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
    /// It shows its progress on `bar`.
    pub fn evaluator<'a>(
        &self,
        task: &Task,
        (steps, at_least): (Option<u64>, Option<f64>),
        context: &Context,
        bar: &'a ProgressBar,
    ) -> Result<Evaluator<'a>> {
        let default = Sampling::default();
        let (confidence, width) = (self.confidence.unwrap_or(default.confidence), self.width.unwrap_or(default.width));
        let sampling = Sampling { confidence, width, p_min: self.p_min, steps, at_least, ..default };
        Ok(Evaluator::new(task, &sampling, &context.limits)?.with_progress(move |found| {
            bar.set_style(console::style("{msg}"));
            bar.set_message(format!("{} runs, {} steps: {found}", grouped(found.runs()), grouped(found.steps())));
        }))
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
