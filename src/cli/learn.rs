//! `learn-and-verify`.

use super::black_box::{self, BlackBoxOptions};
use super::conditions::ConditionOptions;
use super::console;
use super::context::Context;
use super::flags::flags;
use super::folder;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions, positive};
use super::status::Failures;
use super::terminal_map::draw_policy;
use super::text;
use super::training::TrainingOptions;
use crate::base::error::Result;
use crate::base::files::{Folder, Kind};
use crate::base::limits::Progress;
use crate::product::Task;
use crate::report::Report;
use crate::run::{Outcome, Trainer};
use indicatif::ProgressBar;
use std::io::IsTerminal;
use std::path::PathBuf;

const BAR_LENGTH: u64 = 1_000;
const BAR: &str = "{bar:30} {msg}";
const EXAMPLES: &str = "\
Examples:
  ltlcheck learn-and-verify office-world
  ltlcheck learn-and-verify frozen-lake --algorithm cf-kc --gamma 0.999 --out run
  ltlcheck learn-and-verify maze.prism --const N=5 --ltl 'GF \"x=N\" & G !trap' --at-least 0.99
  ltlcheck learn-and-verify frozen-lake --black-box --p-min 0.3";

/// Learn a policy, verifying it along the way
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    task: TaskOptions,
    /// Write policy.json, curve.csv, result.json and report.html into this folder
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    out: Option<PathBuf>,
    #[command(flatten)]
    training: TrainingOptions,
    #[command(flatten)]
    accuracy: AccuracyOptions,
    #[command(flatten)]
    conditions: ConditionOptions,
    #[command(flatten)]
    sampling: BlackBoxOptions,
    /// The most steps of the runs for evidence [default: 3e8, less for each state that turns up]
    #[arg(long, value_name = "N", value_parser = positive, requires = "black_box", help_heading = "Evidence from runs")]
    evidence_steps: Option<u64>,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let bar = console::progress_bar(BAR_LENGTH, BAR);
        let context = &Context {
            limits: context.limits.clone().with_progress(showing(&bar, self.sampling.black_box)),
            ..*context
        };
        let (limits, source) = (&context.limits, self.model.find()?);
        let model = self.model.read(&source, None, self.accuracy.exact)?;
        let (task, hoa) = self.task.read(&model, limits)?;
        let mut conditions = self.conditions.prepare(Some(&task))?;
        let (checker, settings) = (self.accuracy.checker(&model, limits)?, self.training.settings());
        let completed = settings.complete(model.definition.training())?;
        let outputs = folder::inputs(&source, &self.task).files(&completed.settings.samples, Kind::Samples);
        let claim = outputs.folder(self.out.as_ref(), Folder::Learning).claim()?;
        // If this or anything later fails, the result is still printed.
        let deliver = |outcome: &Outcome, mode| {
            console::warn(outcome.warning_messages());
            let (checker, command) =
                (checker.clone().with_limits(limits.uninterruptible()), self.command(&task, outcome, mode));
            let report = || Report::of_outcome(&task, outcome).on_model(&checker, None);
            let report = || folder::with_recipe(report(), &source, hoa.clone(), Some(command.clone()));
            outcome.write(&claim, report)
        };
        let (outcome, mode, head) = if self.sampling.black_box {
            let evaluator = self.sampling.evaluator(&task, (self.evidence_steps, conditions.floor()), context, &bar)?;
            let outcome = evaluator.learn_on_model_completed(&model, completed)?;
            (outcome, black_box::words(&evaluator.sampling), text::black_box(&source.name))
        } else {
            self.accuracy.builds_whole(&checker, conditions.asks_prism(), context)?;
            let trainer = context.watched(|| Trainer::on_demand(&checker, &task))?;
            (trainer.simulate(completed, true)?, self.accuracy.words(), text::model(&model))
        };
        bar.finish_and_clear();
        console::warn(if outcome.is_verified() { model.warnings_so_far() } else { Vec::new() });
        let saved = deliver(&outcome, mode);
        let opinion = conditions.test_policy(&checker, (outcome.policy(), &task), outcome.verification());
        let summary = || {
            let map = std::io::stdout().is_terminal().then(|| draw_policy(&model, outcome.policy()).ok()?).flatten();
            [head, text::outcome(&outcome), opinion.text(), map.unwrap_or_default(), self.where_saved(&saved)].concat()
        };
        context.print(opinion.added_to(outcome.json()), summary)?;
        outcome.failure().cloned().map_or(saved, Err).and(opinion.0).map(|_| conditions.failures)
    }

    fn where_saved(&self, saved: &Result<()>) -> String {
        let folder = self.out.as_ref().filter(|_| saved.is_ok());
        folder.map(|folder| format!("\nThe policy and the report are in {}.\n", folder.display())).unwrap_or_default()
    }

    /// The command with every default written out, so that it does not depend on them.
    fn command(&self, task: &Task, outcome: &Outcome, mode: Vec<String>) -> String {
        let words = [self.model.words(), self.task.words(task), flags(outcome.settings()), mode];
        words.iter().flatten().fold("ltlcheck learn-and-verify".to_owned(), |line, word| line + " " + &for_shell(word))
    }
}

fn showing(bar: &ProgressBar, is_estimated: bool) -> impl Fn(&Progress) + use<> {
    let (bar, remark) = (bar.downgrade(), if is_estimated { " by estimate" } else { "" });
    move |&Progress { share_spent, steps, best }| {
        if let Some(bar) = bar.upgrade().filter(|bar| !bar.is_hidden()) {
            bar.set_position((share_spent * BAR_LENGTH as f64) as u64);
            bar.set_message(format!("{steps} steps, best {best:.4}{remark}"));
        }
    }
}

fn for_shell(word: &str) -> String {
    let is_plain = word.chars().all(|character| character.is_ascii_alphanumeric() || "-_./=,".contains(character));
    if is_plain && !word.is_empty() { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}
