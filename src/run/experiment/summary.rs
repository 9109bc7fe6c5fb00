//! Statistics over the seeds of an experiment.

use super::task::WIDTH;
use super::{Arm, Axis, Experiment, Run};
use crate::run::Checkpoint;
use serde::Serialize;

/// The points of a mean curve, after the one at 0.
const POINTS: usize = 200;

/// What `experiment --json` prints.
#[derive(Serialize)]
pub(crate) struct Summary {
    pub runs: usize,
    pub pending: usize,
    /// Once no run is pending.
    #[serde(rename = "summary")]
    pub arms: Option<Vec<ArmSummary>>,
    pub warnings: Vec<String>,
}

impl Summary {
    /// Of an experiment without pending runs.
    pub fn of(arms: Vec<ArmSummary>) -> Self {
        let runs = arms.iter().map(|arm| arm.seeds).sum();
        let others: usize = arms.iter().map(|arm| arm.runs_of_other_releases).sum();
        let warning = (others > 0).then(|| {
            let (verb, effect) = (if others == 1 { "was" } else { "were" }, if others < runs { "mix releases" } else { "are not this release's" });
            format!(
                "{others} of the {runs} runs {verb} made by another release of ltlcheck, whose learners sample differently, \
                 so the results {effect}. runs.csv marks these runs. To make all runs with this release, use a new folder"
            )
        });
        let guesses = arms.iter().filter(|arm| arm.undecided > WIDTH / 2.0).map(|arm| {
            let (task, label, percent) = (&arm.task, arm.label(), (100.0 * arm.undecided).round());
            format!(
                "the estimates of {label} on {task} are partly guesses: {percent}% of the environment's runs showed \
                 neither success nor failure. `time-limit = true` decides them, if the environment has such a limit"
            )
        });
        let warnings = warning.into_iter().chain(guesses).collect();
        Self { runs, pending: 0, arms: Some(arms), warnings }
    }
}

#[derive(Serialize)]
pub(crate) struct ArmSummary {
    pub task: String,
    pub algorithm: String,
    pub parameters: String,
    pub seeds: usize,
    /// Whether it has probabilities and an optimum. Otherwise it has estimates from runs.
    pub verified: bool,
    pub optimum: Option<f64>,
    /// The mean over the seeds at the end of training, and its standard deviation.
    pub final_probability: Option<f64>,
    pub final_deviation: f64,
    /// The mean of each seed's best checkpoint.
    pub best_probability: Option<f64>,
    pub final_estimate: Option<f64>,
    pub best_estimate: Option<f64>,
    pub share_reached: Option<f64>,
    /// Medians over the seeds that got there.
    pub steps_to_optimum: Option<f64>,
    pub seconds_to_optimum: Option<f64>,
    /// Medians over the seeds whose best policy has them.
    pub expected_steps: Option<f64>,
    pub steps_per_round: Option<f64>,
    pub expected_cost: Option<f64>,
    pub runs_of_other_releases: usize,
    /// The mean share of undecided runs behind `best_estimate`.
    #[serde(skip)]
    undecided: f64,
    /// The position on the x-axis, the mean and the standard deviation.
    #[serde(skip)]
    pub curve: Vec<[f64; 3]>,
}

fn mean_and_deviation(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let values: Vec<f64> = values.collect();
    // Distances from one value leave no rounding noise where all are equal.
    let mean = values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64;
    [mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt()]
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some(f64::midpoint(values[values.len().checked_sub(1)? / 2], values[values.len() / 2]))
}

impl ArmSummary {
    /// `runs` has one per seed.
    pub fn of(experiment: &Experiment, arm: &Arm, runs: &[Run]) -> Self {
        let [last, final_deviation] = mean_and_deviation(runs.iter().map(|run| run.end().probability));
        let (best, verified) = (mean_and_deviation(runs.iter().map(Run::best))[0], runs[0].optimum.is_some());
        let arrivals: Vec<f64> = runs
            .iter()
            .filter_map(|run| run.arrival(experiment.tolerance))
            .map(|(_, point)| point.steps as f64)
            .collect();
        let position = |point: Checkpoint| match experiment.x_axis {
            Axis::Steps => point.steps as f64,
            Axis::ScheduledSteps => point.episode as f64 * arm.settings.episode_length.unwrap_or(1) as f64,
        };
        Self {
            task: experiment.tasks[arm.task].name.clone(),
            algorithm: arm.learner.clone().unwrap_or_else(|| arm.settings.algorithm.unwrap_or_default().to_string()),
            parameters: arm.parameters.clone(),
            seeds: runs.len(),
            optimum: runs[0].optimum,
            verified,
            final_probability: verified.then_some(last),
            final_deviation,
            best_probability: verified.then_some(best),
            final_estimate: (!verified).then_some(last),
            best_estimate: (!verified).then_some(best),
            share_reached: verified.then(|| arrivals.len() as f64 / runs.len() as f64),
            steps_to_optimum: median(arrivals),
            seconds_to_optimum: median(runs.iter().filter_map(|run| run.seconds_to_optimum).collect()),
            expected_steps: median(runs.iter().filter_map(|run| run.expected_steps).collect()),
            steps_per_round: median(runs.iter().filter_map(|run| run.steps_per_round).collect()),
            expected_cost: median(runs.iter().filter_map(|run| run.expected_cost).collect()),
            runs_of_other_releases: runs.iter().filter(|run| run.is_of_another_release()).count(),
            undecided: mean_and_deviation(runs.iter().map(|run| run.undecided.unwrap_or(0.0)))[0],
            curve: mean_curve(runs, position),
        }
    }

    pub fn label(&self) -> String {
        format!("{} {}", self.algorithm, self.parameters).trim_end().to_owned()
    }
}

/// Between checkpoints, and after its end, a run counts with its latest probability.
fn mean_curve(runs: &[Run], position: impl Fn(Checkpoint) -> f64) -> Vec<[f64; 3]> {
    let curves: Vec<Vec<Checkpoint>> = runs.iter().map(|run| run.curve().collect()).collect();
    let end = runs.iter().map(|run| position(run.end())).fold(0.0, f64::max);
    let point = |number: usize| {
        let x = end * (number as f64 / POINTS as f64);
        let latest = |curve: &Vec<Checkpoint>| {
            curve[curve.partition_point(|&point| position(point) <= x).max(1) - 1].probability
        };
        let [mean, deviation] = mean_and_deviation(curves.iter().map(latest));
        [x, mean, deviation]
    };
    (0..=POINTS).map(point).collect()
}
