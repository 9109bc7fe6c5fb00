//! Slips on a command line that the parser lets pass, or cannot explain.

use crate::ltl::{Formula, is_property};
use crate::model::ModelText;
use clap::{Arg, ArgAction, Command};
use indexmap::IndexMap;
use std::ffi::OsString;
use std::path::Path;

/// PRISM's flags that have another name here.
const PRISM_FLAGS: [(&str, &str); 3] = [("pf", "property"), ("pctl", "property"), ("csl", "property")];

/// The words of a command line, sorted by their part. Unlike the parser, this takes any line.
pub(super) struct Usage {
    /// The subcommand, once one is named.
    command: Command,
    /// Per flag that keeps only its last value: all that it was given.
    values: IndexMap<String, Vec<String>>,
    operands: Vec<Operand>,
    /// A long flag with a single dash, and the flag that it stands for.
    one_dash: Option<(String, String)>,
}

struct Operand {
    word: String,
    /// The flag just before it, if that takes a value only after `=`.
    after: Option<String>,
}

impl Usage {
    pub fn new(mut command: Command, arguments: &[OsString]) -> Self {
        command.build();
        let mut usage = Self { command, values: IndexMap::new(), operands: Vec::new(), one_dash: None };
        let (mut words, mut bare) = (arguments.iter().skip(1).map(|word| word.to_string_lossy().into_owned()), None);
        while let Some(word) = words.next() {
            let after = bare.take();
            if word == "--" {
                usage.operands.extend(words.by_ref().map(|word| Operand { word, after: None }));
            } else if word.starts_with('-') {
                bare = usage.read_flag(&word, &mut words);
            } else if let Some(subcommand) = usage.command.find_subcommand(&word) {
                usage.command = subcommand.clone();
            } else {
                usage.operands.push(Operand { word, after });
            }
        }
        usage
    }

    fn flag(&self, name: &str) -> Option<&Arg> {
        let is_called = |flag: &&Arg| {
            flag.get_long().into_iter().chain(flag.get_all_aliases().into_iter().flatten()).any(|own| own == name)
        };
        self.command.get_arguments().find(is_called)
    }

    /// Returns the flag's name if it could have had a value after `=`, and has none.
    fn read_flag(&mut self, word: &str, rest: &mut impl Iterator<Item = String>) -> Option<String> {
        let (written, mut value) = word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
        let name = written.trim_start_matches('-');
        let flag = if written.starts_with("--") {
            self.flag(name)?.clone()
        } else if let Some(flag) =
            self.flag(PRISM_FLAGS.iter().find(|(theirs, _)| *theirs == name).map_or(name, |pair| pair.1))
        {
            let flag = flag.clone();
            // `-help` is `-h`, and does what was meant.
            if name != "help" {
                self.one_dash.get_or_insert((written.to_owned(), flag.get_long()?.to_owned()));
            }
            flag
        } else {
            let mut letters = name.chars();
            let short = letters.next()?;
            value = value.or(Some(letters.as_str()).filter(|attached| !attached.is_empty()));
            self.command.get_arguments().find(|flag| flag.get_short() == Some(short))?.clone()
        };
        let long = flag.get_long().filter(|_| flag.get_action().takes_values())?.to_owned();
        let is_bare = value.is_none() && flag.is_require_equals_set();
        let value = if is_bare { String::new() } else { value.map(str::to_owned).or_else(|| rest.next())? };
        if matches!(flag.get_action(), ArgAction::Set) {
            self.values.entry(long.clone()).or_default().push(value);
        }
        is_bare.then_some(long)
    }

    /// One for each flag whose last value replaces a different one.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.values.iter().filter_map(|(flag, values)| {
            let last = values.last()?;
            let dropped: Vec<String> = values
                .iter()
                .filter(|value| *value != last && !value.is_empty())
                .map(|value| format!("`{value}`"))
                .collect();
            let advice = if flag == "ltl" { "; to ask for all, join them with `&`" } else { "" };
            (!dropped.is_empty()).then(|| {
                format!("--{flag} is repeated, and only the last counts, not {}{advice}", dropped.join(" or "))
            })
        })
    }

    /// The parser would take `-const` for `-c`, and `-hoa` for a call for help.
    pub fn single_dash(&self) -> Option<String> {
        self.one_dash.as_ref().map(|(written, flag)| format!("there is no flag `{written}`; write `--{flag}`"))
    }

    /// What may have been meant by a line that has been refused.
    pub fn hints(&self) -> Vec<String> {
        if !self.command.get_positionals().any(|operand| operand.get_id() == "model") {
            return Vec::new();
        }
        let model = self.operands.iter().position(|operand| is_model(&operand.word));
        let hint = |(position, Operand { word, after }): (usize, &Operand)| {
            if Some(position) == model {
                return None;
            }
            if let Some(flag) = flag_for(word).filter(|flag| self.flag(flag).is_some()) {
                return Some(format!("the model stands alone, and `{word}` needs a flag: --{flag} '{word}'"));
            }
            if let Some(flag) = after.as_ref().filter(|_| self.operands.len() > 1 && is_program(word)) {
                return Some(format!("--{flag} takes its value after `=`: --{flag}={word}"));
            }
            let model = model.filter(|&model| model > position && self.command.get_positionals().count() > 1)?;
            Some(format!("the model comes first: {} {} {word}", self.command.get_name(), self.operands[model].word))
        };
        self.operands.iter().enumerate().filter_map(hint).collect()
    }
}

/// A pipe is not read, since that could wait for ever.
fn is_model(word: &str) -> bool {
    let path = Path::new(word);
    (path.is_file() || !path.exists()) && ModelText::find(Path::new(""), path).is_ok()
}

fn is_program(word: &str) -> bool {
    Path::new(word).extension().is_none_or(|extension| ["bat", "exe", "sh"].iter().any(|known| extension == *known))
}

/// The flag whose value `word` looks like.
fn flag_for(word: &str) -> Option<&'static str> {
    let path = Path::new(word);
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("hoa") => Some("hoa"),
        Some("json") => Some("policy"),
        _ if path.join("policy.json").is_file() => Some("policy"),
        _ if path.exists() => None,
        _ if is_property(word) => Some("property"),
        // A single word is a formula too, but more likely a misspelt name.
        _ if word.contains([' ', '(', '!', '&', '|']) && Formula::parse(word).is_ok() => Some("ltl"),
        _ => None,
    }
}
