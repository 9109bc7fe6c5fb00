//! Output files and folders.

mod atomic;
mod draft;
mod results;

#[cfg(feature = "cli")]
pub(crate) use atomic::prepare_file;
pub(crate) use atomic::{create_folder, prepare_folder, write, write_if_absent};
pub(crate) use results::{LEARNING_FILES, MANIFEST, RUNS, ResultsOf, claim_folder, occupied};
