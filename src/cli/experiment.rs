//! `experiment`.

use super::console;
use super::context::Context;
use super::text;
use crate::base::error::{Error, ErrorKind, Result};
use crate::run::{Experiment, Registry, Results, Summary};
use std::path::PathBuf;
use std::str::FromStr;

const EXAMPLES: &str = "\
Examples:
  ltlcheck experiment models/paper-comparison.toml --out results
  ltlcheck experiment sweep.toml --out results --shard $SLURM_ARRAY_TASK_ID/8";

/// Compare algorithms and parameters over many seeds, with tables and plots
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The experiment, in TOML
    file: PathBuf,
    /// The folder for the results. Runs that it already has are not made again
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    out: PathBuf,
    /// Make only part I of N, counted from 0 or from 1. The last part to finish writes the tables
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

/// Every `count`-th run.
#[derive(Clone, Copy, Debug)]
struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Part 0 is part `count`, so that job arrays may count from 0 or from 1.
    fn contains(self, run: usize) -> bool {
        (run + 1) % self.count == self.index % self.count
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse =
            |(index, count): (&str, &str)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? });
        let shard = text.split_once('/').and_then(parse).filter(|shard| shard.count > 0 && shard.index <= shard.count);
        shard.ok_or_else(|| Error::input("a shard is written I/N, with I at most N, as in 2/8"))
    }
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<()> {
        let (experiment, warnings) = Experiment::read_with_warnings(&self.file, &Registry::default(), &context.limits)?;
        console::warn(warnings);
        let (results, runs, folder) =
            (Results::open(&self.out, &experiment)?, experiment.run_count(), self.out.display());
        let mut own = results.pending()?;
        own.retain(|&run| self.shard.is_none_or(|shard| shard.contains(run)));
        let bar = console::progress_bar(own.len() as u64, "{bar:30} {pos} of {len} runs, {eta} left");
        bar.tick();
        let finished = experiment.run(&own, &context.limits, |run| results.store(&run).map(|()| bar.inc(1)));
        drop(bar);
        finished.map_err(|error| match error.kind() {
            ErrorKind::Interrupted => {
                Error::new(error.kind(), "interrupted; the finished runs are kept, and the same command resumes")
            }
            _ => error,
        })?;
        match results.pending()?.len() {
            0 => {
                let summary = results.publish_summary()?;
                console::warn(summary.warnings.clone());
                let text = || text::summary(&summary) + &format!("The tables, the plots and the report are in {folder}.\n");
                context.print(&summary, text)
            }
            pending => context.print(
                Summary { runs, pending, arms: None, warnings: Vec::new() },
                || format!("This part is done. Of the {runs} runs in {folder}, {pending} are still to be made by other parts.\n"),
            ),
        }
    }
}
