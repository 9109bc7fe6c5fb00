//! Output files and folders.
//!
//! A job lists its inputs and outputs in [`Outputs`] and claims them before any work. It later writes single files
//! with [`write`], and the files of its folder through the [`Claim`].

mod atomic;
mod claim;
mod draft;
mod kind;
mod lock;
mod paths;
mod set;

pub(crate) use atomic::{prepare_folder, write, write_if_absent};
pub(crate) use claim::{
    CURVE, EXPORTED_MODEL, EXPORTED_PROPERTY, MANIFEST, POLICY, REPORT, RESULT, RUNS, SWEEP, TABLES, occupied,
};
pub use claim::{Claim, Folder, Outputs};
pub use kind::Kind;
pub(crate) use kind::{EXPORT_MARK, RULES_MARK, SWEEP_COLUMNS};
pub(crate) use lock::Lock;
