//! The ways to make a [`Model`] from text.

use super::expression::Semantics;
use super::language::Constants;
use super::text::{Format, ModelText, Recipe};
use super::{Model, Properties};
use crate::base::error::Result;
use crate::base::limits::Limits;
use std::path::Path;

impl ModelText {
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
        let text = ModelText::new("model", Format::Prism, text);
        text.read(&Reading { constants, ..Reading::default() })?.built(limits)
    }

    /// Builds a grid world from the text of its TOML file.
    pub fn from_grid(text: &str, limits: &Limits) -> Result<Self> {
        ModelText::new("grid", Format::Grid, text).read(&Reading::default())?.built(limits)
    }
}
