//! The command as a stand-in for Rabinizer 4's `ltl2ldba`, for tools that start that.

use super::console;
use super::status::{BAD_INPUT, Failures, conclude};
use crate::automaton::Automaton;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::source::Source;
use crate::ltl::Formula;
use clap::Parser;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const NAME: &str = "ltl2ldba";

/// Translates LTL formulas to limit-deterministic Büchi automata, as Rabinizer 4's command of this name does.
/// Without a formula, each line of standard input is one.
#[derive(Parser)]
#[command(name = NAME, bin_name = NAME, version, args_override_self = true)]
struct Arguments {
    formulas: Vec<String>,
    /// A formula
    #[arg(short, long, value_name = "FORMULA")]
    input: Vec<String>,
    /// A file with one formula on each line
    #[arg(short = 'I', long, value_name = "FILE")]
    filein: Option<PathBuf>,
    /// Write each jump as a line with only its target, and not merged with the next letter
    #[arg(short, long)]
    epsilon: bool,
    /// Accepted; the condition is always Büchi's
    #[arg(short, long)]
    degeneralise: bool,
    /// Accepted, and without effect
    #[arg(short, long)]
    parallel: bool,
}

pub(super) fn is_called(arguments: &[OsString]) -> bool {
    arguments.first().and_then(|program| Path::new(program).file_stem()).is_some_and(|name| name == NAME)
}

pub(super) fn run(arguments: Vec<OsString>) -> u8 {
    match Arguments::try_parse_from(arguments) {
        Ok(arguments) => conclude(with_deep_stack(|| arguments.translate()).map(|()| Failures::new())),
        Err(refusal) => {
            let _ = refusal.print();
            if refusal.use_stderr() { BAD_INPUT } else { 0 }
        }
    }
}

impl Arguments {
    fn translate(&self) -> Result<()> {
        let print = |text: &str| {
            let automaton = Automaton::translate(&Formula::parse(text)?, &Limits::default())?;
            console::print(&if self.epsilon { automaton.to_rabinizer() } else { automaton.to_hoa() }?)
        };
        let print_line = |line: &str| if line.trim().is_empty() { Ok(()) } else { print(line) };
        self.input.iter().chain(&self.formulas).try_for_each(|formula| print(formula))?;
        match &self.filein {
            Some(file) => Source::read(file)?.text.lines().try_for_each(print_line),
            None if self.input.is_empty() && self.formulas.is_empty() => {
                std::io::stdin().lines().try_for_each(|line| {
                    print_line(&line.map_err(|cause| Error::input(format!("cannot read standard input: {cause}")))?)
                })
            }
            None => Ok(()),
        }
    }
}
