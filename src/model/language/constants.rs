//! Values for open constants, as the user gives them.

use crate::base::error::{Error, Result};
use crate::base::message::option;
use crate::base::source::is_space;
use crate::base::suggest::hint;

#[derive(Clone, Default)]
pub(crate) struct Constants(Vec<(String, String)>);

pub(super) fn mistake(cause: String) -> Error {
    Error::input(cause).within(option("constants"))
}

/// Splits at commas, except at those within brackets, which belong to a function or a list.
pub(super) fn split_list(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0i64;
    let ends_entry = move |character: char| {
        depth += i64::from(matches!(character, '(' | '[')) - i64::from(matches!(character, ')' | ']'));
        character == ',' && depth <= 0
    };
    text.split(ends_entry).map(|entry| entry.trim_matches(is_space)).filter(|entry| !entry.is_empty())
}

/// Whether it is a list or a range. In an expression, a colon comes only after a question mark.
pub(super) fn has_several_values(text: &str) -> bool {
    text.starts_with('[') || text.contains(':') && !text.contains('?')
}

impl Constants {
    /// Reads `N=3,p=1/max(2,3)`.
    pub fn parse(text: &str) -> Result<Self> {
        let given = Self::parse_any(text)?;
        if let Some((name, values)) = given.entries().find(|(_, text)| has_several_values(text)) {
            return Err(mistake(format!(
                "`{name}={values}` is a range, but a single value is needed here; only checking, verifying and \
                 learning on a model file can sweep over a range"
            )));
        }
        Ok(given)
    }

    /// Also takes ranges and lists.
    pub(super) fn parse_any(text: &str) -> Result<Self> {
        let mut given = Self::default();
        for entry in split_list(text) {
            let (name, value) =
                entry.split_once('=').ok_or_else(|| mistake(format!("expected NAME=VALUE, but found `{entry}`")))?;
            if given.text(name.trim_matches(is_space)).is_some() {
                return Err(mistake(format!("`{}` is given twice", name.trim_matches(is_space))));
            }
            given.0.push((name.trim_matches(is_space).to_owned(), value.trim_matches(is_space).to_owned()));
        }
        Ok(given)
    }

    pub fn entries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(given, _)| given == name).map(|(_, value)| value.as_str())
    }

    /// Fails unless each value belongs to one of the `open` constants.
    pub fn expect_among(&self, open: &[&str], model: &str) -> Result<()> {
        match self.0.iter().find(|(name, _)| !open.contains(&name.as_str())) {
            Some((name, _)) => {
                Err(mistake(format!("{model} has no open constant `{name}`{}", hint(name, open.iter().copied()))))
            }
            None => Ok(()),
        }
    }
}
