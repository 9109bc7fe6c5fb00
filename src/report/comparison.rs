//! The tables, plots and report of a finished experiment.

use super::chart::{Chart, Line};
use super::format::rounded;
use super::html::{file, page, table};
use super::phrases::{summary_header, summary_row};
use super::tables::{Csv, as_text};
use crate::base::error::{Error, Result};
use crate::base::{files, json};
use crate::run::{ArmSummary, Axis, Checkpoint, Results, Summary};
use maud::html;

/// The report shows this many plots. All are written as files.
const MAX_SHOWN_PLOTS: usize = 40;

/// Files, each with its name and its text.
type Texts = Vec<(String, String)>;

impl Results {
    /// Writes the tables, the plots and the report, once no run is pending. Returns the object that
    /// `experiment --json` prints.
    pub fn publish(&self) -> Result<String> {
        self.publish_summary().map(|summary| json::to_text(&summary))
    }

    pub(crate) fn publish_summary(&self) -> Result<Summary> {
        if let [first, ..] = self.pending()?[..] {
            return Err(Error::input(format!("{}: run {first} has not been made yet", self.folder.display())));
        }
        let (arms, mut texts) = self.tables()?;
        let (names, mut plots, mut sections) = (self.experiment.plot_names(), 0, Vec::new());
        for (task, arms) in self.experiment.tasks.iter().zip(arms.chunk_by(|left, right| left.task == right.task)) {
            let mut shown = Vec::new();
            for arms in arms.chunks(Self::LINES_PER_PLOT) {
                let (lines, x_label) = (lines(arms), self.x_label());
                let y_label = if task.is_verified() { "probability" } else { "estimate from runs" };
                let chart = Chart { title: &arms[0].task, x_label, y_label, lines: &lines, optimum: arms[0].optimum };
                texts.push((names[plots].clone(), chart.to_svg()?.0));
                plots += 1;
                if plots <= MAX_SHOWN_PLOTS {
                    shown.push((
                        chart.to_html(),
                        table(&format!("summary-{plots}"), &summary_header(&arms[0]), arms.iter().map(summary_row)),
                    ));
                }
            }
            sections.push(html! {
                h2 { (task.name) }
                @if let Some(ltl) = &task.ltl { p.formula { (ltl) } }
                @if !task.is_verified() {
                    p.warning { "Not verified: no table describes this environment, so its figures are estimates from runs." }
                }
                @for (chart, table) in shown { (chart) (table) }
                @if let Some(model) = &task.model { (file(&model.name, &model.text())) }
                @if let Some(hoa) = &task.hoa { (file("the automaton", hoa)) }
            });
        }
        let summary = Summary::of(arms);
        let body = html! {
            @for warning in &summary.warnings { p.warning { (warning) "." } }
            p.note {
                "Each line is the mean of " (self.experiment.seeds.len()) " seeds, with half a standard deviation to \
                 either side. A run has reached the optimum when a checkpoint is within "
                (rounded(100.0 * self.experiment.tolerance, 6))
                "% of it. Steps and seconds are medians over those runs."
            }
            @for section in sections { (section) }
            @if plots > MAX_SHOWN_PLOTS {
                p.warning { "The other plots are files beside this page, and summary.csv has all rows." }
            }
            h2 { "To repeat this experiment" }
            (file("experiment.json: the seeds, and every setting of every line", &self.experiment.to_json()))
        };
        texts.push((files::REPORT.to_owned(), page("An experiment", body)));
        self.claim.write_folder(|| Ok(texts))?;
        Ok(summary)
    }

    /// The summary of each arm, and the tables.
    fn tables(&self) -> Result<(Vec<ArmSummary>, Texts)> {
        const KEY: &str = "task,algorithm,parameters";
        const TIMES: &str = "expected_steps,steps_per_round,expected_cost";
        // Estimates have columns of their own, which only an experiment with such a task gets.
        let has_estimates = self.experiment.tasks.iter().any(|task| !task.is_verified());
        let [one, two] = if has_estimates { [",estimate", ",final_estimate,best_estimate"] } else { [""; 2] };
        let estimates = |figures: &[Option<f64>]| if has_estimates { figures.to_vec() } else { Vec::new() };
        let mut curves = Csv::new(&format!("{KEY},seed,episode,steps,probability{one}"));
        let mut runs = Csv::new(&format!(
            "{KEY},seed,optimum,final_probability,best_probability,episodes,steps,stop,steps_to_optimum,seconds_to_optimum,seconds,{TIMES},other_release{two}"
        ));
        let mut summary = Csv::new(&format!(
            "{KEY},seeds,optimum,final_probability,final_deviation,best_probability,share_reached,steps_to_optimum,seconds_to_optimum,{TIMES},runs_of_other_releases{two}"
        ));
        let mut arms = Vec::new();
        for (number, arm) in self.experiment.arms.iter().enumerate() {
            let stored = self.runs_of(number)?;
            let arm = ArmSummary::of(&self.experiment, arm, &stored);
            let key = (as_text(&arm.task), as_text(&arm.algorithm), &arm.parameters);
            let (sure, estimated) =
                (|figure| arm.verified.then_some(figure), |figure| (!arm.verified).then_some(figure));
            for run in &stored {
                for Checkpoint { episode, steps, probability } in run.curve() {
                    curves.row((
                        &key,
                        run.seed,
                        episode,
                        steps,
                        sure(probability),
                        estimates(&[estimated(probability)]),
                    ))?;
                }
                let (end, arrival) = (run.end(), run.arrival(self.experiment.tolerance).map(|(_, point)| point.steps));
                let figures = (run.optimum, sure(end.probability), sure(run.best()), end.episode, end.steps);
                let times = (run.expected_steps, run.steps_per_round, run.expected_cost);
                runs.row((
                    &key,
                    run.seed,
                    figures,
                    run.stop,
                    arrival,
                    run.seconds_to_optimum,
                    run.seconds,
                    times,
                    run.is_of_another_release(),
                    estimates(&[end.probability, run.best()].map(estimated)),
                ))?;
            }
            let figures = (arm.optimum, arm.final_probability, arm.final_deviation, arm.best_probability);
            let times = (arm.expected_steps, arm.steps_per_round, arm.expected_cost);
            summary.row((
                &key,
                arm.seeds,
                figures,
                arm.share_reached,
                arm.steps_to_optimum,
                arm.seconds_to_optimum,
                times,
                arm.runs_of_other_releases,
                estimates(&[arm.final_estimate, arm.best_estimate]),
            ))?;
            arms.push(arm);
        }
        let texts = [curves.finish()?, runs.finish()?, summary.finish()?];
        Ok((arms, files::TABLES.map(str::to_owned).into_iter().zip(texts).collect()))
    }

    fn x_label(&self) -> &'static str {
        match self.experiment.x_axis {
            Axis::Steps => "steps",
            Axis::ScheduledSteps => "episodes × episode length",
        }
    }
}

fn lines(arms: &[ArmSummary]) -> Vec<Line> {
    let line = |arm: &ArmSummary| Line {
        label: arm.label(),
        points: arm.curve.iter().map(|&[x, mean, deviation]| [x, mean, deviation / 2.0]).collect(),
    };
    arms.iter().map(line).collect()
}
