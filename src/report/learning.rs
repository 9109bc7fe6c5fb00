//! The files that a run of learning leaves.

use super::automaton::picture_and_edges;
use super::chart::{Chart, Line};
use super::format::{rounded, shortened};
use super::html::{self, MAX_SHOWN_TEXT, card, table};
use super::phrases::remark;
use super::policy::PolicyView;
use super::tables::Csv;
use crate::base::error::Result;
use crate::base::files;
use crate::base::message::Mention;
use crate::base::number::{grouped, show};
use crate::base::source::Source;
use crate::evidence::Evidence;
use crate::run::{Outcome, Trainer};
use crate::solve::Probability;
use maud::{Markup, html};
use std::path::Path;

/// A plot has no more pixels than this.
const MAX_POINTS: usize = 1_000;

/// What it takes to repeat a run, beyond its settings.
pub(crate) struct Recipe {
    /// Of the model, where no trainer has it.
    pub name: Option<String>,
    pub command: Option<String>,
    pub files: Vec<Source>,
    /// What the one who has started the run calls an option.
    pub word: fn(&Mention) -> String,
}

impl Default for Recipe {
    fn default() -> Self {
        Self { name: None, command: None, files: Vec::new(), word: Mention::to_string }
    }
}

impl Trainer<'_> {
    /// Like [`Outcome::save`], with a report that also shows the policy on the model.
    pub fn save(&self, outcome: &Outcome, folder: impl AsRef<Path>) -> Result<()> {
        outcome.save_with(folder.as_ref(), Some(self), &Recipe::default())
    }
}

impl Outcome {
    /// Makes `folder` ready for [`save`](Self::save), so that no training is lost to a wrong path.
    /// It is an error if it cannot be written to, or holds the results of an experiment.
    pub fn prepare_folder(folder: impl AsRef<Path>) -> Result<()> {
        files::claim_folder(folder.as_ref(), files::ResultsOf::Learning)
    }

    /// Writes `policy.json`, `curve.csv`, `result.json` and `report.html` into `folder`.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.save_with(folder.as_ref(), None, &Recipe::default())
    }

    /// The policy comes first: it is what would be dearest to lose.
    pub(crate) fn save_with(&self, folder: &Path, trainer: Option<&Trainer>, recipe: &Recipe) -> Result<()> {
        files::create_folder(folder)?;
        let [policy, result, table, report] = files::LEARNING_FILES.map(|name| folder.join(name));
        self.policy().save(policy)?;
        files::write(&result, self.to_json())?;
        let mut curve = Csv::new("episode,steps,probability");
        self.curve().iter().try_for_each(|point| curve.row(point))?;
        files::write(&table, curve.finish()?)?;
        files::write(&report, self.page(trainer, recipe)?)
    }

    fn page(&self, trainer: Option<&Trainer>, recipe: &Recipe) -> Result<String> {
        let name = trainer
            .map(|trainer| trainer.space().name())
            .or(recipe.name.as_deref())
            .unwrap_or("an environment without a model");
        let body = html! {
            p.formula #task { (shortened(&self.verification.task, 5_000)) }
            (self.cards())
            @for warning in remark(self).into_iter().chain(self.warning_messages()) {
                p.warning { (warning.worded(recipe.word)) }
            }
            @if let Some(trainer) = trainer { (self.policy_on_model(trainer)?) }
            @if let Some(assumption) = self.evidence().and_then(Evidence::assumption) { p.note #assumption { "The evidence assumes that " (assumption) "." } }
            h2 { "Learning curve" }
            @if self.evidence().is_some() { p.note { "Each point is a rough estimate, from a few runs of its own." } }
            div.chart { (self.chart()?) }
            h2 { "Automaton" }
            (picture_and_edges(self.policy().automaton()))
            h2 { "To repeat this run" }
            (self.instructions(recipe))
        };
        Ok(html::page(&format!("A policy for {name}"), body))
    }

    fn cards(&self) -> Markup {
        let figure = |id: &str, title: &str, probability: &Probability| {
            let remark = match probability.fraction() {
                _ if !self.is_verified() => "not proved".to_owned(),
                Some(fraction) => format!("exactly {fraction}"),
                None if probability.lower() == probability.upper() => "exactly".to_owned(),
                None => format!("in [{}, {}]", show(probability.lower()), show(probability.upper())),
            };
            card(id, title, &rounded(probability.value(), 6), &shortened(&remark, 300))
        };
        let title = if self.is_verified() { "Probability, verified" } else { "Estimate, unverified" };
        let course = format!("{} episodes; {}", grouped(self.episodes()), self.stop());
        html! {
            div.cards {
                (figure("probability", title, self.probability()))
                @if let Some(optimum) = self.optimum() { (figure("optimum", "Optimum of all policies", optimum)) }
                @if let Some(limited) = self.within_time_limit().filter(|&limited| limited.differs_from(self.probability())) {
                    (figure("within-time-limit", "Within the time limit", limited))
                }
                @if let Some(found) = self.evidence() {
                    @let runs = format!("from {} fresh runs; {} undecided", grouped(found.runs()), grouped(found.undecided()));
                    (card("evidence", &format!("With {}% confidence", found.percent()), &format!("{} to {}", show(found.lower()), show(found.upper())), &runs))
                } @else {
                    (figure("acceptance", "Acceptance", self.acceptance()))
                }
                (card("steps", "Steps", &grouped(self.steps()), &course))
            }
        }
    }

    fn policy_on_model(&self, trainer: &Trainer) -> Result<Markup> {
        let chain = self.policy().induce(trainer.space(), &trainer.verifier.checker.limits)?;
        let view = PolicyView::new(trainer.space(), &chain, self.policy().automaton().size());
        let explanation = trainer.verifier.explain(&chain)?;
        let probability = |node: usize| explanation.visits[node].probability;
        let maps = trainer.space().definition.grid().and_then(|grid| view.maps(grid, probability));
        Ok(html! {
            h2 { "Policy" }
            (maps.unwrap_or_else(|| view.searchable_table(probability)))
            h2 { "Where the policy can fail" }
            (view.failures(&explanation))
        })
    }

    fn chart(&self) -> Result<Markup> {
        let curve = self.curve();
        let kept = curve.iter().step_by(curve.len().div_ceil(MAX_POINTS)).chain(curve.last());
        let points = kept.map(|point| [point.steps as f64, point.probability, 0.0]).collect();
        let lines = &[Line { label: "the greedy policy".to_owned(), points }];
        Chart { title: "", x_label: "steps", lines, optimum: self.optimum().map(Probability::value) }.to_svg()
    }

    fn instructions(&self, recipe: &Recipe) -> Markup {
        let settings = self.settings().entries().into_iter().map(|(key, value)| vec![key, shortened(&value, 500)]);
        html! {
            @if let Some(command) = &recipe.command { pre.command #command { (shortened(command, MAX_SHOWN_TEXT)) } }
            (table("settings", &["setting", "value"], settings))
            @for file in &recipe.files { (html::file(&file.name, &file.text)) }
        }
    }
}
