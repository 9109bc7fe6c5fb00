//! `learn-and-verify`.

use super::conditions::{ConditionOptions, SecondOpinion};
use super::console;
use super::context::Context;
use super::flags::{flag, flags};
use super::options::{AccuracyOptions, ModelOptions, TaskOptions};
use super::status::Failures;
use super::terminal_map::draw_policy;
use super::text;
use super::training::TrainingOptions;
use crate::base::error::Result;
use crate::base::number::show;
use crate::base::source::Source;
use crate::product::Task;
use crate::report::learning::Recipe;
use crate::run::{Outcome, Progress, Trainer};
use std::io::IsTerminal;
use std::path::PathBuf;

const BAR_LENGTH: u64 = 1_000;
const EXAMPLES: &str = "\
Examples:
  ltlcheck learn-and-verify office-world
  ltlcheck learn-and-verify frozen-lake --algorithm cf-kc --gamma 0.999 --out run
  ltlcheck learn-and-verify maze.prism --const N=5 --ltl 'GF \"x=N\" & G !trap' --at-least 0.99";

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
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let (limits, source) = (&context.limits, self.model.find()?);
        let model = self.model.read(&source, None, self.accuracy.exact)?;
        let (task, hoa) = self.task.read(&model, limits)?;
        let mut conditions = self.conditions.prepare(Some(&task))?;
        let (checker, settings) = (self.accuracy.checker(&model, limits)?, self.training.settings());
        let completed = settings.complete(model.definition.training())?;
        self.out.iter().try_for_each(Outcome::prepare_folder)?;
        let space = context.build(&model)?;
        let trainer = Trainer::new(&checker, &task)?;
        let outcome = {
            let (bar, optimum) = (console::progress_bar(BAR_LENGTH, "{bar:30} {msg}"), show(trainer.optimum.value()));
            trainer.learn_watched(completed, &mut |&Progress { share_spent, steps, best }| {
                if !bar.is_hidden() {
                    bar.set_position((share_spent * BAR_LENGTH as f64) as u64);
                    bar.set_message(format!("{steps} steps, best {best:.4} of {optimum}"));
                }
            })?
        };
        console::warn(outcome.warning_messages());

        // Whatever fails from here on, the result is still printed.
        let saved = self.out.iter().try_for_each(|folder| {
            let files = [Source::new(&source.name, &source.text)].into_iter().chain(hoa.clone()).collect();
            outcome.save_with(
                folder,
                Some(&trainer),
                &Recipe { command: Some(self.command(&task, &outcome)), files, word: flag },
            )
        });
        let opinion = match conditions.is_any().then(|| outcome.policy().induce(space, &limits.uninterruptible())) {
            Some(Ok(chain)) => conditions.test_policy(&trainer.verifier, &chain, outcome.probability(), context),
            other => SecondOpinion(other.transpose().map(|_| None)),
        };
        let summary = || {
            let map = std::io::stdout().is_terminal().then(|| draw_policy(&trainer, &outcome).ok()?).flatten();
            let folder = self.out.as_ref().filter(|_| saved.is_ok());
            let written = folder.map(|folder| format!("\nThe policy and the report are in {}.\n", folder.display()));
            [text::model(space), text::outcome(&outcome), opinion.text()]
                .into_iter()
                .chain(map)
                .chain(written)
                .collect()
        };
        context.print(opinion.added_to(outcome.json()), summary)?;
        outcome.failure().cloned().map_or(saved, Err).and(opinion.0).map(|_| conditions.failures)
    }

    /// The command with every default written out, so that it does not depend on them.
    fn command(&self, task: &Task, outcome: &Outcome) -> String {
        let words = [self.model.words(), self.task.words(task), flags(outcome.settings()), self.accuracy.words()];
        words.iter().flatten().fold("ltlcheck learn-and-verify".to_owned(), |line, word| line + " " + &for_shell(word))
    }
}

fn for_shell(word: &str) -> String {
    let is_plain = word.chars().all(|character| character.is_ascii_alphanumeric() || "-_./=,".contains(character));
    if is_plain && !word.is_empty() { word.to_owned() } else { format!("'{}'", word.replace('\'', "'\\''")) }
}
