//! The probability of a given policy: on a model, or as evidence from runs.

use super::check::{Check, check_under};
use super::done::{Done, Found};
use super::front_end::{AnyEnvironment, FrontEnd, OnInterrupt};
use super::given::GivenPolicy;
use super::opened::Job;
use super::request::{Request, conflict};
use super::simulated::evidence_seed;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::files::Folder;
use crate::check::{Checker, Verification, Verified, if_universal};
use crate::environment::{Environment, ProcessWorld};
use crate::policy::Policy;
use crate::product::Task;
use crate::report::Report;
use std::borrow::Cow;

/// The options of `verify`.
#[derive(Default)]
pub struct Verify<'a> {
    /// An environment without a model acts by itself, with one action. A policy then only lends its task, and is
    /// shown in the report.
    pub policy: Option<GivenPolicy<'a>>,
    /// That of the runs on a model or a simulator.
    pub seed: u64,
    /// Whether the result is the object `evidence` alone, as Python's `evaluate` gives it.
    pub evidence_only: bool,
    /// If it has properties, those are answered for the policy in place of a task.
    pub properties: Check,
}

/// Verifies a policy, or gathers evidence on it. If there is a model, `environment` is tested against that.
pub fn verify(
    request: &Request,
    options: &Verify,
    environment: Option<&mut dyn Environment>,
    front: &dyn FrontEnd,
) -> Result<Done> {
    if request.black_box && request.cost.is_some() {
        return Err(conflict("cost", "black_box", "runs give evidence on the probability alone"));
    }
    if let Check { property: Some(_), .. } | Check { property_file: Some(_), .. } = options.properties {
        let name = if options.properties.property.is_some() { "property" } else { "property_file" };
        if request.is_sampled() {
            return Err(conflict(name, "black_box", "runs give evidence on a task alone"));
        }
        if request.cost.is_some() {
            return Err(conflict(name, "cost", "ask for the cost with an `R` property"));
        }
        return check_under(options.policy.as_ref(), (request, &options.properties), environment, front);
    }
    let (job, given) = (Job::open(request, None, front)?, options.policy.as_ref());
    let (task, rules) = (job.task_for(given)?, given.and_then(GivenPolicy::rules));
    let checker = (!request.is_sampled()).then(|| job.checker()).transpose()?;
    job.admit_conditions([&task], &[])?;
    let content = given.map_or(Folder::NoPolicy, |_| Folder::GivenPolicy);
    let claim = job.inputs(given.and_then(GivenPolicy::file)).folder(request.out.as_ref(), content).claim()?;
    let mut simulator = job.simulator((&task, rules), evidence_seed(options.seed), None)?;

    let ((verification, stop), policy) = match checker.as_ref().zip(given) {
        Some((checker, given)) => on_model(&job, checker, (given, &task), environment, OnInterrupt::GiveUp)?,
        None => {
            (by_runs(&job, (rules, &task), (environment, simulator.as_mut()), options.seed)?, rules.map(Cow::Borrowed))
        }
    };
    let policy = policy.as_deref();
    job.warn_of_the_model();
    job.warn(verification.warning_messages());
    let found = Found::Verification(verification.clone());
    let mut done = match verification.evidence().filter(|_| options.evidence_only) {
        Some(evidence) => job.done(evidence.json(), found),
        None => job.done(verification.json(), found),
    };
    let report = Report::of(&task, verification.clone(), policy).with_recipe(job.recipe(None));
    (done.policy, done.report, done.stop) = (policy.cloned(), Some(report), stop);
    done.atoms = task.formula().into_iter().flat_map(|formula| formula.atoms().map(str::to_owned)).collect();
    job.finish_with(simulator, &task, &mut done);
    job.add_counterexample(&mut done, &task);
    let second_opinion = job.judge_policy(&mut done, (policy, &task), &verification);
    // Bounds that a limit has cut short leave an earlier result in place. An interval holds however few its runs are.
    if done.stop.is_none() || request.is_sampled() {
        job.save(&mut done, &claim, || Ok(Vec::new()));
    }
    done.stop = done.stop.take().or(second_opinion.err());
    Ok(done)
}

/// With what has kept the bounds from getting narrower.
type Judged = (Verification, Option<Error>);

/// Also returns the policy's rules, if those are at hand.
pub(super) fn on_model<'a>(
    job: &Job,
    checker: &Checker,
    (given, task): (&'a GivenPolicy, &Task),
    environment: Option<&mut dyn Environment>,
    on_interrupt: OnInterrupt,
) -> Result<(Judged, Option<Cow<'a, Policy>>)> {
    let (verifier, Verified { mut verification, chain, stop }, rules) =
        job.verify_given((checker, task), (given, false), on_interrupt)?;
    if let Some(environment) = environment {
        verification = verifier.tested_in(&mut AnyEnvironment(environment), verification, &chain)?;
    }
    let bounds = [verification.probability.lower(), verification.probability.upper()];
    Ok(((verification, stop.map(|stop| stop.with_bounds(bounds))), rules))
}

fn by_runs(
    job: &Job,
    (policy, task): (Option<&Policy>, &Task),
    (environment, simulator): (Option<&mut dyn Environment>, Option<&mut ProcessWorld>),
    seed: u64,
) -> Result<Judged> {
    let evaluator = job.evaluator(task)?;
    let evidence = match (environment, simulator, policy) {
        (Some(environment), ..) => evaluator.evaluate_function(&mut AnyEnvironment(environment), |_, _| Ok(0))?,
        (None, Some(simulator), Some(policy)) => {
            evaluator.evaluate_seeded(&mut AnyEnvironment(simulator), policy, seed)?
        }
        (None, None, Some(policy)) => {
            job.warn(policy.warnings_on(&job.model()?.definition));
            evaluator.evaluate_on_model(job.model()?, policy, seed)?
        }
        (None, _, None) => return Err(Error::input("runs on a model or a simulator need a policy")),
    };
    // Ctrl-C is the ordinary way to end sampling early.
    let stop = evidence.failure().filter(|failure| failure.kind() != ErrorKind::Interrupted).cloned();
    let mut verification = Verification::from_evidence(task, evidence);
    verification.remarks.extend(if_universal(task, &evaluator.judge));
    Ok((verification, stop))
}
