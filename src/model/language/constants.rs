//! Values for open constants, as the user gives them.

use crate::base::error::{Error, Result};
use crate::base::message::option;
use crate::base::source::is_space;
use crate::base::suggest::hint;

#[derive(Clone, Default)]
pub(crate) struct Constants(Vec<(String, String)>);

fn mistake(cause: String) -> Error {
    Error::input(cause).within(option("constants"))
}

impl Constants {
    /// Reads `N=3,p=1/max(2,3)`.
    pub fn parse(text: &str) -> Result<Self> {
        let mut given = Self::default();
        // A comma within brackets separates the arguments of a function.
        let mut depth = 0i64;
        let ends_entry = |character: char| {
            depth += i64::from(character == '(') - i64::from(character == ')');
            character == ',' && depth <= 0
        };
        for entry in text.split(ends_entry).filter(|entry| !entry.trim_matches(is_space).is_empty()) {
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
