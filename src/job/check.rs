//! Model checking alone.

use super::conditions::Asking;
use super::done::{Checked, Done, Found};
use super::front_end::{AnyEnvironment, FrontEnd};
use super::given::GivenPolicy;
use super::opened::Job;
use super::request::{Request, conflict};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::files::{self, Folder, Kind};
use crate::base::message::{Message, message, option};
use crate::base::source::Source;
use crate::check::{Answer, Checker, Objective, Session, TimesJson, Verification};
use crate::environment::Environment;
use crate::model::{Asked, Properties, Property};
use crate::policy::Policy;
use crate::product::Task;
use crate::report::{Report, Requirement, answers_page};
use crate::solve::{Accuracy, Direction};
use serde::Serialize;
use serde_json::{Value, json};
use std::path::PathBuf;

/// The options of `check`. Each means what the flag of its name does.
#[derive(Default)]
#[allow(missing_docs)]
pub struct Check {
    pub property: Option<String>,
    pub property_file: Option<PathBuf>,
    /// Whether an unsupported property is an error. Otherwise its answer says so, as in a file.
    pub refuses_unsupported: bool,
    pub minimum: bool,
    pub fastest: bool,
    pub save_policy: Option<PathBuf>,
}

#[derive(Serialize)]
struct CheckJson<'a> {
    states: usize,
    transitions: usize,
    results: &'a [Value],
    #[serde(flatten)]
    times: Option<TimesJson>,
}

/// The answers so far.
#[derive(Default)]
struct Answers {
    answers: Vec<Answer>,
    results: Vec<Value>,
    requirements: Vec<Requirement>,
    /// The first error that has cost an answer, or its precision.
    stop: Option<Error>,
}

/// Answers properties, or finds the best or the worst probability of a task. `environment` is tested against the model.
pub fn check(
    request: &Request,
    options: &Check,
    environment: Option<&mut dyn Environment>,
    front: &dyn FrontEnd,
) -> Result<Done> {
    check_under(None, (request, options), environment, front)
}

/// With a policy, the properties are those of the model under it.
pub(super) fn check_under(
    given: Option<&GivenPolicy>,
    (request, options): (&Request, &Check),
    mut environment: Option<&mut dyn Environment>,
    front: &dyn FrontEnd,
) -> Result<Done> {
    let properties = options.properties(request)?;
    let mut job = Job::open(request, properties.as_ref(), front)?;
    let rules = given.map(|given| job.put_under(given, environment.take())).transpose()?;
    let (mut checker, wants_speed) = (job.checker()?, options.fastest || request.cost.is_some());
    checker.timing.is_asked |= wants_speed;
    let properties = properties.map(|properties| options.resolve(&properties, &checker, request)).transpose()?;
    let objectives = match &properties {
        Some(properties) => properties.iter().map(|property| property.query().map(Objective::from)).collect(),
        None => vec![Some(options.own_objective(&job)?)],
    };
    let tasks = objectives.iter().flatten().map(|objective| &objective.task);
    job.admit_conditions(tasks, properties.as_deref().unwrap_or_default())?;
    let only_objective = if let ([Some(objective)], None) = (&objectives[..], given) { Some(objective) } else { None };
    if options.save_policy.is_some() && only_objective.is_none() {
        return Err(Error::input(message!(
            "a policy can be saved for one probability only; give it with ",
            option("property")
        )));
    }
    if wants_speed
        && (options.property_file.is_some()
            || only_objective.is_none_or(|objective| objective.direction != Direction::Max))
    {
        let needs = " need one task whose probability is to be greatest";
        return Err(Error::input(message!(option("fastest"), " and ", option("cost"), needs)));
    }
    let outputs = job
        .inputs(given.and_then(GivenPolicy::file))
        .reading(&options.property_file)
        .files(&options.save_policy, Kind::Policy);
    let content = only_objective.map(|_| Folder::NewPolicy).or(given.map(|_| Folder::GivenPolicy));
    let claim = outputs.folder(request.out.as_ref(), content.unwrap_or(Folder::NoPolicy)).claim()?;

    job.build_if_asked(&checker)?;
    let mut session = Session::new(&checker, objectives.iter().flatten().cloned().collect());
    let Answers { answers, results, mut requirements, mut stop } =
        answer_all(&job, &mut session, &objectives, properties.as_deref())?;
    if properties.is_some_and(|all| all.iter().all(|property| matches!(property.asked, Asked::Unsupported(_)))) {
        job.warn(["nothing was checked: ltlcheck supports none of these properties"]);
        let nothing =
            || job.requirement("a probability".to_owned(), Err(message!("no property has a probability to test")));
        requirements.extend(job.has_conditions().then(nothing));
    }
    let needs_policy = wants_speed || options.save_policy.is_some() || request.out.is_some();
    let best = only_objective.filter(|_| needs_policy && answers.iter().all(|answer| answer.stop.is_none())).map(
        |objective| {
            let best = job.watched(|| {
                if wants_speed { fastest(&job, &checker, &objective.task) } else { best(&mut session, request) }
            })?;
            options.save_policy.iter().try_for_each(|path| best.0.save(path)).map(|()| best)
        },
    );
    let best = best.transpose().unwrap_or_else(|error| {
        stop.get_or_insert(error);
        None
    });
    let (policy, verification) = best.map_or((None, None), |(policy, verification)| (Some(policy), verification));
    if let Some(environment) = environment {
        test(&job, environment, &objectives, policy.as_ref().filter(|_| wants_speed))?;
    }

    let (model, times) = (checker.model, verification.as_ref().filter(|_| wants_speed).map(|found| found.times.json()));
    let result =
        CheckJson { states: model.state_count(), transitions: model.transition_count(), results: &results, times };
    let report =
        only_objective.zip(policy.as_ref().zip(verification.as_ref())).map(|(objective, (policy, verification))| {
            let mut report = Report::new(&objective.task, verification, policy).with_recipe(job.recipe(None));
            report.note_answer(&answers[0], objective.direction);
            report
        });
    let (has_report, is_lost) = (report.is_some(), only_objective.is_some() && policy.is_none());
    let found = Found::Answers { verification, is_fastest: wants_speed };
    let mut done = Done { policy: policy.or(rules), report, stop, ..job.done(result, found) };
    // A limit that leaves a required property undecided is a failure of that requirement.
    if request.require && requirements.iter().any(|requirement| !requirement.passed) {
        job.warn(done.stop.take_if(|stop| stop.kind() == ErrorKind::Limit));
    }
    job.note_requirements(&mut done, requirements.clone());
    // A job that has lost its one answer leaves an earlier result in place.
    if !is_lost {
        let page = || (files::REPORT, answers_page(&model.definition.name, &answers, &requirements, &job.recipe(None)));
        job.save(&mut done, &claim, || Ok(Vec::from_iter((!has_report).then(page))));
    }
    Ok(done)
}

/// A limit costs only the answer that meets it. Any other error ends the list, and the answers before it stand.
fn answer_all(
    job: &Job,
    session: &mut Session,
    objectives: &[Option<Objective>],
    properties: Option<&[Property]>,
) -> Result<Answers> {
    let (mut all, checker) = (Answers::default(), session.checker.clone());
    for (number, objective) in objectives.iter().enumerate() {
        let property = properties.map(|properties| &properties[number]);
        let found = job.watched(|| match properties {
            Some(properties) => session.answer_property(properties, number),
            None => session.answer(number),
        });
        let answer = match (found, property.filter(|_| objectives.len() > 1 || job.lists_properties())) {
            (Ok(answer), _) => answer,
            (Err(error), Some(property)) if error.kind() == ErrorKind::Limit => Answer::cut_short(property, error),
            (Err(error), _) if number == 0 => return Err(error),
            (Err(error), _) => {
                all.stop = Some(error);
                break;
            }
        };
        if number == 0 {
            job.warn_of_the_model();
        }
        let asking = match property.map(|property| &property.asked) {
            Some(Asked::Value(question, text)) => Some(Asking::Question(question, text)),
            _ => objective.as_ref().map(Asking::Objective),
        };
        all.requirements.extend(property.and_then(|property| job.required(&checker, property, &answer)));
        let name = Some(answer.name.as_deref().unwrap_or(answer.property())).filter(|_| objectives.len() > 1);
        let opinion = match asking.filter(|_| job.has_conditions()) {
            Some(asking) => job.judge_answer(&checker, asking, (name, &answer), &mut all.requirements),
            None => Ok(None),
        };
        job.warn(answer.warning_messages());
        let mut result = serde_json::to_value(answer.json()).unwrap_or_default();
        job.add_opinion(&mut result, &opinion);
        let counterexample = job.counterexample_to(&checker, (property, objective.as_ref()), &answer);
        if job.request.counterexample {
            result["counterexample"] = json!(counterexample);
        }
        if let Some(error) = &answer.stop {
            result["error"] = Message::from(error.clone()).worded(job.request.word).into();
        }
        let (stop, is_over) =
            (answer.stop.clone().or(opinion.clone().err()), opinion.is_err() || checker.limits.interrupt.is_raised());
        let checked = Checked { answer, counterexample, comparison: opinion.ok().flatten() };
        job.extent().iter().try_for_each(|extent| job.front.show_answer(extent, &checked))?;
        let bounds = checked
            .answer
            .range()
            .filter(|_| checked.answer.stop.is_some())
            .map(|(least, most)| [least.lower(), most.upper()]);
        all.stop = all.stop.or(stop.map(|stop| bounds.into_iter().fold(stop, Error::with_bounds)));
        all.results.push(result);
        all.answers.push(checked.answer);
        if is_over && all.stop.is_some() {
            break;
        }
    }
    // The requirements that were not reached have not passed.
    for (property, stop) in properties.into_iter().flatten().skip(all.answers.len()).zip(all.stop.iter().cycle()) {
        all.requirements.extend(job.required(&checker, property, &Answer::cut_short(property, stop.clone())));
    }
    Ok(all)
}

fn fastest(job: &Job, checker: &Checker, task: &Task) -> Result<(Policy, Option<Verification>)> {
    let verifier = checker.for_the_fastest(task)?;
    let (chain, warning) = verifier.fastest(&checker.timing)?;
    job.warn(warning);
    let verifier = verifier.with(checker.at(Accuracy::default()));
    let verification =
        verifier.verification(&chain, &verifier.judge, verifier.probability(&chain, Accuracy::default())?)?;
    Ok((verifier.policy_of(&chain), Some(verification)))
}

/// Only a report needs the verification. There is none where a policy has no one probability, as with several initial states.
fn best(session: &mut Session, request: &Request) -> Result<(Policy, Option<Verification>)> {
    let policy = session.policy(0)?;
    let verification =
        request.out.as_ref().and_then(|_| session.checker.verify(&policy, Some(&session.objective(0).task)).ok());
    Ok((policy, verification))
}

/// An answer rests on the parts of the table that its optimal policy comes to, so the environment is run under that.
fn test(
    job: &Job,
    environment: &mut dyn Environment,
    objectives: &[Option<Objective>],
    fastest: Option<&Policy>,
) -> Result<()> {
    let checker = Checker::new(job.model()?).with_limits(job.request.limits.clone());
    // Of a property it is not plain which side matters, as with a threshold.
    let is_relevant = |objective: &Objective, side| side == objective.direction || !job.request.has_task();
    // A policy can need a larger automaton than its answer did. Random steps have to do then.
    let policy = |objective: Objective| Session::new(&checker, vec![objective]).policy(0).ok();
    let policies = job.watched(|| {
        let sides = objectives
            .iter()
            .flatten()
            .flat_map(|objective| [Direction::Max, Direction::Min].map(|side| (objective, side)));
        let objectives = sides
            .filter(|&(objective, side)| is_relevant(objective, side))
            .map(|(objective, side)| Objective::new(&objective.task, side));
        Ok(Vec::from_iter(objectives.filter_map(policy).chain(fastest.cloned())))
    })?;
    checker.test_environment(&mut AnyEnvironment(environment), &policies)
}

impl Check {
    fn properties(&self, request: &Request) -> Result<Option<Properties>> {
        let given = [
            ("formula", request.ltl.is_some()),
            ("hoa", request.hoa.is_some()),
            ("property", self.property.is_some()),
            ("property_file", self.property_file.is_some()),
        ];
        let given = Vec::from_iter(given.into_iter().filter(|(_, is_given)| *is_given).map(|(name, _)| name));
        let properties = given.iter().find(|name| name.starts_with("property"));
        match (&given[..], properties) {
            ([first, second, ..], _) => return Err(conflict(first, second, "give one of them")),
            (_, Some(name)) if self.minimum => {
                return Err(conflict("minimum", name, "a property says itself whether it asks for the least"));
            }
            (_, Some(name)) if request.time_limit.is_some() => {
                return Err(conflict("time_limit", name, "it is part of a task"));
            }
            _ => {}
        }
        let text = self.property.as_ref().map(|text| Source::new(request.source_name("property"), text));
        self.property_file
            .as_deref()
            .map(|file| request.inputs.source(file))
            .transpose()?
            .or(text)
            .map(Properties::from_source)
            .transpose()
    }

    fn own_objective(&self, job: &Job) -> Result<Objective> {
        if !job.request.has_task() && job.model()?.definition.own_task().is_none() {
            let ways = message!(option("property"), ", ", option("formula"), " or ", option("hoa"));
            return Err(Error::input(message!("nothing to check: give a property file, ", ways)));
        }
        Ok(Objective::new(&job.task()?, if self.minimum { Direction::Min } else { Direction::Max }))
    }

    /// At least one.
    fn resolve(&self, properties: &Properties, checker: &Checker, request: &Request) -> Result<Vec<Property>> {
        let admit = |property: Property| match &property.asked {
            Asked::Unsupported(kind) if self.refuses_unsupported && !(request.require && property.may_be_truth()) => {
                Err(Error::input(format!("{}: ltlcheck does not support {kind}", property.place)))
            }
            _ => Ok(property),
        };
        properties.resolve(&checker.model.definition)?.into_iter().map(admit).collect()
    }
}
