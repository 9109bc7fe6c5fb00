//! What every command gets.

use super::console;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::model::{Model, Whole};

pub(super) struct Context {
    pub json: bool,
    pub limits: Limits,
}

impl Context {
    pub fn print(&self, json: impl serde::Serialize, text: impl FnOnce() -> String) -> Result<()> {
        console::print(&if self.json { crate::base::json::to_text(&json) } else { text() })
    }

    /// Explores all of the model, and warns of what is odd in it.
    pub fn build<'a>(&self, model: &'a Model) -> Result<&'a Whole> {
        self.watched(|| model.whole(&self.limits)).inspect(|_| console::warn(model.warnings()))
    }

    /// For a part of the summary that should not wait for the rest.
    pub fn print_text(&self, text: impl FnOnce() -> String) -> Result<()> {
        if self.json { Ok(()) } else { console::print(&text()) }
    }
}
