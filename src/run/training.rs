//! The loop of training: assess the greedy policy, stop if that is due, and learn until the next checkpoint.

use super::history::{Checkpoint, History, Stop};
use super::outcome::{Conclusion, Outcome};
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::base::limits::{Limits, Progress, with_deep_stack};
use crate::environment::Environment;
use crate::learn::{self, Trainee, own};
use crate::settings::{Completed, Settings};
use std::path::Path;
use std::time::{Duration, Instant};

/// Steps between two reports of progress.
const SLICE: u64 = 1 << 16;
/// Samples are saved this often, unless that would take more than a tenth of the time.
const SAVE_EVERY: Duration = Duration::from_secs(2);
/// The paper's distance between checkpoints.
const PUBLISHED_DISTANCE: u64 = 10_000;
/// Other learners are assessed whenever their steps have grown by a tenth, but not more often than this.
const SHORTEST_DISTANCE: u64 = 100;

/// What a checkpoint has shown.
#[derive(Clone, Copy, Default)]
pub(super) struct Assessment {
    pub probability: f64,
    /// If it is good enough to end training.
    pub stop: Option<Stop>,
    /// Whether it had to be computed, as the policy has changed since the last one.
    pub is_new: bool,
    /// About the operations that it took.
    pub work: u64,
}

/// What checkpoints cost, which decides how far apart they are.
#[derive(Clone, Copy)]
pub(super) enum Pace {
    /// With the states of the model, if their number is known.
    Verifying(Option<usize>),
    /// They take steps of the environment, as training does.
    Sampling,
}

/// Judges the policies of a learner and keeps the best: the checker on a model, or fresh runs without one.
/// It may stop training, but nothing that it knows reaches the learner.
pub(super) trait Assessor<E> {
    fn pace(&self) -> Pace;

    /// Those of the current stage of training.
    fn settings(&self) -> &Settings;

    /// Fails if the samples that the learner has read from `file` cannot be the environment's.
    fn expect_fit(&self, learner: &dyn Trainee<E>, environment: &E, file: &Path) -> Result<()>;

    /// It runs before the first step, at each checkpoint and at the end, whatever has brought that about.
    fn assess(
        &mut self,
        learner: &mut dyn Trainee<E>,
        environment: &mut E,
        history: &mut History,
    ) -> Result<Assessment>;

    /// Ends a stage of training, and tells whether another one follows.
    fn next_stage(&mut self, _learner: &mut dyn Trainee<E>, _environment: &E, _history: &mut History) -> Result<bool> {
        Ok(false)
    }

    /// The best policy, with what is known of it.
    fn conclude(
        self,
        learner: Box<dyn Trainee<E> + '_>,
        environment: &mut E,
        history: &mut History,
    ) -> Result<Conclusion>;
}

/// A whole run of learning, with `memory` as the policy's automaton. One's `own` learner replaces that of the settings.
pub(super) fn learn<E: Environment>(
    environment: &mut E,
    (memory, limits): (&Automaton, &Limits),
    mut assessor: impl Assessor<E>,
    Completed { settings, warnings }: Completed,
    own: Option<&mut dyn own::Learner>,
) -> Result<Outcome> {
    let mut learner = learn::start(environment, memory, assessor.settings(), limits, own)?;
    let mut history = History::new();
    settings.samples.iter().try_for_each(|file| assessor.expect_fit(&*learner, environment, file))?;
    loop {
        train(&mut *learner, environment, &mut assessor, &mut history)?;
        let goes_on = assessor.next_stage(&mut *learner, environment, &mut history);
        if !goes_on.or_else(|error| history.stop_for(error).map(|()| false))? {
            let conclusion = assessor.conclude(learner, environment, &mut history)?;
            return Ok(Outcome { conclusion, history, settings, warnings });
        }
    }
}

/// The step of the checkpoint after the one at `steps`.
fn next_checkpoint(settings: &Settings, pace: Pace, steps: u64) -> u64 {
    let default = match pace {
        Pace::Sampling => (10 * SHORTEST_DISTANCE).max(steps / 2),
        Pace::Verifying(Some(states)) if settings.algorithm.unwrap_or_default().is_published() => {
            PUBLISHED_DISTANCE.max(10 * states as u64)
        }
        Pace::Verifying(_) => SHORTEST_DISTANCE.max(steps / 10),
    };
    steps.saturating_add(settings.verify_every.unwrap_or(default))
}

/// One stage of training, which goes on from `history`.
fn train<E: Environment>(
    learner: &mut dyn Trainee<E>,
    environment: &mut E,
    assessor: &mut impl Assessor<E>,
    history: &mut History,
) -> Result<()> {
    let (settings, pace) = (&assessor.settings().clone(), assessor.pace());
    let (mut seconds, mut goes_on) = (history.seconds.last().copied().unwrap_or(0.0), true);
    let mut best = history.curve.iter().map(|point| point.probability).fold(0.0, f64::max);
    let (journal, mut next_save) = (learner.known().limits.journal.clone(), Instant::now() + SAVE_EVERY);
    history.stop = Stop::BudgetSpent;
    loop {
        let (began, phase) = (Instant::now(), journal.phase("checkpoints"));
        let assessed = assessor.assess(learner, environment, history);
        let Assessment { probability, stop, is_new, work } = match learner.expect_answers().and(assessed) {
            Ok(assessment) => assessment,
            // A checkpoint that meets a limit must not cost the earlier ones.
            Err(error) if !history.curve.is_empty() => {
                history.stop_for(error)?;
                Assessment { probability: history.end().probability, ..Assessment::default() }
            }
            Err(error) => return Err(error),
        };
        drop(phase);
        history.new_assessments += u64::from(is_new);
        history.assessing_seconds += began.elapsed().as_secs_f64();
        history.record(Checkpoint { episode: learner.known().episodes, steps: learner.steps(), probability }, seconds);
        best = best.max(probability);

        history.stop = stop.filter(|_| history.failure.is_none()).unwrap_or(history.stop);
        if !goes_on || history.stop != Stop::BudgetSpent {
            let saved = settings.samples.iter().try_for_each(|file| learner.save_samples(environment, file));
            return saved.or_else(|error| history.stop_for(error));
        }

        let (began, until) = (Instant::now(), next_checkpoint(settings, pace, learner.steps()));
        // By default, checkpoints wait until learning has had more work than they take.
        let is_paced = settings.verify_every.is_none()
            && (!settings.algorithm.unwrap_or_default().is_published() || matches!(pace, Pace::Verifying(None)));
        let (_phase, paid_at) = (journal.phase("learning"), learner.work() + if is_paced { 2 * work } else { 0 });
        while goes_on && (learner.steps() < until || learner.work() < paid_at) {
            let until = if learner.steps() < until { until } else { learner.steps() + learner.steps() / 64 + 1 };
            learner.known().limits.tell(&Progress { share_spent: learner.share_spent(), steps: learner.steps(), best });
            let trained = with_deep_stack(|| learner.train(environment, until.min(learner.steps() + SLICE)));
            let trained = trained.and_then(|has_budget| {
                if let Some(file) = settings.samples.as_ref().filter(|_| Instant::now() >= next_save) {
                    let began = Instant::now();
                    learner.save_samples(environment, file)?;
                    next_save = Instant::now() + SAVE_EVERY.max(10 * began.elapsed());
                }
                Ok(has_budget)
            });
            goes_on = trained.or_else(|error| history.stop_for(error).map(|()| false))?;
        }
        seconds += began.elapsed().as_secs_f64();
    }
}
