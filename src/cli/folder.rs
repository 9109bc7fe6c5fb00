//! The folder of `--out`, for the commands that do not learn.

use super::flags::flag;
use super::options::TaskOptions;
use crate::base::error::Result;
use crate::base::files::{self, Claim, Outputs};
use crate::base::json;
use crate::base::source::Source;
use crate::model::ModelText;
use crate::policy::Policy;
use crate::report::{Recipe, Report};

/// The files that the flags for a model and a task name.
pub(super) fn inputs(model: &ModelText, task: &TaskOptions) -> Outputs {
    Outputs::default().reading([&model.name]).reading(&task.hoa)
}

pub(super) fn save(
    claim: &Claim,
    policy: Option<&Policy>,
    result: &impl serde::Serialize,
    page: impl FnOnce() -> String,
) -> Result<()> {
    claim.write_folder(|| {
        let policy = policy.map(Policy::to_json).transpose()?.map(|text| (files::POLICY, text));
        Ok(policy.into_iter().chain([(files::RESULT, json::to_text(result)), (files::REPORT, page())]).collect())
    })
}

/// With the model's text, and with options worded as flags.
pub(super) fn with_recipe(
    mut report: Report,
    model: &ModelText,
    hoa: Option<Source>,
    command: Option<String>,
) -> Report {
    report.recipe = Recipe {
        command,
        files: [Source::new(&model.name, &model.text())].into_iter().chain(hoa).collect(),
        word: flag,
    };
    report
}
