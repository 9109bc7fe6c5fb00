//! Finding a model by its name, and telling its format.

use super::definition::Definition;
use super::expression::Semantics;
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

    pub fn read(&self, reading: &Reading) -> Result<Model> {
        let also_open = reading.properties.map(Properties::open_constants).unwrap_or_default();
        let recipe = Recipe { text: self.clone(), constants: Constants::parse(reading.constants)?, also_open };
        match reading.exact {
            true => Ok(Model::new(recipe.read(Semantics::Exact)?, None)),
            false => Ok(Model::new(recipe.read(Semantics::Doubles)?, Some(recipe))),
        }
    }
}

/// How to [`read`](Model::read) a model.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Reading<'a> {
    /// Values for open constants, as in `N=3,p=0.5`.
    pub constants: &'a str,
    /// The properties whose constants those may also be.
    pub properties: Option<&'a Properties>,
    /// Whether guards, updates, ranges and labels are computed in fractions, as
    /// [`Accuracy::Exact`](crate::Accuracy::Exact) needs. Otherwise that reads the model once more.
    pub exact: bool,
}

/// All that it takes to read a model again.
pub(super) struct Recipe {
    text: ModelText,
    constants: Constants,
    also_open: Vec<String>,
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

impl Model {
    /// Reads a grid world (`.toml`), a model in the PRISM language, or the built-in world of that
    /// name, and explores no state yet. So a mistake in a task shows at once, however large the model.
    ///
    /// ```
    /// let model = ltlcheck::Model::read("frozen-lake", &Default::default())?;
    /// assert!(model.formula("F typo").is_err() && model.state_count() == 0);
    /// # Ok::<(), ltlcheck::Error>(())
    /// ```
    pub fn read(name: impl AsRef<Path>, reading: &Reading) -> Result<Self> {
        ModelText::find(Path::new(""), name.as_ref())?.read(reading)
    }

    /// [Reads](Self::read) a model and builds all its states. `constants` is written as in `N=3,p=0.5`.
    pub fn load(name: impl AsRef<Path>, constants: &str, limits: &Limits) -> Result<Self> {
        Self::read(name, &Reading { constants, ..Reading::default() })?.built(limits)
    }

    /// Like [`load`](Self::load), where `constants` also has values for those of `properties`.
    pub fn load_for(name: impl AsRef<Path>, constants: &str, properties: &Properties, limits: &Limits) -> Result<Self> {
        Self::read(name, &Reading { constants, properties: Some(properties), exact: false })?.built(limits)
    }

    /// Builds a model from text in the PRISM language.
    pub fn from_prism(text: &str, constants: &str, limits: &Limits) -> Result<Self> {
        let text = ModelText { name: "model".to_owned(), is_grid: false, text: text.to_owned() };
        text.read(&Reading { constants, ..Reading::default() })?.built(limits)
    }

    /// Builds a grid world from the text of its TOML file.
    pub fn from_grid(text: &str, limits: &Limits) -> Result<Self> {
        ModelText { name: "grid".to_owned(), is_grid: true, text: text.to_owned() }
            .read(&Reading::default())?
            .built(limits)
    }
}
