//! `simplify`.

use super::context::Context;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions};
use super::status::Failures;
use crate::base::error::Result;
use crate::job::{self, GivenPolicy, Request, Simplify};
use crate::policy::expect_c_prefix;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ltlcheck simplify office-world --policy run/policy.json --save-policy tree.json
  ltlcheck simplify frozen-lake --policy run/policy.json --tolerance 0.01 --save-code policy.c --out small";

/// Turn a policy into a small decision tree, and verify that
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("ltl", |ltl| ltl.help("The task, in Spot's syntax [default: the policy's own]")))]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelOptions,
    /// The policy: a policy file, its folder, or a .rules file
    #[arg(long, value_name = "FILE")]
    policy: PathBuf,
    #[command(flatten)]
    task: TaskOptions,
    /// The share of the policy's probability that the tree may lose
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, allow_negative_numbers = true)]
    tolerance: f64,
    /// The tree may take at most so many times the policy's steps; 1 forbids a slower tree [default: twice, and 10 steps more]
    #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
    max_slowdown: Option<f64>,
    /// Write the tree as a policy file. A name that ends in .rules gets lines `GUARD -> ACTION`
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save_policy: Option<PathBuf>,
    /// Write it as a function without dependencies, in Python (.py) or C (.c), or as lines (.rules). It may be repeated
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save_code: Vec<PathBuf>,
    /// Begin the names in the C code with this, so that several policies can be part of one program
    #[arg(long, value_name = "NAME", default_value = "policy", value_parser = c_prefix, requires = "save_code", help_heading = "Output")]
    prefix: String,
    /// Write policy.json, result.json and report.html into this folder
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    out: Option<PathBuf>,
    #[command(flatten)]
    accuracy: AccuracyOptions,
}

fn c_prefix(text: &str) -> Result<String> {
    expect_c_prefix(text).map(|()| text.to_owned())
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let options = Simplify {
            policy: GivenPolicy::load(&self.policy)?,
            tolerance: self.tolerance,
            max_slowdown: self.max_slowdown,
            save_policy: self.save_policy.clone(),
            save_code: self.save_code.clone(),
            prefix: self.prefix.clone(),
        };
        let mut request = Request { out: self.out.clone(), ..self.model.request(context) };
        self.task.fill(&mut request);
        self.accuracy.fill(&mut request);
        let done = job::simplify(&request, &options, None, &context.terminal())?;
        context.conclude(done, |_| String::new())
    }
}
