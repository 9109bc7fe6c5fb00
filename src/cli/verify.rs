//! `verify`.

use super::black_box::BlackBoxOptions;
use super::conditions::ConditionOptions;
use super::context::Context;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions, positive};
use super::simulator::unless_simulated;
use super::status::Failures;
use crate::base::error::Result;
use crate::job::{self, Check, GivenPolicy, Request, Verify, Work};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ltlcheck verify office-world --policy run/policy.json
  ltlcheck verify office-world --policy run/policy.json --ltl 'F<=50 b' --exact
  ltlcheck verify cart.prism cart.props --policy cart.rules --require
  ltlcheck verify office-world --policy run/policy.json --black-box --p-min 0.1
  ltlcheck verify --simulator 'python3 cart.py' --policy run/policy.json";

/// Compute the probability of a saved policy, for its own task or another
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("model", unless_simulated))]
// A changed argument moves to the end, so this one has to follow the model there.
#[command(mut_arg("property_file", |file| file))]
#[command(mut_arg("ltl", |ltl| ltl.help("The task, in Spot's syntax [default: the policy's own]")))]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelOptions,
    /// Properties in PRISM's syntax, to be answered for the policy
    #[arg(conflicts_with_all = ["ltl", "hoa", "property"])]
    property_file: Option<PathBuf>,
    /// One such property. It may be repeated
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["ltl", "hoa"])]
    property: Vec<String>,
    /// Allow any action where the policy has no rule, and give the worst and the best case
    #[arg(long, value_name = "WHAT", value_parser = ["any"])]
    missing: Option<String>,
    /// The policy: a policy file, its folder, or a .rules file
    #[arg(long, value_name = "FILE")]
    policy: PathBuf,
    #[command(flatten)]
    task: TaskOptions,
    /// Also compute the expected cost, by the reward structure of this name
    #[arg(long, value_name = "NAME", conflicts_with_all = ["black_box", "simulator"])]
    cost: Option<String>,
    /// Write policy.json, result.json and report.html into this folder
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    out: Option<PathBuf>,
    #[command(flatten)]
    accuracy: AccuracyOptions,
    #[command(flatten)]
    conditions: ConditionOptions,
    #[command(flatten)]
    sampling: BlackBoxOptions,
    /// The same seed gives the same interval [default: 0]
    #[arg(long, value_name = "N", requires = "sampled", help_heading = "Evidence from runs")]
    seed: Option<u64>,
    /// The most steps to take [default: 3e8, less for each state that turns up; 5e6 on a simulator]
    #[arg(long, value_name = "N", value_parser = positive, requires = "sampled", help_heading = "Evidence from runs")]
    steps: Option<u64>,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let policy = Some(GivenPolicy::load(&self.policy)?);
        let mut request = Request { cost: self.cost.clone(), out: self.out.clone(), ..self.model.request(context) };
        self.task.fill(&mut request);
        self.accuracy.fill(&mut request);
        self.conditions.fill(&mut request);
        self.sampling.fill(&mut request, self.steps)?;
        request.fills_gaps = self.missing.is_some();
        let properties = Check {
            property: (!self.property.is_empty()).then(|| self.property.join(";\n")),
            property_file: self.property_file.clone(),
            refuses_unsupported: !self.property.is_empty(),
            ..Check::default()
        };
        let options = Verify { policy, seed: self.seed.unwrap_or_default(), evidence_only: false, properties };
        if request.is_sweep() {
            return context.sweep(&request, Work::Verify(&options));
        }
        let done = job::verify(&request, &options, None, &context.terminal())?;
        context.conclude(done, |_| String::new())
    }
}
