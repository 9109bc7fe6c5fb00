//! What a page says of a job's input, so that a reader knows what its figures are for and can repeat it.

use super::format::shortened;
use super::html::{self, MAX_SHOWN_TEXT};
use crate::base::message::Mention;
use crate::base::source::Source;
use maud::{Markup, html};

#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub command: Option<String>,
    pub files: Vec<Source>,
    /// Each as `N = 3`.
    pub constants: Vec<String>,
    /// The condition that has picked the initial states.
    pub start: Option<String>,
    /// What the one who has started the job calls an option.
    pub word: fn(&Mention) -> String,
}

impl Default for Recipe {
    fn default() -> Self {
        Self { command: None, files: Vec::new(), constants: Vec::new(), start: None, word: Mention::to_string }
    }
}

impl Recipe {
    /// For the top of a page.
    pub(super) fn values(&self) -> Markup {
        html! {
            @if !self.constants.is_empty() { p.note #constants { "With the constants " code { (shortened(&self.constants.join(", "), 1_000)) } "." } }
            @if let Some(start) = &self.start { p.note #start { "Runs start where " code { (shortened(start, 1_000)) } " holds." } }
        }
    }

    /// For the end of a page.
    pub(super) fn input(&self) -> Markup {
        html! {
            @if self.command.is_some() { h2 { "To repeat this" } } @else if !self.files.is_empty() { h2 { "The input" } }
            @if let Some(command) = &self.command { pre.command #command { (shortened(command, MAX_SHOWN_TEXT)) } }
            @for file in &self.files { (html::file(&file.name, &file.text)) }
        }
    }
}
