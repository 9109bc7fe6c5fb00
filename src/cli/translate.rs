//! `translate`.

use super::context::Context;
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::ltl::Formula;
use serde::Serialize;

const EXAMPLES: &str = "\
Examples:
  ltlcheck translate 'FG a & G !c'
  ltlcheck translate 'G(request -> F grant)' --format dot | dot -Tsvg > ldba.svg";

/// Print the limit-deterministic automaton of a formula
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The formula, in Spot's syntax
    formula: String,
    /// The format
    #[arg(long, value_enum, default_value_t = Format::Hoa, ignore_case = true, help_heading = "Output")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Hoa,
    Dot,
    /// HOA in which a jump is a line with only its target
    Rabinizer,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Written {
    Hoa(String),
    Dot(String),
}

#[derive(Serialize)]
struct TranslationJson {
    formula: String,
    states: usize,
    deterministic: bool,
    #[serde(flatten)]
    written: Written,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<()> {
        let formula = Formula::parse(&self.formula)?;
        let automaton = Automaton::translate(&formula, &context.limits)?;
        let written = match self.format {
            Format::Hoa => Written::Hoa(automaton.to_hoa()?),
            Format::Rabinizer => Written::Hoa(automaton.to_rabinizer()?),
            Format::Dot => Written::Dot(automaton.to_dot()?),
        };
        let (states, deterministic) = (automaton.state_count(), automaton.is_deterministic());
        let json = TranslationJson { formula: formula.to_string(), states, deterministic, written };
        let (Written::Hoa(text) | Written::Dot(text)) = &json.written;
        context.print(&json, || text.clone())
    }
}
