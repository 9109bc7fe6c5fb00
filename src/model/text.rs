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
use std::borrow::Cow;
use std::path::Path;

const BUILT_IN: [(&str, &str); 3] = [
    ("probabilistic-gate", include_str!("../../models/probabilistic-gate.toml")),
    ("frozen-lake", include_str!("../../models/frozen-lake.toml")),
    ("office-world", include_str!("../../models/office-world.toml")),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Grid,
    Prism,
}

/// A model that has been found but not read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub(crate) struct ModelText {
    pub name: String,
    pub format: Format,
    /// A text format is held as UTF-8, whatever its file's encoding was.
    pub bytes: Vec<u8>,
}

/// As the manifest of an experiment has it.
#[derive(Serialize, Deserialize)]
struct Stored {
    name: String,
    is_grid: bool,
    text: String,
}

impl From<Stored> for ModelText {
    fn from(Stored { name, is_grid, text }: Stored) -> Self {
        Self::new(name, if is_grid { Format::Grid } else { Format::Prism }, text)
    }
}

impl From<ModelText> for Stored {
    fn from(model: ModelText) -> Self {
        let is_grid = match model.format {
            Format::Grid => true,
            Format::Prism => false,
        };
        Self { is_grid, text: model.text().into_owned(), name: model.name }
    }
}

impl ModelText {
    pub fn new(name: impl Into<String>, format: Format, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), format, bytes: bytes.into() }
    }

    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.bytes)
    }

    /// A file, relative to `folder`, or else a built-in world.
    pub fn find(folder: &Path, name: &Path) -> Result<Self> {
        let path = folder.join(name);
        if let Some((name, text)) = BUILT_IN.iter().find(|(known, _)| name == Path::new(known) && !path.is_file()) {
            return Ok(Self::new(*name, Format::Grid, *text));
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
        let format = match extension.as_deref() {
            Some("toml") => Format::Grid,
            Some("prism" | "pm" | "nm" | "sm") => Format::Prism,
            _ if text.contains("endmodule") => Format::Prism,
            _ => {
                return Err(Error::input(format!(
                    "{name}: a model is a grid world (.toml) or in the PRISM language (.prism, .pm, .nm)"
                )));
            }
        };
        Ok(Self::new(name, format, text))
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
        let (source, constants) = (Source::new(&self.text.name, &self.text.text()), self.constants.clone());
        match self.text.format {
            Format::Prism => prism::read(&source, constants, &self.also_open, semantics),
            Format::Grid => {
                constants.expect_among(&self.also_open.iter().map(String::as_str).collect::<Vec<_>>(), &source.name)?;
                Ok(Definition { constants, ..grid::read(&source, semantics)? })
            }
        }
    }
}
