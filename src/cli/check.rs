//! `check`.

use super::conditions::ConditionOptions;
use super::context::Context;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions};
use super::status::Failures;
use crate::base::error::Result;
use crate::job::{self, Check, Request, Work};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ltlcheck check frozen-lake --ltl 'F a & G !h' --save-policy best.json
  ltlcheck check coin.prism --const K=2 --property 'Pmin=? [ F \"finished\" ]' --exact
  ltlcheck check coin.prism coin.props --const K=2 --diff-prism";

/// Compute probabilities on a model, without learning
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("hoa", |hoa| hoa.conflicts_with("ltl")))]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelOptions,
    /// Properties in PRISM's syntax
    #[arg(conflicts_with_all = ["ltl", "hoa", "min", "property"])]
    property_file: Option<PathBuf>,
    /// A property in PRISM's syntax. It may be repeated
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["ltl", "hoa", "min"])]
    property: Vec<String>,
    #[command(flatten)]
    task: TaskOptions,
    /// The least probability of the task, and not the greatest
    #[arg(long)]
    min: bool,
    /// Find the policy with the least time among those of the best probability
    #[arg(long, conflicts_with_all = ["min", "property_file"])]
    fastest: bool,
    /// Likewise, with the least cost by the reward structure of this name
    #[arg(long, value_name = "NAME", conflicts_with_all = ["min", "property_file"])]
    cost: Option<String>,
    /// Write a policy that achieves the result
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save_policy: Option<PathBuf>,
    /// Write result.json, report.html and any such policy into this folder
    #[arg(long, value_name = "DIR", help_heading = "Output", conflicts_with = "save_policy")]
    out: Option<PathBuf>,
    #[command(flatten)]
    accuracy: AccuracyOptions,
    #[command(flatten)]
    conditions: ConditionOptions,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let mut request = Request { cost: self.cost.clone(), out: self.out.clone(), ..self.model.request(context) };
        self.task.fill(&mut request);
        self.accuracy.fill(&mut request);
        self.conditions.fill(&mut request);
        let options = Check {
            property: (!self.property.is_empty()).then(|| self.property.join(";\n")),
            property_file: self.property_file.clone(),
            refuses_unsupported: !self.property.is_empty(),
            minimum: self.min,
            fastest: self.fastest,
            save_policy: self.save_policy.clone(),
        };
        if request.is_sweep() {
            return context.sweep(&request, Work::Check(&options));
        }
        let done = job::check(&request, &options, None, &context.terminal())?;
        context.conclude(done, |_| String::new())
    }
}
