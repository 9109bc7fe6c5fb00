//! The names by which a policy may call the actions of a model.

use crate::base::Interner;
use crate::base::suggest::hint;
use crate::model::{Definition, STAY};

/// The actions that some state of a model may have.
pub(super) struct KnownActions(pub Interner<String>);

impl KnownActions {
    pub fn of(model: &Definition) -> Self {
        Self(model.action_names().into_iter().chain([STAY.to_owned()]).collect())
    }

    /// `go#2` is a state's second choice with the name `go`.
    pub fn has(&self, name: &str) -> bool {
        let repeated = name.rsplit_once('#').filter(|(_, count)| count.parse::<u32>().is_ok_and(|count| count > 1));
        self.0.contains(name) || repeated.is_some_and(|(first, _)| self.0.contains(first))
    }

    pub fn hint(&self, wrong: &str) -> String {
        hint(wrong, self.0.iter().map(String::as_str).filter(|&known| known != STAY))
    }
}
