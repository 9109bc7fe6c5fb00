//! The loop of training: assess the greedy policy, stop if that is due, and learn until the next checkpoint.

use super::history::{Checkpoint, History, Stop};
use crate::base::error::Result;
use crate::base::limits::{Progress, with_deep_stack};
use crate::environment::Environment;
use crate::learn::Learner;
use crate::settings::Settings;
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
#[derive(Clone, Copy)]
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
    Verifying {
        states: usize,
    },
    /// The size of the model is not known.
    OnDemand,
    /// They take steps of the environment, as training does.
    Sampling,
}

/// The step of the checkpoint after the one at `steps`.
fn next_checkpoint(settings: &Settings, pace: Pace, steps: u64) -> u64 {
    let default = match pace {
        Pace::Sampling => (10 * SHORTEST_DISTANCE).max(steps / 2),
        Pace::Verifying { states } if settings.algorithm.unwrap_or_default().is_published() => {
            PUBLISHED_DISTANCE.max(10 * states as u64)
        }
        Pace::Verifying { .. } | Pace::OnDemand => SHORTEST_DISTANCE.max(steps / 10),
    };
    steps.saturating_add(settings.verify_every.unwrap_or(default))
}

/// `assess` runs before the first step, at each checkpoint and at the end, whatever has brought that about.
/// It may stop training through the history.
pub(super) fn train<E: Environment>(
    learner: &mut dyn Learner<E>,
    environment: &mut E,
    how: (&Settings, Pace),
    assess: impl FnMut(&mut dyn Learner<E>, &mut E, &mut History) -> Result<Assessment>,
) -> Result<History> {
    train_on(History::new(), learner, environment, how, assess)
}

/// Like [`train`], going on from `history`.
pub(super) fn train_on<E: Environment>(
    mut history: History,
    learner: &mut dyn Learner<E>,
    environment: &mut E,
    (settings, pace): (&Settings, Pace),
    mut assess: impl FnMut(&mut dyn Learner<E>, &mut E, &mut History) -> Result<Assessment>,
) -> Result<History> {
    let (mut seconds, mut goes_on) = (history.seconds.last().copied().unwrap_or(0.0), true);
    let mut best = history.curve.iter().map(|point| point.probability).fold(0.0, f64::max);
    history.stop = Stop::BudgetSpent;
    let (journal, mut next_save) = (learner.known().limits.journal.clone(), Instant::now() + SAVE_EVERY);
    loop {
        let (began, phase) = (Instant::now(), journal.phase("checkpoints"));
        let Assessment { probability, stop, is_new, work } = assess(learner, environment, &mut history)?;
        drop(phase);
        history.new_assessments += u64::from(is_new);
        history.assessing_seconds += began.elapsed().as_secs_f64();
        history.record(Checkpoint { episode: learner.known().episodes, steps: learner.steps(), probability }, seconds);
        best = best.max(probability);

        history.stop = stop.filter(|_| history.failure.is_none()).unwrap_or(history.stop);
        if !goes_on || history.stop != Stop::BudgetSpent {
            let saved = settings.samples.iter().try_for_each(|file| learner.save_samples(environment, file));
            return saved.or_else(|error| history.stop_for(error)).map(|()| history);
        }

        let (began, until) = (Instant::now(), next_checkpoint(settings, pace, learner.steps()));
        // By default, checkpoints wait until learning has had more work than they take.
        let is_paced = settings.verify_every.is_none()
            && (!settings.algorithm.unwrap_or_default().is_published() || matches!(pace, Pace::OnDemand));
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
