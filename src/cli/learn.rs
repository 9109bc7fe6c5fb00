//! `learn-and-verify`.

use super::black_box::{self, BlackBoxOptions};
use super::conditions::ConditionOptions;
use super::console;
use super::context::Context;
use super::flags::flags;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions, positive};
use super::simulator::unless_simulated;
use super::status::Failures;
use super::terminal_map::draw_policy;
use super::training::TrainingOptions;
use crate::base::error::Result;
use crate::base::limits::Progress;
use crate::job::{self, Done, Request, Work};
use crate::product::Task;
use crate::run::Outcome;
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
  ltlcheck learn-and-verify frozen-lake --black-box --p-min 0.3
  ltlcheck learn-and-verify --simulator 'python3 cart.py' --ltl 'F end' --out run";

/// Learn a policy, verifying it along the way
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("model", unless_simulated))]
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
    /// The most steps of the runs for evidence [default: 3e8, less for each state that turns up; 5e6 on a simulator]
    #[arg(long, value_name = "N", value_parser = positive, requires = "sampled", help_heading = "Evidence from runs")]
    evidence_steps: Option<u64>,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let bar = console::progress_bar(BAR_LENGTH, BAR);
        let limits = context.limits.clone().with_progress(showing(&bar, self.sampling.is_sampled()));
        let mut request = Request { limits, out: self.out.clone(), ..self.model.request(context) };
        self.task.fill(&mut request);
        self.accuracy.fill(&mut request);
        self.conditions.fill(&mut request);
        self.sampling.fill(&mut request, self.evidence_steps)?;
        if request.is_sweep() {
            return context.sweep(&request, Work::Learn(&self.training.settings()));
        }
        let mode = request.sampling.as_ref().map_or_else(|| self.accuracy.words(), black_box::words);
        let command = |task: &Task, outcome: &Outcome| self.command(task, outcome, mode.clone());
        let mut terminal = context.terminal();
        terminal.bar = bar;
        terminal.command = Some(&command);
        let done = job::learn(&request, &self.training.settings(), None, &terminal)?;
        terminal.bar.finish_and_clear();
        context.conclude(done, |done| self.map(done).unwrap_or_default() + &self.where_saved(done))
    }

    fn map(&self, done: &Done) -> Option<String> {
        let is_shown = std::io::stdout().is_terminal() && !self.sampling.is_sampled();
        draw_policy(done.model.as_ref().filter(|_| is_shown)?, done.policy.as_ref()?).ok()?
    }

    fn where_saved(&self, done: &Done) -> String {
        let folder = self.out.as_ref().filter(|_| done.is_saved);
        folder.map(|folder| format!("\nThe policy and the report are in {}.\n", folder.display())).unwrap_or_default()
    }

    /// The command with every default written out, so that it does not depend on them.
    fn command(&self, task: &Task, outcome: &Outcome, mode: Vec<String>) -> String {
        let words = [
            self.model.words(),
            self.sampling.simulator.words(),
            self.task.words(task),
            flags(outcome.settings()),
            mode,
        ];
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
