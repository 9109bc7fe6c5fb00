//! From the syntax of a PRISM model to its program, and from that of a property to what it asks.

mod clashes;
mod compile;
mod convert;
mod paths;
mod properties;
mod question;
mod rewards;
mod system;
#[cfg(test)]
mod tests;

use super::definition::{Definition, Origin};
use super::expression::{Expr, Semantics};
use super::language::parser::{Dialect, Parser};
use super::language::scope::Resolver;
use super::language::syntax::ModelFile;
use super::language::{Constants, Scope};
use super::program::Initial;
use crate::base::error::Result;
use crate::base::limits::with_deep_stack;
use crate::base::source::{Source, is_space};
pub use properties::Properties;
pub(crate) use question::{Asked, Budget, Filter, Form, Measure, Operation, Path, Property, Query, Question, Span};
use std::sync::Arc;

/// `also_open` are constants that a property file leaves open.
pub(super) fn read(
    source: &Source,
    constants: Constants,
    also_open: &[String],
    semantics: Semantics,
) -> Result<Definition> {
    with_deep_stack(|| {
        let mut parser = Parser::new(source, Dialect::Model);
        let file = parser.model_file()?;
        let own = file.declarations.open_constants(source).map(|(name, _)| name);
        constants.expect_among(&own.chain(also_open.iter().map(String::as_str)).collect::<Vec<_>>(), &source.name)?;
        let outer = Scope { semantics, ..Scope::default() };
        let mut resolver = Resolver::new(source, &parser.terms, &outer, &constants);
        resolver.declare(&file.declarations)?;
        let program = Arc::new(compile::compile(&file, &mut resolver)?);
        resolver.rename_by(&Default::default());
        let rewards =
            file.rewards.iter().map(|structure| rewards::compile(structure, &program, &mut resolver)).collect();
        let (mut scope, generator) = (resolver.into_scope()?, program.clone());
        let warnings = clashes::in_model(source, &file, &parser.terms, &scope);
        let is_initial = match &program.initial {
            Initial::Condition(condition, _) => condition.clone(),
            Initial::State(words) => {
                let words = words.clone();
                Expr::predicate(move |state| Ok(state.starts_with(&words)))
            }
        };
        scope.labels.insert("init".to_owned(), is_initial);
        scope
            .labels
            .insert("deadlock".to_owned(), Expr::predicate(move |state| Ok(program.actions_in(state)?.is_empty())));
        // PRISM could not read such a text, so an export lists the states.
        let origin =
            if parser.needs_storm { Origin::Table } else { Origin::Prism(with_constants(source, &file, &constants)) };
        Ok(Definition {
            name: source.name.clone(),
            is_chain: file.is_chain,
            generator,
            scope,
            constants,
            rewards,
            origin,
            warnings,
        })
    })
}

/// The model's text, with the values of its open constants written in and only spaces that PRISM knows.
fn with_constants(source: &Source, file: &ModelFile, constants: &Constants) -> String {
    let (mut text, mut copied) = (String::new(), 0);
    for (name, span) in file.declarations.open_constants(source) {
        if let Some(value) = constants.text(name) {
            text += &format!("{} = {value}", &source.text[copied..span.end]);
            copied = span.end;
        }
    }
    (text + &source.text[copied..]).replace(|character: char| is_space(character) && !character.is_ascii(), " ")
}
