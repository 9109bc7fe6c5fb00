//! `advise`.

use super::options::{AccuracyOptions, ModelOptions, TaskOptions};
use super::text;
use super::training::RewardOptions;
use super::{Context, console};
use crate::base::error::Result;
use crate::base::json;
use crate::check::task_warnings;
use crate::run::Trainer;

const EXAMPLES: &str = "\
Examples:
  ltlcheck advise frozen-lake
  ltlcheck advise probabilistic-gate -U 0.5 --gamma 0.9";

/// Tell whether U and γ let the paper's learners reach the optimum, and find values that do
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    task: TaskOptions,
    #[command(flatten)]
    reward: RewardOptions,
    #[command(flatten)]
    accuracy: AccuracyOptions,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<()> {
        let model = self.model.read(&self.model.find()?, None, self.accuracy.exact)?;
        let (task, _) = self.task.read(&model, &context.limits)?;
        let (checker, space) = (self.accuracy.checker(&model, &context.limits)?, context.build(&model)?);
        let advice = Trainer::new(&checker, &task)?.advise(&self.reward.settings())?;
        console::warn(task_warnings(space, &task));
        console::warn(advice.warnings.clone());
        context.print(
            || json::merged([serde_json::json!({ "task": task.to_string() }), advice.json()]),
            || text::model(space) + &text::task(&task.to_string()) + &text::advice(&advice),
        )
    }
}
