//! `check`.

use super::conditions::{ConditionOptions, Conditions, SecondOpinion};
use super::console;
use super::context::Context;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions};
use super::prism::Question;
use super::status::Failures;
use super::text;
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::{files, json};
use crate::check::{Answer, Checker};
use crate::model::{Model, Properties, Property};
use crate::product::Task;
use crate::solve::{Accuracy, Direction};
use serde::Serialize;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  ltlcheck check frozen-lake --ltl 'F a & G !h' --save-policy best.json
  ltlcheck check coin.prism --const K=2 --property 'Pmin=? [ F \"finished\" ]' --exact
  ltlcheck check coin.prism coin.props --const K=2 --diff-prism";

/// Compute probabilities on a model, without learning
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("hoa", |hoa| hoa.conflicts_with("ltl")))]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelOptions,
    /// Properties in PRISM's syntax
    #[arg(conflicts_with_all = ["ltl", "hoa", "min", "property"])]
    property_file: Option<PathBuf>,
    /// A property in PRISM's syntax. It may be repeated
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["ltl", "hoa", "min"])]
    property: Vec<String>,
    #[command(flatten)]
    task: TaskOptions,
    /// The least probability of the task, and not the greatest
    #[arg(long)]
    min: bool,
    /// Write a policy that achieves the result
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save_policy: Option<PathBuf>,
    /// Write that policy as policy.json, and result.json, into this folder
    #[arg(long, value_name = "DIR", help_heading = "Output", conflicts_with = "save_policy")]
    out: Option<PathBuf>,
    #[command(flatten)]
    accuracy: AccuracyOptions,
    #[command(flatten)]
    conditions: ConditionOptions,
}

#[derive(Serialize)]
struct CheckJson<Answer> {
    states: usize,
    transitions: usize,
    results: Vec<Answer>,
}

/// One thing to compute.
enum Job {
    Property(Property),
    Task(Task, Direction),
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let properties = self.properties()?;
        self.out.iter().try_for_each(|folder| files::claim_folder(folder, files::ResultsOf::Checking))?;
        let policy_path = self.save_policy.clone().or_else(|| Some(self.out.as_ref()?.join("policy.json")));
        let model = self.model.read(&self.model.find()?, properties.as_ref(), self.accuracy.exact)?;
        let (checker, jobs) =
            (self.accuracy.checker(&model, &context.limits)?, self.jobs(&model, properties.as_ref(), context)?);
        let mut conditions = self.conditions.prepare(jobs[0].goal().map(|(task, _)| task).as_ref())?;
        let policy = match (&policy_path, jobs[0].goal().filter(|_| jobs.len() == 1)) {
            (None, _) => None,
            (Some(path), Some(goal)) => files::prepare_file(path).map(|()| Some((path, goal)))?,
            _ => return Err(Error::input("a policy can be saved for one probability only; give it with --property")),
        };

        // A property that fails does not cost the answers before it.
        let (mut results, mut failure) = (Vec::new(), Ok(()));
        let space = context.build(&model)?;
        context.print_text(|| text::model(space))?;
        for job in &jobs {
            match job.run(&checker, &mut conditions) {
                Ok((answer, opinion)) => {
                    console::warn(answer.warnings());
                    context.print_text(|| text::answer(&answer) + &opinion.text())?;
                    results.push(opinion.added_to(answer.json()));
                    failure = opinion.0.map(drop);
                }
                Err(error) => failure = Err(error),
            }
            if failure.is_err() {
                break;
            }
        }
        let object = CheckJson { states: model.state_count(), transitions: model.transition_count(), results };
        if !object.results.is_empty() {
            context.print(&object, String::new)?;
        }
        failure?;
        if let Some((path, (task, direction))) = policy {
            checker.extreme_policy(&task, direction)?.save(path)?;
        }
        self.out.iter().try_for_each(|folder| files::write(&folder.join("result.json"), json::to_text(&object)))?;
        if jobs.iter().all(|job| job.goal().is_none()) {
            console::warn(["nothing was checked: ltlcheck supports none of these properties"]);
            conditions.failures.extend(conditions.is_any().then(|| "no property has a probability to test".to_owned()));
        }
        Ok(conditions.failures)
    }

    fn properties(&self) -> Result<Option<Properties>> {
        let given = (!self.property.is_empty()).then(|| Source::new("--property", &self.property.join(";\n")));
        self.property_file.as_deref().map(Source::read).transpose()?.or(given).map(Properties::from_source).transpose()
    }

    /// At least one.
    fn jobs(&self, model: &Model, properties: Option<&Properties>, context: &Context) -> Result<Vec<Job>> {
        let Some(properties) = properties else {
            if !self.task.is_given() && model.definition.own_task().is_none() {
                return Err(Error::input("nothing to check: give a property file, --property, --ltl or --hoa"));
            }
            let direction = if self.min { Direction::Min } else { Direction::Max };
            return Ok(vec![Job::Task(self.task.read(model, &context.limits)?.0, direction)]);
        };
        let job = |property: Property| match &property.query {
            // In a file such a property is named and skipped. Here it is what was asked for.
            Err(kind) if !self.property.is_empty() => {
                Err(Error::input(format!("{}: ltlcheck does not support {kind}", property.place)))
            }
            _ => Ok(Job::Property(property)),
        };
        properties.resolve(&model.definition)?.into_iter().map(job).collect()
    }
}

impl Job {
    /// The probability that it is about, unless it is of a kind that is not checked.
    fn goal(&self) -> Option<(Task, Direction)> {
        match self {
            Self::Property(property) => {
                property.query.as_ref().ok().map(|query| (query.formula.clone().into(), query.direction))
            }
            Self::Task(task, direction) => Some((task.clone(), *direction)),
        }
    }

    fn run(&self, checker: &Checker, conditions: &mut Conditions) -> Result<(Answer, SecondOpinion)> {
        let answer = match self {
            Self::Property(property) => checker.answer(property)?,
            Self::Task(task, direction) => checker.extreme(task, *direction)?,
        };
        let (Some((task, direction)), Some((least, _))) = (&self.goal(), answer.range()) else {
            return Ok((answer, SecondOpinion(Ok(None))));
        };
        let range = |accuracy: Accuracy| checker.at(accuracy).range(task, *direction);
        conditions.test_threshold(least, || range(Accuracy::Exact).map(|[least, _]| least));
        let opinion = conditions.consult(|prism| {
            // The answer's own bounds may be so wide that they would agree with anything.
            let ours = range(Accuracy::default())?;
            let (export, operator) =
                (checker.space()?.export(task.formula())?, checker.model.definition.operator(*direction));
            prism.compare(&Question { export, operator, ours: ours.each_ref() }, &checker.limits)
        });
        Ok((answer, opinion))
    }
}
