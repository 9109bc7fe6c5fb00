//! `advise`.

use super::context::Context;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions};
use super::text;
use super::training::RewardOptions;
use crate::base::error::Result;
use crate::check::{Figures, task_warnings};
use crate::job::{Extent, Job};
use crate::run::{Discounts, RuleOfThumb, Trainer};
use crate::settings::{Algorithm, Settings};
use crate::solve::Probability;
use serde::Serialize;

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

#[derive(Serialize)]
struct AdviceJson {
    task: String,
    algorithm: Algorithm,
    #[serde(flatten)]
    given: CeilingJson,
    optimum: f64,
    reaches_optimum: bool,
    suggestion: Option<CeilingJson>,
    states: usize,
    p_min: f64,
    rule_from_size: RuleOfThumb,
    rule_from_times: Option<RuleOfThumb>,
}

#[derive(Serialize)]
struct CeilingJson {
    reward_bound: Option<f64>,
    gamma: Option<f64>,
    zeta: Option<f64>,
    ceiling: f64,
    ceiling_bounds: Figures,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<()> {
        let (mut request, terminal) = (self.model.request(context), context.terminal());
        self.task.fill(&mut request);
        self.accuracy.fill(&mut request);
        let job = Job::open(&request, None, &terminal)?;
        let (task, checker, whole) = (job.task()?, job.checker()?, job.whole()?);
        let advice = Trainer::new(&checker, &task)?.advise(&self.reward.settings())?;
        job.warn(task_warnings(checker.model, whole, &task).into_iter().chain(advice.warnings.clone()));
        let with_ceiling = |discounts: &Discounts, ceiling: &Probability| {
            let Settings { reward_bound, gamma, zeta, .. } = discounts.as_settings(advice.algorithm);
            CeilingJson { reward_bound, gamma, zeta, ceiling: ceiling.value(), ceiling_bounds: ceiling.into() }
        };
        let json = AdviceJson {
            task: task.to_string(),
            algorithm: advice.algorithm,
            given: with_ceiling(&advice.given, &advice.ceiling),
            optimum: advice.optimum.value(),
            reaches_optimum: advice.reaches_optimum,
            suggestion: advice.suggestion.as_ref().map(|(discounts, ceiling)| with_ceiling(discounts, ceiling)),
            states: advice.states,
            p_min: advice.least_probability,
            rule_from_size: advice.from_size,
            rule_from_times: advice.measured,
        };
        context.print(&json, || {
            text::model(&Extent::of(checker.model, false)) + &text::task(&json.task) + &text::advice(&advice)
        })
    }
}
