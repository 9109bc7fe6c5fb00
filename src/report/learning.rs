//! The files that a run of learning leaves.

use super::chart::{Chart, Line};
use super::document::Report;
use super::format::shortened;
use super::html::table;
use super::phrases::remark;
use super::tables::Csv;
use super::verdict::Standing;
use crate::base::error::Result;
use crate::base::files::{self, Folder, Outputs};
use crate::base::number::grouped;
use crate::product::Task;
use crate::run::{Outcome, Trainer};
use crate::solve::Probability;
use maud::{Markup, html};
use std::path::Path;

/// A plot has no more pixels than this.
const MAX_POINTS: usize = 1_000;

impl Trainer<'_> {
    /// Like [`Outcome::save`], with a report that also shows the policy on the model.
    pub fn save(&self, outcome: &Outcome, folder: impl AsRef<Path>) -> Result<()> {
        outcome.save_with(folder, || {
            Report::of_outcome(&self.verifier.task, outcome).on_model(&self.verifier.checker, None)
        })
    }
}

impl Report {
    /// Like [`new`](Self::new), with the course of training.
    pub fn of_outcome(task: &Task, outcome: &Outcome) -> Self {
        let mut report = Self::new(task, outcome.verification(), outcome.policy());
        report.standing = outcome.optimum_bounds().cloned().map_or(Standing::Unknown, Standing::Optimum);
        report.remarks = remark(outcome).into_iter().chain(outcome.warning_messages()).collect();
        report.lacks_memory = outcome.failure().is_some_and(|failure| failure.is_out_of_memory());
        report.training = Some(outcome.course());
        report
    }
}

impl Outcome {
    /// Makes `folder` ready for [`save`](Self::save), so that no training is lost to a wrong path.
    /// It is an error if it cannot be written to, holds the results of an experiment, or has other files under
    /// the names that `save` writes.
    pub fn prepare_folder(folder: impl AsRef<Path>) -> Result<()> {
        Outputs::default().folder(Some(folder), Folder::Learning).claim().map(drop)
    }

    /// Writes `policy.json`, `curve.csv`, `result.json` and `report.html` into `folder`, all of them or none.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let task = self.policy().task()?;
        self.save_with(folder, || Report::of_outcome(&task, self))
    }

    /// Likewise, with another report.
    pub fn save_with(&self, folder: impl AsRef<Path>, report: impl FnOnce() -> Report) -> Result<()> {
        Outputs::default().folder(Some(folder), Folder::Learning).claim()?.write_folder(|| {
            Ok(vec![
                (files::POLICY, self.policy().to_json()?),
                (files::RESULT, self.to_json()),
                (files::CURVE, self.curve_csv()?),
                (files::REPORT, report().to_html()),
            ])
        })
    }

    pub(crate) fn curve_csv(&self) -> Result<String> {
        let mut curve = Csv::new("episode,steps,probability");
        self.curve().iter().try_for_each(|point| curve.row(point))?;
        curve.finish()
    }

    fn course(&self) -> Markup {
        let curve = self.curve();
        let kept = curve.iter().step_by(curve.len().div_ceil(MAX_POINTS)).chain(curve.last());
        let points = kept.map(|point| [point.steps as f64, point.probability, 0.0]).collect();
        let lines = &[Line { label: "the greedy policy".to_owned(), points }];
        let settings = self.settings().entries().into_iter().map(|(key, value)| vec![key, shortened(&value, 500)]);
        html! {
            p #steps { (grouped(self.steps())) " steps in " (grouped(self.episodes())) " episodes; " (self.stop()) "." }
            @if self.evidence().is_some() { p.note { "Each point is a rough estimate, from a few runs of its own." } }
            (Chart { title: "", x_label: "steps", y_label: "probability", lines, optimum: self.optimum().map(Probability::value) }.to_html())
            details { summary { "The settings" } (table("settings", &["setting", "value"], settings)) }
        }
    }
}
