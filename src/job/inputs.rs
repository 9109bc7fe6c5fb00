//! The files that a request names. Each is read once, so all points of a sweep see the same text.

use crate::base::error::Result;
use crate::base::source::Source;
use crate::model::ModelText;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Inputs {
    models: Arc<Kept<ModelText>>,
    sources: Arc<Kept<Source>>,
}

type Kept<T> = Mutex<HashMap<PathBuf, Result<T>>>;

fn once<T: Clone>(kept: &Kept<T>, path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    kept.lock().unwrap_or_else(PoisonError::into_inner).entry(path.to_owned()).or_insert_with(read).clone()
}

impl Inputs {
    pub fn model(&self, name: &Path) -> Result<ModelText> {
        once(&self.models, name, || ModelText::find("".as_ref(), name))
    }

    pub fn source(&self, path: &Path) -> Result<Source> {
        once(&self.sources, path, || Source::read(path))
    }
}
