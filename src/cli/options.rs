//! Flags that several commands share.

use super::context::Context;
use crate::base::limits::Limits;
use crate::base::number::parse_rational;
use crate::job::{Request, Subject};
use crate::product::Task;
use clap::{Args, ValueHint};
use std::path::PathBuf;

pub(super) fn positive(text: &str) -> Result<u64, String> {
    count(text).and_then(|number| if number > 0 { Ok(number) } else { Err("must be at least 1".to_owned()) })
}

/// A whole number, also written `1e6`, `1_000_000`, `500k` or `2M`.
pub(super) fn count<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let value =
        parse_rational(&text.replace('_', "").replace('k', "e3").replace('M', "e6")).filter(|value| value.is_int());
    let number = value.and_then(|value| u64::try_from(value.numerator()).ok());
    number
        .and_then(|number| T::try_from(number).ok())
        .ok_or_else(|| "expected a whole number, such as 20000 or 2e4".to_owned())
}

#[derive(Args)]
pub(super) struct ModelOptions {
    /// A grid world (.toml), a model in the PRISM language (.prism, .pm, .nm), or probabilistic-gate,
    /// frozen-lake or office-world
    #[arg(value_hint = ValueHint::FilePath, required = true)]
    model: Option<PathBuf>,
    /// Values for open constants, as in N=3,p=0.5. check, verify and learn-and-verify also take ranges and lists, as
    /// in p=0.1:0.05:0.3,N=[2,8], and run every combination
    #[arg(long = "const", value_name = "VALUES")]
    constants: Vec<String>,
    /// Keep only the initial states that satisfy this, as in 'x=0 & y=1'
    #[arg(long, value_name = "CONDITION")]
    start: Option<String>,
}

impl ModelOptions {
    /// With all other options at their defaults.
    pub fn request(&self, context: &Context) -> Request {
        let file = |name| Subject::File { name, constants: self.constants.join(","), start: self.start.clone() };
        let subject = self.model.clone().map_or(Subject::Environment, file);
        Request { word: super::flags::flag, ..Request::new(subject, context.limits.clone()) }
    }

    pub fn words(&self) -> Vec<String> {
        let constants = Some(self.constants.join(",")).filter(|text| !text.is_empty());
        let model = Vec::from_iter(self.model.iter().map(|model| model.display().to_string()));
        [model, flag("--const", constants), flag("--start", self.start.clone())].concat()
    }
}

fn flag(name: &str, value: Option<String>) -> Vec<String> {
    value.map_or_else(Vec::new, |value| vec![name.to_owned(), value])
}

#[derive(Args)]
pub(super) struct TaskOptions {
    /// The task, in Spot's syntax [default: the grid world's own]
    #[arg(long, value_name = "FORMULA")]
    pub ltl: Option<String>,
    /// An automaton in place of the translation
    #[arg(long, value_name = "FILE")]
    pub hoa: Option<PathBuf>,
}

impl TaskOptions {
    pub fn fill(&self, request: &mut Request) {
        (request.ltl, request.hoa) = (self.ltl.clone(), self.hoa.clone());
    }

    pub fn words(&self, task: &Task) -> Vec<String> {
        let hoa = self.hoa.as_ref().map(|path| path.display().to_string());
        [flag("--ltl", task.formula().map(ToString::to_string)), flag("--hoa", hoa)].concat()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Accuracy")]
pub(super) struct AccuracyOptions {
    /// The relative width of the bounds [default: 1e-9]
    #[arg(long, value_name = "WIDTH", allow_negative_numbers = true)]
    precision: Option<f64>,
    /// Compute fractions, by rational arithmetic
    #[arg(long)]
    pub exact: bool,
    /// Build all states of the model, even if it has more than 100,000
    #[arg(long)]
    whole_model: bool,
}

impl AccuracyOptions {
    pub fn fill(&self, request: &mut Request) {
        (request.precision, request.exact, request.whole_model) = (self.precision, self.exact, self.whole_model);
    }

    pub fn words(&self) -> Vec<String> {
        let precision = flag("--precision", self.precision.map(|width| format!("{width:e}")));
        precision
            .into_iter()
            .chain(self.exact.then(|| "--exact".to_owned()))
            .chain(self.whole_model.then(|| "--whole-model".to_owned()))
            .collect()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitOptions {
    /// States of a model, or of its product with an automaton
    #[arg(long, global = true, value_name = "N", value_parser = count::<usize>, default_value_t = Limits::default().max_states)]
    max_states: usize,
    /// States of an automaton, before it is reduced
    #[arg(long, global = true, value_name = "N", value_parser = count::<usize>, default_value_t = Limits::default().max_automaton_states)]
    max_automaton_states: usize,
    /// Megabytes of a learner's tables
    #[arg(long, global = true, value_name = "N", value_parser = count::<usize>, default_value_t = Limits::default().max_table_mb)]
    max_table_mb: usize,
    /// The k of F<=k, G<=k and U<=k
    #[arg(long, global = true, value_name = "N", value_parser = count::<usize>, default_value_t = Limits::default().max_step_bound)]
    max_step_bound: usize,
    /// Threads; results do not depend on it [default: one per core]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<usize>,
}

impl LimitOptions {
    pub fn limits(&self) -> Limits {
        let &Self { max_states, max_automaton_states, max_table_mb, max_step_bound, threads } = self;
        Limits {
            max_states,
            max_automaton_states,
            max_table_mb,
            max_step_bound,
            threads: threads.unwrap_or(0),
            ..Limits::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::count;

    #[test]
    fn counts_are_read_as_people_write_them() {
        assert_eq!(["20000", "2e4", "20_000", "20k", "0.02M"].map(count::<u64>), [const { Ok(20_000) }; 5]);
        assert!(["-1", "1.5", "k", "1e30", ""].map(count::<u64>).iter().all(Result::is_err));
    }
}
