//! The files that a run of learning leaves.

use super::automaton::add_automaton;
use super::chart::{Chart, Line};
use super::format::{grouped, rounded, shortened};
use super::html::{Page, escape};
use super::phrases::remark;
use super::policy::PolicyView;
use super::tables::Csv;
use crate::base::error::Result;
use crate::base::files;
use crate::base::message::Mention;
use crate::base::number::show;
use crate::base::source::Source;
use crate::run::{Outcome, Trainer};
use crate::solve::Probability;
use std::path::Path;

/// A plot has no more pixels than this.
const MAX_POINTS: usize = 1_000;
const MAX_SHOWN_TEXT: usize = 100_000;

/// What it takes to repeat a run, beyond its settings.
pub(crate) struct Recipe {
    pub command: Option<String>,
    pub files: Vec<Source>,
    /// What the one who has started the run calls an option.
    pub word: fn(&Mention) -> String,
}

impl Default for Recipe {
    fn default() -> Self {
        Self { command: None, files: Vec::new(), word: Mention::to_string }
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
        let name = trainer.map_or("an environment without a model", |trainer| trainer.space().name());
        let mut page = Page::new(&format!("A policy for {name}"));
        page.text("p class=\"formula\" id=\"task\"", &shortened(&self.verification.task, 5_000));
        self.add_result(&mut page, recipe);
        if let Some(trainer) = trainer {
            let chain = self.policy().induce(trainer.space(), &trainer.verifier.checker.limits)?;
            let view = PolicyView::new(trainer.space(), &chain, self.policy().automaton().size());
            let explanation = trainer.verifier.explain(&chain)?;
            let probability = |node: usize| explanation.visits[node].probability;
            page.text("h2", "Policy");
            if !trainer.space().definition.grid().is_some_and(|grid| view.add_maps(&mut page, grid, probability)) {
                view.add_table(&mut page, probability);
            }
            view.add_failures(&mut page, &explanation);
        }
        self.add_curve(&mut page)?;
        add_automaton(&mut page, self.policy().automaton());
        self.add_recipe(&mut page, recipe);
        Ok(page.finish())
    }

    fn add_result(&self, page: &mut Page, recipe: &Recipe) {
        let card = |id: &str, title: &str, figure: &str, remark: &str| {
            let (figure, remark) = (escape(figure), escape(&shortened(remark, 300)));
            format!("<div class=\"card\">{title}<b id=\"{id}\">{figure}</b><small>{remark}</small></div>")
        };
        let figure = |id: &str, title: &str, probability: &Probability| {
            let remark = match probability.fraction() {
                _ if !self.is_verified() => "not proved".to_owned(),
                Some(fraction) => format!("exactly {fraction}"),
                None if probability.lower() == probability.upper() => "exactly".to_owned(),
                None => format!("in [{}, {}]", show(probability.lower()), show(probability.upper())),
            };
            card(id, title, &rounded(probability.value(), 6), &remark)
        };
        let cards = [
            figure(
                "probability",
                if self.is_verified() { "Probability" } else { "Estimate, unverified" },
                self.probability(),
            ),
            self.optimum().map(|optimum| figure("optimum", "Optimum of all policies", optimum)).unwrap_or_default(),
            figure("acceptance", "Acceptance", self.acceptance()),
            card(
                "steps",
                "Steps",
                &grouped(self.steps()),
                &format!("{} episodes; {}", grouped(self.episodes()), self.stop()),
            ),
        ];
        page.raw(&format!("<div class=\"cards\">{}</div>", cards.concat()));
        remark(self)
            .into_iter()
            .chain(self.warning_messages())
            .for_each(|remark| page.text("p class=\"warning\"", &remark.worded(recipe.word)));
    }

    fn add_curve(&self, page: &mut Page) -> Result<()> {
        let curve = self.curve();
        let kept = curve.iter().step_by(curve.len().div_ceil(MAX_POINTS)).chain(curve.last());
        let points = kept.map(|point| [point.steps as f64, point.probability, 0.0]).collect();
        let lines = &[Line { label: "the greedy policy".to_owned(), points }];
        let chart = Chart { title: "", x_label: "steps", lines, optimum: self.optimum().map(Probability::value) };
        page.text("h2", "Learning curve");
        page.raw(&format!("<div class=\"chart\">{}</div>", chart.to_svg()?));
        Ok(())
    }

    fn add_recipe(&self, page: &mut Page, recipe: &Recipe) {
        page.text("h2", "To repeat this run");
        if let Some(command) = &recipe.command {
            page.text("pre class=\"command\" id=\"command\"", &shortened(command, MAX_SHOWN_TEXT));
        }
        page.table(
            "settings",
            &["setting", "value"],
            self.settings().entries().into_iter().map(|(key, value)| vec![key, shortened(&value, 500)]),
        );
        recipe.files.iter().for_each(|file| add_file(page, &file.name, &file.text));
    }
}

pub(super) fn add_file(page: &mut Page, name: &str, text: &str) {
    match text.len() {
        ..=MAX_SHOWN_TEXT => page.folded(name, text),
        size => page.text("p class=\"note\"", &format!("{name} has {} bytes, too many to show here.", grouped(size))),
    }
}
