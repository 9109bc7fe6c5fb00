//! All that reading a model tells, before any state is explored.

use super::expression::{Expr, Type};
use super::generator::{Generator, STEP};
use super::language::{Constants, Scope};
use super::rewards::Structure;
use super::valuation::{Kind, describe};
use super::world::Grid;
use crate::base::Id;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::source::{Source, Span};
use crate::base::suggest::hint;
use crate::ltl::{self, Formula, Vocabulary};
use crate::settings::Defaults;
use std::sync::Arc;

pub(super) enum Origin {
    /// The text, with all constants set.
    Prism(String),
    /// With its task.
    Grid(Arc<Grid>, Option<Formula>),
    Table,
    /// Another model under a policy.
    Controlled {
        has_choices: bool,
    },
}

pub(crate) struct Definition {
    pub name: String,
    pub is_chain: bool,
    pub(super) generator: Arc<dyn Generator>,
    pub(super) scope: Scope,
    pub(super) constants: Constants,
    pub rewards: Vec<Arc<Structure>>,
    pub(super) origin: Origin,
    pub(super) warnings: Vec<String>,
}

impl Definition {
    pub fn structure(&self, name: &str) -> Result<Arc<Structure>> {
        let found = self.rewards.iter().find(|structure| structure.name.as_deref() == Some(name));
        let advice = match &self.rewards[..] {
            [] if self.grid().is_some() => "; a [cost] table gives it one".to_owned(),
            [only] => only.name.iter().map(|name| format!("; it has \"{name}\"")).collect(),
            all => hint(name, all.iter().filter_map(|structure| structure.name.as_deref())),
        };
        found.cloned().ok_or_else(|| Error::input(format!("{} has no reward structure \"{name}\"{advice}", self.name)))
    }

    /// The names and the texts of the values that were given for open constants.
    pub fn given_constants(&self) -> impl Iterator<Item = (&str, &str)> {
        self.constants.entries()
    }

    pub fn variables(&self) -> &[String] {
        self.generator.variables()
    }

    /// Per variable: the kinds of value that it takes. Only a table can mix them.
    pub fn variable_kinds(&self) -> Vec<Vec<Kind>> {
        self.generator.variable_kinds()
    }

    /// Whether a probability may depend on a policy.
    pub fn has_choices(&self) -> bool {
        !(self.is_chain || matches!(self.origin, Origin::Controlled { has_choices: false }))
    }

    /// Every state has one of these.
    pub fn action_names(&self) -> Vec<String> {
        if self.is_chain { vec![STEP.to_owned()] } else { self.generator.action_names().to_vec() }
    }

    /// An initial state, as messages show it.
    pub fn first_state(&self, limits: &Limits) -> Result<String> {
        let (roots, width) = (self.generator.roots(limits)?, self.generator.width());
        let first = &roots.states[roots.start.states()[0].index() * width..][..width];
        Ok(describe(self.variables(), &self.generator.values(first)))
    }

    pub fn grid(&self) -> Option<&Grid> {
        match &self.origin {
            Origin::Grid(grid, _) => Some(grid),
            _ => None,
        }
    }

    pub fn training(&self) -> Option<&Defaults> {
        self.grid().map(|grid| &grid.training)
    }

    pub fn own_task(&self) -> Option<&Formula> {
        match &self.origin {
            Origin::Grid(_, task) => task.as_ref(),
            _ => None,
        }
    }

    pub fn formula_in(&self, source: &Source, range: Span) -> Result<Formula> {
        ltl::parse(source, range, Some(self))
    }

    /// Errors point into the file, unless escapes make the string differ from its spelling there.
    pub fn formula_in_toml(&self, source: &Source, text: &str, span: Span) -> Result<Formula> {
        match source.text[span.clone()].find(text) {
            Some(at) => self.formula_in(source, span.start + at..span.start + at + text.len()),
            None => (self.formula_in(&Source::new("formula", text), 0..usize::MAX))
                .map_err(|error| error.within(source.place(span.start))),
        }
    }

    /// The labels that the model declares.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.scope.labels.keys().map(String::as_str)
    }

    fn is_boolean(&self, name: &str) -> bool {
        matches!(self.scope.names.get(name), Some(Ok(value)) if value.value_type() == Type::Bool)
    }

    /// Labels, then Boolean variables and formulas.
    fn atom_names(&self) -> impl Iterator<Item = &str> {
        self.labels().chain(self.scope.names.keys().map(String::as_str).filter(|name| self.is_boolean(name)))
    }

    pub(super) fn atom(&self, name: &str) -> Result<Expr> {
        if let Some(label) = self.scope.labels.get(name) {
            return Ok(label.clone());
        }
        let is_word = name.chars().all(|character| character.is_alphanumeric() || character == '_');
        if is_word && !self.scope.names.contains_key(name) && name.parse::<bool>().is_err() {
            return Err(Error::input(format!("{} has no label `{name}`{}", self.name, hint(name, self.atom_names()))));
        }
        self.scope.condition("atom", name)
    }
}

impl Vocabulary for Definition {
    fn knows(&self, name: &str) -> bool {
        self.scope.labels.contains_key(name) || self.is_boolean(name)
    }

    fn resembles(&self, name: &str) -> bool {
        let initial = |name: &str| name.chars().next().map(|first| first.to_ascii_lowercase());
        name.len() > 2
            && self.atom_names().any(|known| {
                initial(known) == initial(name)
                    && strsim::osa_distance(&known.to_lowercase(), &name.to_lowercase()) <= 2
            })
    }

    fn admit(&self, atom: &str) -> Result<()> {
        self.atom(atom).map(drop)
    }
}
