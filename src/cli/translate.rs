//! `translate`.

use super::Context;
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::ltl::Formula;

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
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<()> {
        let formula = Formula::parse(&self.formula)?;
        let automaton = Automaton::translate(&formula, &context.limits)?;
        let (key, text) = match self.format {
            Format::Hoa => ("hoa", automaton.to_hoa()?),
            Format::Dot => ("dot", automaton.to_dot()?),
        };
        let json = || {
            serde_json::json!({
                "formula": formula.to_string(),
                "states": automaton.state_count(),
                "deterministic": automaton.is_deterministic(),
                key: text,
            })
        };
        context.print(json, || text.clone())
    }
}
