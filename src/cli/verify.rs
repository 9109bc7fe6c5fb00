//! `verify`.

use super::black_box::BlackBoxOptions;
use super::conditions::ConditionOptions;
use super::console;
use super::context::Context;
use super::folder;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions, positive};
use super::status::Failures;
use super::text;
use crate::base::error::{ErrorKind, Result};
use crate::base::files::Folder;
use crate::check::{Checker, Verification, Verified, Verifier};
use crate::model::Model;
use crate::policy::Policy;
use crate::product::Task;
use crate::report::Report;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ltlcheck verify office-world --policy run/policy.json
  ltlcheck verify office-world --policy run/policy.json --ltl 'F<=50 b' --exact
  ltlcheck verify office-world --policy run/policy.json --black-box --p-min 0.1";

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
    /// Also compute the expected cost, by the reward structure of this name
    #[arg(long, value_name = "NAME", conflicts_with = "black_box")]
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
    #[arg(long, value_name = "N", requires = "black_box", help_heading = "Evidence from runs")]
    seed: Option<u64>,
    /// The most steps to take [default: 3e8, less for each state that turns up]
    #[arg(long, value_name = "N", value_parser = positive, requires = "black_box", help_heading = "Evidence from runs")]
    steps: Option<u64>,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let (policy, limits) = (Policy::load(&self.policy)?, &context.limits);
        let source = self.model.find()?;
        let model = self.model.read(&source, None, self.accuracy.exact)?;
        let (task, hoa) = self.task.is_given().then(|| self.task.read(&model, limits)).transpose()?.unzip();
        let checker = self
            .cost
            .iter()
            .try_fold(self.accuracy.checker(&model, limits)?, |checker, name| checker.with_cost(name))?;
        let task = checker.task_for(&policy, task.as_ref())?;
        let inputs = folder::inputs(&source, &self.task).reading([&self.policy]);
        let claim = inputs.folder(self.out.as_ref(), Folder::GivenPolicy).claim()?;
        let save = |verification: &Verification| {
            let report = || Report::new(&task, verification, &policy).on_model(&checker, None);
            let page = || folder::with_recipe(report(), &source, hoa.clone().flatten(), None).to_html();
            folder::save(&claim, Some(&policy), &verification.json(), page)
        };
        if self.sampling.black_box {
            return self.sample(&model, &policy, &task, context, save);
        }
        let mut conditions = self.conditions.prepare(Some(&task))?;
        self.accuracy.builds_whole(&checker, conditions.asks_prism(), context)?;
        let Verified { verification, stop, .. } =
            context.watched(|| Verifier::new(&checker, &task)?.verify_policy(&policy))?;
        console::warn(model.warnings_so_far());
        console::warn(verification.warning_messages());
        let opinion = conditions.test_policy(&checker, (&policy, &task), &verification);
        context.print(opinion.added_to(verification.json()), || {
            text::model(&model) + &text::verification(&verification) + &opinion.text()
        })?;
        stop.map_or_else(|| save(&verification), Err).and(opinion.0).map(|_| conditions.failures)
    }

    fn sample(
        &self,
        model: &Model,
        policy: &Policy,
        task: &Task,
        context: &Context,
        save: impl Fn(&Verification) -> Result<()>,
    ) -> Result<Failures> {
        let (mut conditions, bar) = (self.conditions.prepare(Some(task))?, console::progress_bar(0, "{msg}"));
        let evaluator = self.sampling.evaluator(task, (self.steps, conditions.floor()), context, &bar)?;
        let evidence = evaluator.evaluate_on_model(model, policy, self.seed.unwrap_or_default())?;
        bar.finish_and_clear();
        let failure = evidence.failure().filter(|failure| failure.kind() != ErrorKind::Interrupted).cloned();
        let verification = Verification::from_evidence(task, evidence);
        conditions.test_policy(&Checker::new(model), (policy, task), &verification);
        console::warn(policy.warnings_on(&model.definition));
        console::warn(verification.warning_messages());
        context.print(verification.json(), || {
            text::black_box(&model.definition.name) + &text::verification(&verification)
        })?;
        failure.map_or(save(&verification).map(|()| conditions.failures), Err)
    }
}
