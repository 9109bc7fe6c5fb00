//! Finding a model by its name, and telling its format.

use super::prism::{self, Constants};
use super::{Model, Properties, grid};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::source::Source;
use crate::base::suggest::hint;
use serde::{Deserialize, Serialize};
use std::path::Path;

const BUILT_IN: [(&str, &str); 3] = [
    ("probabilistic-gate", include_str!("../../models/probabilistic-gate.toml")),
    ("frozen-lake", include_str!("../../models/frozen-lake.toml")),
    ("office-world", include_str!("../../models/office-world.toml")),
];

/// A model that has been found but not built.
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

    pub fn build(&self, constants: &str, also_open: &[&str], limits: &Limits) -> Result<Model> {
        let (source, constants) = (Source::new(&self.name, &self.text), Constants::parse(constants)?);
        if !self.is_grid {
            return prism::build(&source, &constants, also_open, limits);
        }
        constants.expect_among(also_open, &self.name)?;
        Ok(Model { constants, ..grid::build(source, limits)? })
    }
}

impl Model {
    /// Builds a grid world (`.toml`), a model in the PRISM language, or the built-in world of that
    /// name. `constants` is written as in `N=3,p=0.5`.
    pub fn load(name: impl AsRef<Path>, constants: &str, limits: &Limits) -> Result<Self> {
        ModelText::find(Path::new(""), name.as_ref())?.build(constants, &[], limits)
    }

    /// Like [`load`](Self::load), where `constants` also has values for those of `properties`.
    pub fn load_for(name: impl AsRef<Path>, constants: &str, properties: &Properties, limits: &Limits) -> Result<Self> {
        ModelText::find(Path::new(""), name.as_ref())?.build(constants, &properties.open_constants(), limits)
    }

    /// Builds a model from text in the PRISM language.
    pub fn from_prism(text: &str, constants: &str, limits: &Limits) -> Result<Self> {
        ModelText { name: "model".to_owned(), is_grid: false, text: text.to_owned() }.build(constants, &[], limits)
    }

    /// Builds a grid world from the text of its TOML file.
    pub fn from_grid(text: &str, limits: &Limits) -> Result<Self> {
        grid::build(Source::new("grid", text), limits)
    }
}
