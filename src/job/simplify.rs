//! A small decision tree for a policy, verified.

use super::done::{Done, Found};
use super::front_end::{FrontEnd, OnInterrupt};
use super::given::GivenPolicy;
use super::opened::Job;
use super::request::Request;
use super::verify::on_model;
use crate::base::error::{Error, Result};
use crate::base::files::{self, Folder, Kind};
use crate::base::message::{Message, given, message};
use crate::check::{Checker, Figures, Verification};
use crate::environment::Environment;
use crate::policy::{Policy, is_rules_file};
use crate::product::Task;
use crate::report::Report;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// The options of `simplify`. Each means what the flag of its name does.
#[allow(missing_docs)]
pub struct Simplify<'a> {
    pub policy: GivenPolicy<'a>,
    pub tolerance: f64,
    pub max_slowdown: Option<f64>,
    pub save_policy: Option<PathBuf>,
    pub save_code: Vec<PathBuf>,
    pub prefix: String,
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
    Rules,
}

fn language_of(file: &Path) -> Result<Language> {
    match file.extension().and_then(|ending| ending.to_str()).map(str::to_lowercase).as_deref() {
        Some("py") => Ok(Language::Python),
        Some("c") => Ok(Language::C),
        Some("rules") => Ok(Language::Rules),
        _ => Err(Error::input(message!(
            given("save_code", file.display()),
            ": the name has to end in .py or .c, or else in .rules"
        ))),
    }
}

/// Default actions would become lines that never count, so they are left out if the tree does as well without them.
fn rules_text(tree: &Policy, checker: &Checker, (task, found): (&Task, &Verification)) -> Result<String> {
    let bare = tree.clone().with_default_actions(Vec::new());
    let text = bare.to_rules_text()?;
    match checker.verify(&bare, Some(task)) {
        Ok(own) if own.probability().reaches(found.probability(), checker.accuracy) => Ok(text),
        _ => tree.to_rules_text(),
    }
}

/// Finds the tree and verifies it. `environment` is tested against the model, under the tree.
pub fn simplify(
    request: &Request,
    options: &Simplify,
    environment: Option<&mut dyn Environment>,
    front: &dyn FrontEnd,
) -> Result<Done> {
    let (job, given) = (Job::open(request, None, front)?, &options.policy);
    let (task, checker) = (job.task_for(Some(given))?, job.checker()?);
    let languages = options.save_code.iter().map(|file| language_of(file)).collect::<Result<Vec<_>>>()?;
    let outputs =
        job.inputs(given.file()).files(&options.save_policy, Kind::Policy).files(&options.save_code, Kind::Code);
    let claim = outputs.folder(request.out.as_ref(), Folder::NewPolicy).claim()?;
    job.warn(given.rules().into_iter().flat_map(|policy| policy.warnings_on(&checker.model.definition)));

    let (_, original, rules) = job.verify_given((&checker, &task), (given, true), OnInterrupt::GiveUp)?;
    let (original, policy) = (original.unless_stopped()?, rules.as_deref().expect("the rules were asked for"));
    let tree = job.run(OnInterrupt::Finish, || {
        checker.simplify_within(policy, Some(&task), options.tolerance, options.max_slowdown)
    })?;
    // The tree keeps the probability of this task alone, so its file names that one. A memory that counts the time says
    // more of the task than a formula can.
    let tree =
        tree.with_formula(task.formula_text().filter(|_| request.time_limit.is_none() || policy.formula().is_some()));
    let patient = checker.with_limits(request.limits.uninterruptible());
    let as_given = GivenPolicy::Rules(Box::new(tree.clone()), None);
    let ((verification, stop), _) = on_model(&job, &patient, (&as_given, &task), environment, OnInterrupt::Finish)?;
    job.warn_of_the_model();
    let own = verification.warnings();
    let only_before = original.warning_messages().filter(|warning| !own.contains(&warning.to_string()));
    job.warn(only_before.map(|warning| Message::from("before simplifying: ").then(warning)));
    job.warn(verification.warning_messages());

    let result = SimplifyJson {
        nodes: tree.nodes(),
        verification: verification.json(),
        original: original.probability().into(),
    };
    let mut done = job.done(result, Found::Tree(verification.clone(), Box::new((policy.clone(), original))));
    let rules = || job.run(OnInterrupt::Finish, || rules_text(&tree, &patient, (&task, &verification)));
    let code = |language| match language {
        Language::Python => tree.to_python(),
        Language::C => tree.to_c_with_prefix(&options.prefix),
        Language::Rules => rules(),
    };
    let save = |file: &PathBuf| if is_rules_file(file) { files::write(file, rules()?) } else { tree.save(file) };
    let saved = options.save_policy.iter().try_for_each(save).and_then(|()| {
        options.save_code.iter().zip(languages).try_for_each(|(file, language)| files::write(file, code(language)?))
    });
    done.report = Some(Report::new(&task, &verification, &tree).with_recipe(job.recipe(None)));
    (done.policy, done.stop) = (Some(tree), stop.or(saved.err()));
    job.save(&mut done, &claim, || Ok(Vec::new()));
    Ok(done)
}
