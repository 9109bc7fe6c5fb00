//! `export`.

use super::context::Context;
use super::options::ModelOptions;
use crate::base::error::Result;
use crate::base::files::{self, Folder};
use crate::job::{GivenPolicy, Job, Request};
use crate::product::Task;
use crate::solve::Direction;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ltlcheck export frozen-lake > lake.prism
  ltlcheck export frozen-lake --policy run/policy.json --out chain
  prism chain/model.prism chain/property.props";

/// Write a model, or the chain that a policy induces on it, in the PRISM language
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelOptions,
    /// Export the chain of this policy, with its jumps folded away
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// The formula to write as a property [default: the policy's, or the grid world's]
    #[arg(long, value_name = "FORMULA")]
    ltl: Option<String>,
    /// Ask for the least probability, and not the greatest
    #[arg(long, conflicts_with = "policy")]
    min: bool,
    /// Write model.prism and property.props into this folder [default: standard output, with the
    /// property in a comment]
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    out: Option<PathBuf>,
}

#[derive(serde::Serialize)]
struct ExportJson<'a> {
    property: Option<&'a str>,
    model: &'a str,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<()> {
        let (given, limits) = (self.policy.as_deref().map(GivenPolicy::load).transpose()?, &context.limits);
        let (request, terminal) =
            (Request { ltl: self.ltl.clone(), ..self.model.request(context) }, context.terminal());
        let (job, policy) = (Job::open(&request, None, &terminal)?, given.as_ref().and_then(GivenPolicy::rules));
        let model = job.model()?;
        let task = match (&self.ltl, policy) {
            (Some(_), _) => Some(job.task()?),
            (None, Some(policy)) if policy.has_task() => Some(policy.task()?),
            (None, _) => model.definition.own_task().cloned().map(Task::from),
        };
        let formula = task.as_ref().and_then(Task::formula);
        let content = Folder::Export { has_property: formula.is_some() };
        let claim =
            job.inputs(given.as_ref().and_then(GivenPolicy::file)).folder(self.out.as_ref(), content).claim()?;
        let space = job.whole()?;
        let (export, operator) = match &policy {
            Some(policy) => (policy.induce(space, limits)?.export(space, formula)?, "P"),
            None => (
                space.export(formula)?,
                model.definition.operator(if self.min { Direction::Min } else { Direction::Max }),
            ),
        };
        let property = export.property(operator);
        claim.write_folder(|| {
            Ok(match &property {
                Some(property) => vec![
                    (files::EXPORTED_MODEL, export.model.clone()),
                    (files::EXPORTED_PROPERTY, format!("{property}\n")),
                ],
                None => {
                    vec![(files::EXPORTED_MODEL, format!("{}\n\n{}\n", export.model.trim_end(), files::EXPORT_MARK))]
                }
            })
        })?;
        let text = || match (&self.out, &property) {
            (Some(folder), _) => format!("The export is in {}.\n", folder.display()),
            (None, Some(property)) => format!("{}\n\n// {}\n", export.model.trim_end(), property.replace('\n', " ")),
            (None, None) => export.model.clone(),
        };
        context.print(ExportJson { property: property.as_deref(), model: &export.model }, text)
    }
}
