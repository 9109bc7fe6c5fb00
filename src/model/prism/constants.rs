//! Values for open constants, as `--const` gives them.

use crate::base::error::{Error, Result};
use crate::base::number::parse_rational;
use crate::base::suggest::hint;
use crate::model::expression::{Expr, Type};

#[derive(Clone, Default)]
pub(crate) struct Constants(Vec<(String, String)>);

impl Constants {
    /// Reads `N=3,p=0.5`.
    pub fn parse(text: &str) -> Result<Self> {
        let mut given = Self::default();
        for entry in text.split(',').filter(|entry| !entry.trim().is_empty()) {
            let (name, value) = entry
                .split_once('=')
                .ok_or_else(|| Error::input(format!("--const: expected NAME=VALUE, but found `{entry}`")))?;
            if given.text(name.trim()).is_some() {
                return Err(Error::input(format!("--const: `{}` is given twice", name.trim())));
            }
            given.0.push((name.trim().to_owned(), value.trim().to_owned()));
        }
        Ok(given)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(given, _)| given == name).map(|(_, value)| value.as_str())
    }

    pub fn value(&self, name: &str, value_type: Type) -> Option<Result<Expr, String>> {
        let text = self.text(name)?;
        let value = match value_type {
            Type::Bool => text.parse().ok().map(Expr::boolean),
            Type::Int => text.parse().ok().map(Expr::integer),
            Type::Real => parse_rational(text).map(Expr::fraction),
        };
        Some(value.ok_or_else(|| format!("`{name}` is {value_type}, but --const gives it the value `{text}`")))
    }

    /// Fails unless each value belongs to one of the `open` constants.
    pub fn expect_among(&self, open: &[&str], model: &str) -> Result<()> {
        match self.0.iter().find(|(name, _)| !open.contains(&name.as_str())) {
            Some((name, _)) => Err(Error::input(format!(
                "--const: {model} has no open constant `{name}`{}",
                hint(name, open.iter().copied())
            ))),
            None => Ok(()),
        }
    }
}
