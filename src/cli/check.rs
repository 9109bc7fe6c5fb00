//! `check`.

use super::conditions::{ConditionOptions, Conditions, SecondOpinion};
use super::console;
use super::context::Context;
use super::folder;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions};
use super::prism::Request;
use super::status::Failures;
use super::text;
use crate::base::error::{Error, Result};
use crate::base::files::{Folder, Kind};
use crate::base::source::Source;
use crate::check::{Answer, Checker, Goal, Session, Times, TimesJson};
use crate::model::{Asked, Model, Properties, Property, Question};
use crate::policy::Policy;
use crate::product::Task;
use crate::report::{Report, answers_page};
use crate::settings::Settings;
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
    /// Find the policy with the least time among those of the best probability
    #[arg(long, conflicts_with_all = ["min", "property_file"])]
    fastest: bool,
    /// Likewise, with the least cost by the reward structure of this name
    #[arg(long, value_name = "NAME", conflicts_with_all = ["min", "property_file"])]
    cost: Option<String>,
    /// Write a policy that achieves the result
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save_policy: Option<PathBuf>,
    /// Write result.json, report.html and any such policy into this folder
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
    #[serde(flatten)]
    times: Option<TimesJson>,
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<Failures> {
        let properties = self.properties()?;
        let source = self.model.find()?;
        let model = self.model.read(&source, properties.as_ref(), self.accuracy.exact)?;
        let wants_speed = self.fastest || self.cost.is_some();
        let settings = Settings { fastest: Some(wants_speed), cost: self.cost.clone(), ..Settings::default() };
        let checker = self.accuracy.checker(&model, &context.limits)?.timed_by(&settings)?;
        let properties = properties.map(|properties| self.resolve(&properties, &model)).transpose()?;
        let goals = match &properties {
            Some(properties) => properties.iter().map(|property| property.query().map(Goal::from)).collect(),
            None => vec![Some(self.own_goal(&model, context)?)],
        };
        let mut conditions = self.conditions.prepare(goals[0].as_ref().map(|goal| &goal.task))?;
        let only_goal = if let [Some(goal)] = &goals[..] { Some(goal) } else { None };
        if self.save_policy.is_some() && only_goal.is_none() {
            return Err(Error::input("a policy can be saved for one probability only; give it with --property"));
        }
        if wants_speed && !matches!(&goals[..], [Some(goal)] if goal.direction == Direction::Max) {
            return Err(Error::input("--fastest and --cost need one task whose probability is to be greatest"));
        }
        let outputs =
            folder::inputs(&source, &self.task).reading(&self.property_file).files(&self.save_policy, Kind::Policy);
        let claim =
            outputs.folder(self.out.as_ref(), only_goal.map_or(Folder::NoPolicy, |_| Folder::NewPolicy)).claim()?;

        // A property that fails does not cost the answers before it.
        let (mut results, mut answers, mut failure) = (Vec::new(), Vec::new(), Ok(()));
        let introduce = || {
            console::warn(model.warnings_so_far());
            context.print_text(|| text::model(&model))
        };
        let is_whole = self.accuracy.builds_whole(&checker, conditions.asks_prism(), context)?;
        is_whole.then(introduce).transpose()?;
        let mut session = Session::new(&checker, goals.iter().flatten().cloned().collect());
        for (number, goal) in goals.iter().enumerate() {
            let answer = context.watched(|| match &properties {
                Some(properties) => session.answer_property(properties, number),
                None => session.answer(number),
            });
            failure = answer.and_then(|answer| {
                (!is_whole && number == 0).then(introduce).transpose()?;
                let opinion = match properties.as_ref().map(|properties| &properties[number].asked) {
                    Some(Asked::Value(question, text)) => {
                        test_value(&checker, (question, text), &answer, &mut conditions)
                    }
                    _ => test(&session, goal.as_ref(), &answer, &mut conditions),
                };
                console::warn(answer.warning_messages());
                context.print_text(|| text::answer(&answer) + &opinion.text())?;
                results.push(opinion.added_to(answer.json()));
                answers.push(answer.clone());
                answer.stop.map_or(opinion.0.map(drop), Err)
            });
            if failure.is_err() {
                break;
            }
        }
        let fastest = goals[0]
            .as_ref()
            .filter(|_| wants_speed && failure.is_ok())
            .map(|goal| context.watched(|| fastest(&checker, &goal.task)));
        let (fastest, times) = fastest.transpose().map_err(|error| failure = Err(error)).ok().flatten().unzip();
        times.iter().try_for_each(|times| context.print_text(|| text::times(times)))?;
        let (states, transitions, times) =
            (model.state_count(), model.transition_count(), times.as_ref().map(Times::json));
        let object = CheckJson { states, transitions, results, times };
        if !object.results.is_empty() {
            context.print(&object, String::new)?;
        }
        failure?;
        let policy = only_goal
            .and(self.save_policy.as_ref().or(self.out.as_ref()))
            .map(|_| fastest.map_or_else(|| context.watched(|| session.policy(0)), Ok))
            .transpose()?;
        policy.iter().zip(&self.save_policy).try_for_each(|(policy, path)| policy.save(path))?;
        let page = || match policy.as_ref().zip(only_goal) {
            Some((policy, goal)) => report(&checker, policy, goal).map_or_else(
                |_| answers_page(&source.name, &answers),
                |report| folder::with_recipe(report, &source, None, None).to_html(),
            ),
            None => answers_page(&source.name, &answers),
        };
        folder::save(&claim, policy.as_ref(), &object, page)?;
        if properties.is_some_and(|all| all.iter().all(|property| matches!(property.asked, Asked::Unsupported(_)))) {
            console::warn(["nothing was checked: ltlcheck supports none of these properties"]);
            conditions.failures.extend(conditions.is_any().then(|| "no property has a probability to test".to_owned()));
        }
        Ok(conditions.failures)
    }

    fn properties(&self) -> Result<Option<Properties>> {
        let given = (!self.property.is_empty()).then(|| Source::new("--property", &self.property.join(";\n")));
        self.property_file.as_deref().map(Source::read).transpose()?.or(given).map(Properties::from_source).transpose()
    }

    fn own_goal(&self, model: &Model, context: &Context) -> Result<Goal> {
        if !self.task.is_given() && model.definition.own_task().is_none() {
            return Err(Error::input("nothing to check: give a property file, --property, --ltl or --hoa"));
        }
        Ok(Goal::new(
            &self.task.read(model, &context.limits)?.0,
            if self.min { Direction::Min } else { Direction::Max },
        ))
    }

    /// At least one.
    fn resolve(&self, properties: &Properties, model: &Model) -> Result<Vec<Property>> {
        let admit = |property: Property| match &property.asked {
            // In a file such a property is named and skipped. Here it is what was asked for.
            Asked::Unsupported(kind) if !self.property.is_empty() => {
                Err(Error::input(format!("{}: ltlcheck does not support {kind}", property.place)))
            }
            _ => Ok(property),
        };
        properties.resolve(&model.definition)?.into_iter().map(admit).collect()
    }
}

/// Holds an answer against the conditions, unless it was not checked or was cut short.
fn test(session: &Session, goal: Option<&Goal>, answer: &Answer, conditions: &mut Conditions) -> SecondOpinion {
    let (Some(Goal { task, direction, .. }), Some((least, _)), None) = (goal, answer.range(), &answer.stop) else {
        return SecondOpinion(Ok(None));
    };
    let checker = session.checker.clone();
    conditions.test_threshold(least, || {
        let exact = checker.at(Accuracy::Exact).extreme(task, *direction)?;
        Ok(exact.range().map_or(least, |(least, _)| least).clone())
    });
    conditions.consult(|prism| {
        // The answer's own bounds may be so wide that they would agree with anything.
        let ours = checker.at(Accuracy::default()).range(task, *direction)?;
        let (export, operator) =
            (checker.whole()?.export(task.formula())?, checker.model.definition.operator(*direction));
        prism.compare(&Request::for_probability(export, operator, ours.each_ref())?, &checker.limits)
    })
}

fn test_value(
    checker: &Checker,
    (question, text): (&Question, &str),
    answer: &Answer,
    conditions: &mut Conditions,
) -> SecondOpinion {
    let at = |accuracy| checker.at(accuracy).answer_question(question, String::new());
    match answer.range() {
        Some((least, _)) => conditions
            .test_threshold(least, || Ok(at(Accuracy::Exact)?.range().map_or(least, |(least, _)| least).clone())),
        None => conditions.failures.extend(
            conditions.floor().map(|_| format!("`{}` is no probability, which --at-least needs", answer.property())),
        ),
    }
    conditions.consult(|prism| {
        prism
            .compare(&Request::for_value(checker.whole()?, question, text, &at(Accuracy::default())?)?, &checker.limits)
    })
}

fn fastest(checker: &Checker, task: &Task) -> Result<(Policy, Times)> {
    let verifier = checker.for_the_fastest(task)?;
    let (chain, warning) = verifier.fastest(&checker.timing)?;
    console::warn(warning);
    let times = verifier.times(&chain, &verifier.probability(&chain, Accuracy::default())?)?;
    Ok((verifier.policy_of(&chain), times))
}

/// It fails where a policy has no one probability, as with several initial states.
fn report(checker: &Checker, policy: &Policy, Goal { task, direction, .. }: &Goal) -> Result<Report> {
    let report = Report::new(task, &checker.verify(policy, Some(task))?, policy);
    Ok(if *direction == Direction::Min { report.for_the_minimum() } else { report }.on_model(checker, None))
}
