//! The commands, and the way from the arguments to the exit status.

use super::context::Context;
use super::status::{BAD_INPUT, Failures, conclude};
use super::usage::Usage;
use super::{
    advise, check, console, experiment, export, learn, ltl2ldba, options, signals, simplify, translate, verify,
};
use crate::base::error::{Error, Result};
use crate::base::journal::Journal;
use crate::base::limits::{Limits, as_whole_process};
use clap::{CommandFactory, Parser, Subcommand};
use std::ffi::OsString;

const EXAMPLES: &str = "\
Examples:
  ltlcheck learn-and-verify office-world
  ltlcheck learn-and-verify maze.prism --ltl 'GF goal & G !trap' --out run
  ltlcheck verify maze.prism --policy run/policy.json --at-least 0.99
  ltlcheck check frozen-lake --property 'Pmax=? [ F<=30 \"a\" ]' --exact

Exit status: 0 done; 1 a requested condition failed; 2 bad input; 3 a limit was hit or an outside
tool failed; 130 interrupted without a result.";

/// Learns a policy for an LTL formula on an MDP, and computes the probability that it satisfies it.
#[derive(Parser)]
#[command(name = "ltlcheck", bin_name = "ltlcheck", version, after_help = EXAMPLES, max_term_width = 100, args_override_self = true)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object, and nothing else, on standard output
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
    /// Show on standard error how long each phase took, and which methods solved what
    #[arg(long, global = true, help_heading = "Output")]
    verbose: bool,
    #[command(flatten)]
    limits: options::LimitOptions,
}

#[derive(Subcommand)]
enum Command {
    LearnAndVerify(Box<learn::Arguments>),
    Verify(verify::Arguments),
    Check(check::Arguments),
    Simplify(simplify::Arguments),
    Translate(translate::Arguments),
    Export(export::Arguments),
    Advise(advise::Arguments),
    Experiment(experiment::Arguments),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "Example:\n  source <(ltlcheck completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the `ltlcheck` command, and returns its exit status. The first argument is the program's
/// name, and as `ltl2ldba` it stands in for Rabinizer. It takes over Ctrl-C for the rest of the process.
///
/// ```
/// assert_eq!(ltlcheck::run_command_line(["ltlcheck", "check", "probabilistic-gate", "--at-least", "0.9"]), 1);
/// ```
pub fn run_command_line(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    if ltl2ldba::is_called(&arguments) {
        return ltl2ldba::run(arguments);
    }
    let usage = Usage::new(CommandLine::command(), &arguments);
    let status = match (CommandLine::try_parse_from(arguments), usage.single_dash()) {
        (Ok(line), _) => {
            console::warn(usage.warnings());
            conclude(as_whole_process(|| line.run()))
        }
        (Err(_), Some(mistake)) => conclude(Err(Error::input(mistake))),
        (Err(refusal), None) => {
            let _ = refusal.print();
            if refusal.use_stderr() { BAD_INPUT } else { 0 }
        }
    };
    if status == BAD_INPUT {
        usage.hints().iter().for_each(|hint| console::complain("hint", hint));
    }
    status
}

impl CommandLine {
    fn run(self) -> Result<Failures> {
        let journal = if self.verbose { Journal::kept() } else { Journal::default() };
        let context = Context { json: self.json, limits: Limits { journal: journal.clone(), ..self.limits.limits() } };
        signals::catch(context.limits.interrupt.clone());
        let (whole, done) = (journal.phase("in all"), |()| Failures::new());
        let outcome = match self.command {
            Command::LearnAndVerify(arguments) => arguments.run(&context),
            Command::Verify(arguments) => arguments.run(&context),
            Command::Check(arguments) => arguments.run(&context),
            Command::Simplify(arguments) => arguments.run(&context),
            Command::Translate(arguments) => arguments.run(&context).map(done),
            Command::Export(arguments) => arguments.run(&context).map(done),
            Command::Advise(arguments) => arguments.run(&context).map(done),
            Command::Experiment(arguments) => arguments.run(&context).map(done),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "ltlcheck", &mut script);
                console::print(&String::from_utf8_lossy(&script)).map(done)
            }
        };
        drop(whole);
        console::remark(&journal.to_string());
        outcome
    }
}
