//! Output files and folders.

mod atomic;
mod draft;
mod results;

pub(crate) use atomic::{create_folder, prepare_file, prepare_folder, write, write_if_absent};
pub(crate) use results::{LEARNING_FILES, MANIFEST, RUNS, ResultsOf, claim_folder, occupied};
