//! The command as a stand-in for Rabinizer 4's `ltl2ldba`, for tools that start that.

use super::console;
use super::status::{BAD_INPUT, Failures, conclude};
use crate::automaton::Automaton;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limits, as_whole_process};
use crate::base::source::Source;
use crate::ltl::Formula;
use clap::Parser;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

const NAME: &str = "ltl2ldba";

/// Translates LTL formulas to limit-deterministic Büchi automata, as Rabinizer 4's command of this name does.
/// Without a formula, each line of standard input is one.
#[derive(Parser)]
#[command(name = NAME, bin_name = NAME, version, args_override_self = true, infer_long_args = true)]
#[command(disable_version_flag = true)]
struct Arguments {
    formulas: Vec<String>,
    /// A formula
    #[arg(short, long, value_name = "FORMULA")]
    input: Vec<String>,
    /// A file with one formula on each line, or - for standard input
    #[arg(short = 'I', long, value_name = "FILE")]
    filein: Option<PathBuf>,
    /// Append the automata to this file; - is standard output
    #[arg(short = 'O', long, value_name = "FILE")]
    fileout: Option<PathBuf>,
    /// Write each jump as a line with only its target, and not merged with the next letter
    #[arg(short, long)]
    epsilon: bool,
    /// Print the version
    #[arg(short = 'v', short_alias = 'V', long, action = clap::ArgAction::Version)]
    version: Option<bool>,
    #[command(flatten)]
    without_effect: WithoutEffect,
}

/// These choose among Rabinizer's constructions, or tune them. The automaton that is written suits them all.
#[derive(clap::Args)]
#[command(next_help_heading = "Accepted, and without effect")]
struct WithoutEffect {
    /// The condition is always Büchi's
    #[arg(short, long, alias = "degeneralise")]
    degeneralize: bool,
    #[arg(short, long)]
    non_deterministic: bool,
    #[arg(short = 'f', long)]
    guess_f: bool,
    #[arg(short, long)]
    simple: bool,
    #[arg(short, long)]
    annotations: bool,
    #[arg(short, long)]
    parallel: bool,
    #[arg(short, long, value_name = "N")]
    worker: Option<u32>,
}

pub(super) fn is_called(arguments: &[OsString]) -> bool {
    arguments.first().and_then(|program| Path::new(program).file_stem()).is_some_and(|name| name == NAME)
}

pub(super) fn run(arguments: Vec<OsString>) -> u8 {
    match Arguments::try_parse_from(arguments) {
        Ok(arguments) => conclude(as_whole_process(|| arguments.translate()).map(|()| Failures::new())),
        Err(refusal) => {
            let _ = refusal.print();
            if refusal.use_stderr() { BAD_INPUT } else { 0 }
        }
    }
}

/// `None` for the name that stands for a standard stream.
fn as_file(name: Option<&Path>) -> Option<&Path> {
    name.filter(|&name| name != Path::new("-"))
}

/// Each line is a formula, unless only all of them together make one.
fn formulas_in(argument: &str) -> Result<Vec<Formula>> {
    let lines = argument.lines().filter(|line| !line.trim().is_empty());
    match lines.map(Formula::parse_as_rabinizer).collect::<Result<Vec<_>>>() {
        Ok(formulas) if !formulas.is_empty() => Ok(formulas),
        _ => Ok(vec![Formula::parse_as_rabinizer(argument)?]),
    }
}

impl Arguments {
    fn translate(&self) -> Result<()> {
        let has_formulas = !self.input.is_empty() || !self.formulas.is_empty();
        let from_environment = || std::env::var_os("OWL_INPUT").filter(|name| !name.is_empty() && !has_formulas);
        let source = self.filein.clone().or_else(|| from_environment().map(PathBuf::from));
        let file = as_file(source.as_deref());
        let resolved = |path: Option<&Path>| path?.canonicalize().ok();
        if resolved(file).is_some_and(|file| resolved(as_file(self.fileout.as_deref())) == Some(file)) {
            return Err(Error::input("--fileout names the file that the formulas come from"));
        }
        for argument in self.input.iter().chain(&self.formulas) {
            formulas_in(argument)?.iter().try_for_each(|formula| self.write(formula))?;
        }
        let write_line =
            |line: &str| if line.trim().is_empty() { Ok(()) } else { self.write(&Formula::parse_as_rabinizer(line)?) };
        match file {
            Some(file) => Source::read(file)?.text.lines().try_for_each(write_line),
            None if source.is_none() && has_formulas => Ok(()),
            None => std::io::stdin().lines().try_for_each(|line| {
                write_line(&line.map_err(|cause| Error::input(format!("cannot read standard input: {cause}")))?)
            }),
        }
    }

    fn write(&self, formula: &Formula) -> Result<()> {
        let automaton = Automaton::translate(formula, &Limits::default())?;
        let text = if self.epsilon { automaton.to_rabinizer() } else { automaton.to_hoa() }?;
        let Some(path) = as_file(self.fileout.as_deref()) else { return console::print(&text) };
        let file = std::fs::OpenOptions::new().append(true).create(true).open(path);
        file.and_then(|mut file| file.write_all(text.as_bytes()))
            .map_err(|cause| Error::external(format!("cannot write {}: {cause}", path.display())))
    }
}
