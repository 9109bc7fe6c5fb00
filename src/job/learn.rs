//! Learning a policy, with its verification or its evidence.

use super::done::{Done, Found};
use super::front_end::{AnyEnvironment, FrontEnd};
use super::opened::Job;
use super::request::Request;
use crate::base::error::Result;
use crate::base::files::{self, Folder, Kind};
use crate::environment::Environment;
use crate::report::Report;
use crate::run::Trainer;
use crate::settings::Settings;

/// Learns on `environment` or on the simulator, or else on a simulation of the model.
pub fn learn(
    request: &Request,
    settings: &Settings,
    environment: Option<&mut dyn Environment>,
    front: &dyn FrontEnd,
) -> Result<Done> {
    let job = Job::open(request, None, front)?;
    let (task, settings) =
        (job.task()?, Settings { cost: request.cost.clone().or(settings.cost.clone()), ..settings.clone() });
    job.admit_conditions([&task], &[])?;
    let checker = (!request.is_sampled()).then(|| job.checker()).transpose()?;
    let completed = settings.complete(job.if_modelled().and_then(|model| model.definition.training()))?;
    let outputs = job.inputs(None).files(&completed.settings.samples, Kind::Samples);
    let claim = outputs.folder(request.out.as_ref(), Folder::Learning).claim()?;
    let mut simulator =
        job.simulator((&task, None), completed.settings.seed.unwrap_or_default(), settings.cost.as_deref())?;

    let outcome = match (&checker, environment.map(AnyEnvironment)) {
        (Some(checker), Some(mut environment)) => {
            job.watched(|| Trainer::new(checker, &task))?.learn_in(&mut environment, &settings)
        }
        (Some(checker), None) => {
            job.build_if_asked(checker)?;
            job.watched(|| Trainer::on_demand(checker, &task))?.simulate(completed, true)
        }
        (None, Some(mut environment)) => job.evaluator(&task)?.learn(&mut environment, &settings),
        (None, None) => match &mut simulator {
            Some(simulator) => job.evaluator(&task)?.learn(&mut AnyEnvironment(simulator), &settings),
            None => job.evaluator(&task)?.learn_on_model(job.model()?, &settings),
        },
    }?;
    job.warn_of_the_model();
    job.warn(outcome.warning_messages());

    let mut done = job.done(outcome.json(), Found::Outcome(Box::new(outcome.clone())));
    done.report = Some(Report::of_outcome(&task, &outcome).with_recipe(job.recipe(front.command_for(&task, &outcome))));
    (done.policy, done.stop) = (Some(outcome.policy().clone()), outcome.failure().cloned());
    job.finish_with(simulator, &task, &mut done);
    // PRISM and the search for a counterexample may take long, so the policy is safe before them.
    let save = |done: &mut Done| job.save(done, &claim, || Ok(vec![(files::CURVE, outcome.curve_csv()?)]));
    if request.prism.is_some() || request.counterexample {
        save(&mut done);
    }
    job.add_counterexample(&mut done, &task);
    let second_opinion = job.judge_policy(&mut done, (Some(outcome.policy()), &task), outcome.verification());
    save(&mut done);
    done.stop = done.stop.take().or(second_opinion.err());
    Ok(done)
}
