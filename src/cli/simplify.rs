//! `simplify`.

use super::console;
use super::context::Context;
use super::folder;
use super::options::{AccuracyOptions, ModelOptions, TaskOptions};
use super::text;
use crate::base::error::{Error, Result};
use crate::base::files::{self, Folder, Kind};
use crate::check::Figures;
use crate::policy::{Policy, expect_c_prefix};
use crate::report::Report;
use serde::Serialize;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  ltlcheck simplify office-world --policy run/policy.json --save-policy tree.json
  ltlcheck simplify frozen-lake --policy run/policy.json --tolerance 0.01 --save-code policy.c --out small";

/// Turn a policy into a small decision tree, and verify that
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("ltl", |ltl| ltl.help("The task, in Spot's syntax [default: the policy's own]")))]
pub(super) struct Arguments {
    #[command(flatten)]
    model: ModelOptions,
    /// The policy
    #[arg(long, value_name = "FILE")]
    policy: PathBuf,
    #[command(flatten)]
    task: TaskOptions,
    /// The share of the policy's probability that the tree may lose
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, allow_negative_numbers = true)]
    tolerance: f64,
    /// The tree may take at most so many times the policy's steps; 1 forbids a slower tree [default: twice, and 10 steps more]
    #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
    max_slowdown: Option<f64>,
    /// Write the tree as a policy file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save_policy: Option<PathBuf>,
    /// Write it as a function without dependencies, in Python (.py) or C (.c). It may be repeated
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save_code: Vec<PathBuf>,
    /// Begin the names in the C code with this, so that several policies can be part of one program
    #[arg(long, value_name = "NAME", default_value = "policy", value_parser = c_prefix, requires = "save_code", help_heading = "Output")]
    prefix: String,
    /// Write policy.json, result.json and report.html into this folder
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    out: Option<PathBuf>,
    #[command(flatten)]
    accuracy: AccuracyOptions,
}

#[derive(Serialize)]
struct SimplifyJson<Verified> {
    nodes: Option<usize>,
    #[serde(flatten)]
    verification: Verified,
    original: Figures,
}

enum Language {
    Python,
    C,
}

fn language_of(file: &Path) -> Result<Language> {
    match file.extension().and_then(|ending| ending.to_str()).map(str::to_lowercase).as_deref() {
        Some("py") => Ok(Language::Python),
        Some("c") => Ok(Language::C),
        _ => Err(Error::input(format!("--save-code {}: the name has to end in .py or .c", file.display()))),
    }
}

fn c_prefix(text: &str) -> Result<String> {
    expect_c_prefix(text).map(|()| text.to_owned())
}

impl Arguments {
    pub fn run(&self, context: &Context) -> Result<()> {
        let (policy, limits) = (Policy::load(&self.policy)?, &context.limits);
        let source = self.model.find()?;
        let model = self.model.read(&source, None, self.accuracy.exact)?;
        let task = self.task.is_given().then(|| self.task.read(&model, limits)).transpose()?.map(|(task, _)| task);
        let checker = self.accuracy.checker(&model, limits)?;
        let task = checker.task_for(&policy, task.as_ref())?;
        console::warn(policy.warnings_on(&model.definition));
        let languages = self.save_code.iter().map(|file| language_of(file)).collect::<Result<Vec<_>>>()?;
        let claim = folder::inputs(&source, &self.task)
            .reading([&self.policy])
            .files(&self.save_policy, Kind::Policy)
            .files(&self.save_code, Kind::Code)
            .folder(self.out.as_ref(), Folder::NewPolicy)
            .claim()?;
        self.accuracy.builds_whole(&checker, false, context)?;
        let original = context.watched(|| checker.verify(&policy, Some(&task)))?;
        let tree = checker.simplify_within(&policy, Some(&task), self.tolerance, self.max_slowdown)?;
        self.save_policy.iter().try_for_each(|file| tree.save(file))?;
        let code = |language| match language {
            Language::Python => tree.to_python(),
            Language::C => tree.to_c_with_prefix(&self.prefix),
        };
        self.save_code.iter().zip(languages).try_for_each(|(file, language)| files::write(file, code(language)?))?;

        let checker = checker.with_limits(limits.uninterruptible());
        let verification = checker.verify(&tree, Some(&task))?;
        console::warn(model.warnings_so_far().into_iter().chain(verification.warnings()));
        let object = SimplifyJson {
            nodes: tree.nodes(),
            verification: verification.json(),
            original: original.probability().into(),
        };
        context.print(&object, || {
            text::model(&model) + &text::verification(&verification) + &text::tree(&tree, &policy, &original)
        })?;
        let report = || {
            folder::with_recipe(Report::new(&task, &verification, &tree).on_model(&checker, None), &source, None, None)
        };
        folder::save(&claim, Some(&tree), &object, || report().to_html())
    }
}
