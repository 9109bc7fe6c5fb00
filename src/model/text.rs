//! Finding a model's text by its name, and telling its format.

use super::definition::Definition;
use super::expression::Semantics;
use super::grid;
use super::language::Constants;
use super::prism;
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::base::suggest::hint;
use serde::{Deserialize, Serialize};
use std::path::Path;

const BUILT_IN: [(&str, &str); 3] = [
    ("probabilistic-gate", include_str!("../../models/probabilistic-gate.toml")),
    ("frozen-lake", include_str!("../../models/frozen-lake.toml")),
    ("office-world", include_str!("../../models/office-world.toml")),
];

/// A model that has been found but not read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ModelText {
    pub name: String,
    pub is_grid: bool,
    pub text: String,
}

impl ModelText {
    /// A file, relative to `folder`, or else a built-in world.
    pub fn find(folder: &Path, name: &Path) -> Result<Self> {
        let path = folder.join(name);
        if let Some((name, text)) = BUILT_IN.iter().find(|(known, _)| name == Path::new(known) && !path.is_file()) {
            return Ok(Self { name: name.to_string(), is_grid: true, text: text.to_string() });
        }
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        if extension.is_none() && !path.exists() {
            let name = name.to_string_lossy();
            return Err(Error::input(format!(
                "`{name}` is neither a file nor a built-in world{}",
                hint(&name, BUILT_IN.map(|(known, _)| known))
            )));
        }
        let Source { name, text } = Source::read(&path)?;
        let is_grid = match extension.as_deref() {
            Some("toml") => true,
            Some("prism" | "pm" | "nm" | "sm") => false,
            _ if text.contains("endmodule") => false,
            _ => {
                return Err(Error::input(format!(
                    "{name}: a model is a grid world (.toml) or in the PRISM language (.prism, .pm, .nm)"
                )));
            }
        };
        Ok(Self { name, is_grid, text })
    }
}

/// All that it takes to read a model again.
pub(super) struct Recipe {
    pub text: ModelText,
    pub constants: Constants,
    pub also_open: Vec<String>,
}

impl Recipe {
    pub fn read(&self, semantics: Semantics) -> Result<Definition> {
        let (source, constants) = (Source::new(&self.text.name, &self.text.text), self.constants.clone());
        if !self.text.is_grid {
            return prism::read(&source, constants, &self.also_open, semantics);
        }
        constants.expect_among(&self.also_open.iter().map(String::as_str).collect::<Vec<_>>(), &source.name)?;
        Ok(Definition { constants, ..grid::read(&source, semantics)? })
    }
}
