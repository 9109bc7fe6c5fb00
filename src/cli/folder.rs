//! The folder of `--out`, for the commands that do not learn.

use super::flags::flag;
use crate::base::error::Result;
use crate::base::source::Source;
use crate::base::{files, json};
use crate::model::ModelText;
use crate::policy::Policy;
use crate::report::{Recipe, Report};
use std::path::Path;

/// Before any work depends on it.
pub(super) fn claim(folder: Option<&Path>) -> Result<()> {
    folder.iter().try_for_each(|folder| files::claim_folder(folder, files::ResultsOf::Checking))
}

/// The page is made last, so that it cannot cost the rest.
pub(super) fn save(
    folder: &Path,
    policy: Option<&Policy>,
    result: &impl serde::Serialize,
    page: impl FnOnce() -> String,
) -> Result<()> {
    files::create_folder(folder)?;
    let [policy_file, result_file, _, page_file] = files::LEARNING_FILES.map(|name| folder.join(name));
    policy.iter().try_for_each(|policy| policy.save(&policy_file))?;
    files::write(&result_file, json::to_text(result))?;
    files::write(&page_file, page())
}

/// With the model's text, and with options worded as flags.
pub(super) fn with_recipe(
    mut report: Report,
    model: &ModelText,
    hoa: Option<Source>,
    command: Option<String>,
) -> Report {
    report.recipe =
        Recipe { command, files: [Source::new(&model.name, &model.text)].into_iter().chain(hoa).collect(), word: flag };
    report
}
