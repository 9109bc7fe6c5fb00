//! Experiments: algorithms × parameters × seeds, on several tasks.

mod file;
mod registry;
mod results;
mod summary;
mod task;

use super::{Checkpoint, Outcome, Stop};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::json;
use crate::base::limits::Limits;
use crate::base::source::Source;
use crate::base::threads::with_threads;
use crate::learn::REVISION;
use crate::settings::Settings;
use rayon::iter::{ParallelBridge, ParallelIterator};
pub use registry::Registry;
pub use results::Results;
use serde::{Deserialize, Serialize};
pub(crate) use summary::{ArmSummary, Summary};
use task::{Prepared, TaskText};

const FORMAT: &str = "ltlcheck-experiment";
const RUN_FORMAT: &str = "ltlcheck-run";
/// Version 2 adds what a [`Registry`] supplies, and runs that are estimated. A file has the lowest version that holds it.
const VERSION: u32 = 2;

/// All that decides an experiment's results, its models and automata included. Its runs are
/// numbered from 0, and each gives the same result wherever it is made.
///
/// ```
/// use ltlcheck::{Experiment, Limits, Results};
///
/// let (folder, limits) = (tempfile::tempdir()?, Limits::default());
/// let file = folder.path().join("gate.toml");
/// std::fs::write(&file, "seeds = 3\nsettings.steps = 2000\n[[task]]\nmodel = 'probabilistic-gate'")?;
///
/// let experiment = Experiment::read(&file, &limits)?;
/// let results = Results::open(folder.path().join("out"), &experiment)?;
/// experiment.run(&results.pending()?, &limits, |run| results.store(&run))?;
/// assert!(results.publish()?.contains("\"runs\": 3"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Experiment {
    format: String,
    version: u32,
    /// A run has got to the optimum when it is within this share of it.
    pub(crate) tolerance: f64,
    pub(crate) x_axis: Axis,
    pub(crate) seeds: Vec<u64>,
    pub(crate) arms: Vec<Arm>,
    pub(crate) tasks: Vec<TaskText>,
}

/// What the plots count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Axis {
    #[default]
    Steps,
    /// Episodes times their greatest length, as in the paper.
    ScheduledSteps,
}

/// One algorithm with one choice of parameters on one task.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Arm {
    pub task: usize,
    /// The name of one from a [`Registry`]. The settings then have no algorithm.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub learner: Option<String>,
    /// Those that a grid has set, as in `gamma=0.9`.
    pub parameters: String,
    /// Complete.
    pub settings: Settings,
}

/// One finished run of an experiment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Run {
    format: String,
    version: u32,
    /// The [`REVISION`] of the learners that made it. The first two releases have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) learner_revision: Option<u32>,
    number: usize,
    pub(crate) seed: u64,
    /// Without it nothing was verified, and the curve has estimates.
    pub(crate) optimum: Option<f64>,
    /// In that case: the estimate for its best policy, from fresh runs. The highest checkpoint would flatter it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    best_estimate: Option<f64>,
    /// The share of those runs that showed neither success nor failure, if there were any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) undecided: Option<f64>,
    pub(crate) stop: Stop,
    pub(crate) seconds: f64,
    pub(crate) seconds_to_optimum: Option<f64>,
    /// Of its best policy. Runs of earlier releases lack them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) expected_steps: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) steps_per_round: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) expected_cost: Option<f64>,
    /// Episodes, steps and probability.
    curve: Vec<(u64, u64, f64)>,
}

impl Run {
    /// Reads what [`to_json`](Self::to_json) has written.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::from_source(&Source::new("run", text))
    }

    /// The text of its file.
    pub fn to_json(&self) -> String {
        json::to_text(self)
    }

    fn from_source(source: &Source) -> Result<Self> {
        let run: Self = json::parse(source, RUN_FORMAT, VERSION)?;
        if run.curve.is_empty() { Err(Error::input(format!("{}: the curve is empty", source.name))) } else { Ok(run) }
    }

    /// Whether this release might get another result from the same seed.
    pub(crate) fn is_of_another_release(&self) -> bool {
        self.learner_revision != Some(REVISION)
    }

    pub(crate) fn curve(&self) -> impl DoubleEndedIterator<Item = Checkpoint> + '_ {
        self.curve.iter().map(|&(episode, steps, probability)| Checkpoint { episode, steps, probability })
    }

    pub(crate) fn end(&self) -> Checkpoint {
        let (episode, steps, probability) = self.curve[self.curve.len() - 1];
        Checkpoint { episode, steps, probability }
    }

    pub(crate) fn best(&self) -> f64 {
        self.best_estimate.unwrap_or_else(|| self.curve().map(|point| point.probability).fold(0.0, f64::max))
    }

    /// The first checkpoint within `tolerance` of the optimum, and its position.
    pub(crate) fn arrival(&self, tolerance: f64) -> Option<(usize, Checkpoint)> {
        let optimum = self.optimum?;
        self.curve().enumerate().find(|(_, point)| point.probability >= (1.0 - tolerance) * optimum)
    }
}

impl Experiment {
    /// Reads what [`to_json`](Self::to_json) has written.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::from_source(&Source::new("experiment", text))
    }

    /// A text that needs no other file, to send to another machine.
    pub fn to_json(&self) -> String {
        json::to_text(self)
    }

    fn from_source(source: &Source) -> Result<Self> {
        let experiment: Self = json::parse(source, FORMAT, VERSION)?;
        match experiment.arms.iter().find(|arm| arm.task >= experiment.tasks.len()) {
            Some(arm) => Err(Error::input(format!("{}: there is no task {}", source.name, arm.task))),
            None => Ok(experiment),
        }
    }

    /// The number of its runs.
    pub fn run_count(&self) -> usize {
        self.arms.len() * self.seeds.len()
    }

    /// The kind and the name of all that a [`Registry`] has to supply.
    fn needs(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let supplied = self.tasks.iter().filter_map(|task| task.supplied.as_ref());
        let subjects = supplied.map(|each| (if each.is_environment { "environment" } else { "model" }, &*each.name));
        self.arms.iter().filter_map(|arm| Some(("learner", arm.learner.as_deref()?))).chain(subjects)
    }

    /// The arm and the seed of a run.
    fn locate(&self, number: usize) -> Result<(&Arm, u64)> {
        if number >= self.run_count() {
            return Err(Error::input(format!("the experiment has no run {number}")));
        }
        Ok((&self.arms[number / self.seeds.len()], self.seeds[number % self.seeds.len()]))
    }

    /// Makes the runs with these numbers, on as many threads as `limits` allows, and hands each to
    /// `deliver` as soon as it is finished.
    pub fn run(&self, numbers: &[usize], limits: &Limits, deliver: impl Fn(Run) -> Result<()> + Sync) -> Result<()> {
        self.run_with(numbers, &Registry::default(), limits, deliver)
    }

    /// Like [`run`](Self::run), for an experiment that was [read with](Self::read_with) a registry.
    pub fn run_with(
        &self,
        numbers: &[usize],
        registry: &Registry,
        limits: &Limits,
        deliver: impl Fn(Run) -> Result<()> + Sync,
    ) -> Result<()> {
        numbers.iter().try_for_each(|&number| self.locate(number).map(drop))?;
        let task_of = |number: usize| self.arms[number / self.seeds.len()].task;
        for batch in numbers.chunk_by(|&left, &right| task_of(left) == task_of(right)) {
            self.tasks[task_of(batch[0])].prepare(registry, limits, |task| {
                in_parallel(batch, limits, |number| deliver(self.run_one(task, registry, number, limits)?))
            })?;
        }
        Ok(())
    }

    fn run_one(&self, task: &Prepared, registry: &Registry, number: usize, limits: &Limits) -> Result<Run> {
        let (arm, seed) = self.locate(number)?;
        let settings = Settings { seed: Some(seed), ..arm.settings.clone() };
        let completed = if arm.learner.is_some() { settings.complete_for_own(None) } else { settings.complete(None) }?;
        if completed.settings.samples.is_some() {
            return Err(Error::input("the runs of an experiment are independent, so they cannot have `samples`"));
        }
        let make = arm.learner.as_deref().map(|name| registry.learner(name)).transpose()?;
        let mut own = make.map(|make| make(&self.tasks[arm.task].name, &completed.settings));
        let Outcome { conclusion, history, .. } = task.learn(completed, own.as_mut().map(|own| &mut **own as _))?;
        // A run that was cut short must not be stored as finished.
        history.failure.clone().map_or_else(|| limits.poll(), Err)?;
        if history.stop == Stop::Interrupted {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        let [expected_steps, steps_per_round, expected_cost, _] =
            conclusion.verification.times.all().map(|time| time.map(|time| time.value()));
        let evidence = conclusion.verification.evidence();
        let mut run = Run {
            expected_steps,
            steps_per_round,
            expected_cost,
            format: RUN_FORMAT.to_owned(),
            version: if task.optimum().is_some() { 1 } else { 2 },
            learner_revision: Some(REVISION),
            number,
            seed,
            optimum: task.optimum(),
            best_estimate: evidence.map(|evidence| evidence.estimate()),
            undecided: evidence
                .map(|found| found.undecided() as f64 / found.runs() as f64)
                .filter(|&share| share > 0.0),
            stop: history.stop,
            seconds: history.training_seconds(),
            seconds_to_optimum: None,
            curve: history.curve.iter().map(|point| (point.episode, point.steps, point.probability)).collect(),
        };
        run.seconds_to_optimum = run.arrival(self.tolerance).map(|(position, _)| history.seconds[position]);
        Ok(run)
    }
}

/// After a failure no further job starts.
fn in_parallel(numbers: &[usize], limits: &Limits, job: impl Fn(usize) -> Result<()> + Sync) -> Result<()> {
    with_threads(limits, numbers.len(), |threads| match threads {
        1 => numbers.iter().copied().try_for_each(&job),
        _ => numbers.iter().copied().par_bridge().try_for_each(&job),
    })
}
