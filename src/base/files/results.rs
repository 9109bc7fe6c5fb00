//! Which job's results may go into a folder, so that none replaces those of another.

use super::atomic::{prepare_file, prepare_folder};
use crate::base::error::{Error, Result};
use std::path::Path;

const RESULT: &str = "result.json";
const CURVE: &str = "curve.csv";
const REPORT: &str = "report.html";
pub(crate) const LEARNING_FILES: [&str; 4] = ["policy.json", RESULT, CURVE, REPORT];
pub(crate) const MANIFEST: &str = "experiment.json";
pub(crate) const RUNS: &str = "runs";

#[derive(Clone, Copy)]
pub(crate) enum ResultsOf {
    Checking,
    Learning,
    Experiment,
}

/// Makes `folder` ready for the results of `job`, before any work depends on that.
pub(crate) fn claim_folder(folder: &Path, job: ResultsOf) -> Result<()> {
    let has = |name: &str| folder.join(name).exists();
    match job {
        // In this order, as another shard writes the manifest before it makes `runs`.
        ResultsOf::Experiment if (has(RUNS) || has(RESULT)) && !has(MANIFEST) => {
            Err(occupied(folder, "results that are not this experiment's"))
        }
        ResultsOf::Experiment => prepare_folder(folder),
        _ if has(MANIFEST) => Err(occupied(folder, "the results of an experiment")),
        ResultsOf::Learning => LEARNING_FILES.iter().try_for_each(|name| prepare_file(&folder.join(name))),
        ResultsOf::Checking if has(CURVE) => Err(occupied(folder, "the results of learning")),
        // Its folder is made once the input has been read.
        ResultsOf::Checking => Ok(()),
    }
}

pub(crate) fn occupied(folder: &Path, by: &str) -> Error {
    Error::input(format!("{} holds {by}; choose another folder", folder.display()))
}
