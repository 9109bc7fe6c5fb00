//! The tables and the page of a sweep.

mod plot;
mod reading;
mod series;

use super::format::shortened;
use super::html::{page, table};
use super::recipe::Recipe;
use super::requirements::{Requirement, requirements_table};
use super::tables::{Csv, as_text};
use crate::base::error::Result;
use crate::base::files::SWEEP_COLUMNS;
use crate::base::number::{grouped, parse_rational};
use crate::model::Points;
use maud::html;
pub(crate) use reading::Reading;
use series::Series;

/// A page shows so many rows of a table.
const MAX_SHOWN_ROWS: usize = 1_000;

/// What a sweep has found.
pub(crate) struct SweepTable {
    pub model: String,
    pub points: Points,
    /// The number of each point that was run, with a reading for each property that it has come to.
    pub entries: Vec<(usize, Vec<Reading>)>,
    /// The formula as it was given, which may name the constants.
    pub task: Option<String>,
}

impl SweepTable {
    pub fn unfinished(&self) -> usize {
        self.points.count() - self.entries.len()
    }

    pub fn series(&self) -> impl Iterator<Item = Series<'_>> {
        let answered = |readings: &[Reading]| readings.iter().filter(|reading| reading.property.is_some()).count();
        let count = self.entries.iter().map(|(_, readings)| answered(readings)).max().unwrap_or(0).max(1);
        (0..count).map(|number| {
            // The error that has ended a point stands for the properties that it has not come to.
            let readings = Vec::from_iter(self.entries.iter().filter_map(|(point, readings)| {
                Some((*point, readings.get(number).or(readings.last().filter(|last| last.property.is_none()))?))
            }));
            let mut titles = readings.iter().filter_map(|(_, reading)| reading.property.as_deref());
            // A task is written with the values of its constants, so it may differ between points.
            let shared = titles.next().filter(|&first| titles.all(|title| title == first));
            Series { title: shared.or(self.task.as_deref()).unwrap_or("the task"), points: &self.points, readings }
        })
    }

    /// A row for each point and property.
    pub fn to_csv(&self) -> Result<String> {
        let names = self.points.swept().map(|axis| format!("{},", axis.name));
        let mut csv = Csv::new(&(names.collect::<String>() + SWEEP_COLUMNS));
        let cell = |value: String| if parse_rational(&value).is_some() { value } else { as_text(&value) };
        for (point, readings) in &self.entries {
            let constants = Vec::from_iter(self.points.swept().map(|axis| cell(axis.value_at(*point))));
            readings.iter().try_for_each(|reading| csv.row((&constants, reading.cells())))?;
        }
        csv.finish()
    }

    pub fn to_html(&self, requirements: &[Requirement], recipe: &Recipe) -> String {
        let readings = || self.entries.iter().flat_map(|(_, readings)| readings);
        let has_error = |(_, readings): &&(usize, Vec<Reading>)| readings.iter().any(|reading| reading.error.is_some());
        let (failed, all) = (self.entries.iter().filter(has_error).count(), grouped(self.points.count()));
        let missed = Vec::from_iter(requirements.iter().filter(|own| !own.passed).take(MAX_SHOWN_ROWS).cloned());
        let body = html! {
            (recipe.values())
            @if readings().any(Reading::is_estimate) {
                p.warning { "These are estimates from runs, and are not verified. A band shows the confidence interval." }
            } @else {
                p.verdict { "Each number is proved, to the precision that was asked for. Where only bounds are known, a bar shows them." }
            }
            @if self.unfinished() > 0 { p.warning { "The sweep was interrupted. " (grouped(self.unfinished())) " of " (all) " points are missing." } }
            @if failed > 0 { p.warning { (grouped(failed)) " of " (all) " points have failed. The tables say why." } }
            @for (number, series) in self.series().enumerate() {
                h2 { (shortened(series.title, 300)) }
                (plot::plots(&series))
                (table(&format!("sweep-{number}"), &series.header(), series.rows().take(MAX_SHOWN_ROWS)))
                @if series.readings.len() > MAX_SHOWN_ROWS { p.note { "These are the first rows. sweep.csv has all." } }
            }
            @if requirements.len() <= MAX_SHOWN_ROWS { (requirements_table(requirements)) } @else {
                @let passed = requirements.iter().filter(|own| own.passed).count();
                h2 { "Requirements: " (grouped(passed)) " of " (grouped(requirements.len())) " passed" }
                @if !missed.is_empty() {
                    (table("requirements", &["first failures"], missed.iter().map(|own| vec![shortened(&own.message, 1_000)])))
                }
            }
            (recipe.input())
        };
        page(&format!("A sweep of {}", self.model), body)
    }
}
