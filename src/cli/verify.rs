//! `verify`.

use super::conditions::ConditionOptions;
use super::console;
use super::context::Context;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions};
use super::status::Failures;
use super::text;
use crate::base::error::Result;
use crate::policy::Policy;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ltlcheck verify office-world --policy run/policy.json
  ltlcheck verify office-world --policy run/policy.json --ltl 'F<=50 b' --exact";

/// Compute the probability of a saved policy, for its own task or another
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("ltl", |ltl| ltl.help("The task, in Spot's syntax [default: the policy's own]")))]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelOptions,
    /// The policy
    #[arg(long, value_name = "FILE")]
    policy: PathBuf,
    #[command(flatten)]
    task: TaskOptions,
    #[command(flatten)]
    accuracy: AccuracyOptions,
    #[command(flatten)]
    conditions: ConditionOptions,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let (policy, limits) = (Policy::load(&self.policy)?, &context.limits);
        let model = self.model.read(&self.model.find()?, None, self.accuracy.exact)?;
        let task = self.task.is_given().then(|| self.task.read(&model, limits)).transpose()?.map(|(task, _)| task);
        let checker = self.accuracy.checker(&model, limits)?;
        let (verifier, chain) = checker.prepare_verification(&policy, task.as_ref())?;
        console::warn(model.warnings());
        let mut conditions = self.conditions.prepare(Some(&verifier.task))?;
        let verification = verifier.verify(&chain)?;
        console::warn(verification.warnings());
        let opinion = conditions.test_policy(&verifier, &chain, verification.probability(), context);
        context.print(opinion.added_to(verification.json()), || {
            text::model(verifier.space) + &text::verification(&verification) + &opinion.text()
        })?;
        opinion.0.map(|_| conditions.failures)
    }
}
