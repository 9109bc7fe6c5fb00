//! The PRISM language, for `dtmc` and `mdp`, and its properties.

mod compile;
mod constants;
mod distribution;
mod expand;
mod explore;
mod initial;
mod lex;
mod parse_expression;
mod parse_model;
mod parse_property;
mod parser;
mod properties;
mod scope;
mod state_set;
mod syntax;
mod system;
#[cfg(test)]
mod tests;

use super::expression::Expr;
use super::{Model, Origin, Start};
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::source::Source;
pub(crate) use constants::Constants;
pub(super) use distribution::SUM_TOLERANCE;
use explore::Space;
use parser::{Dialect, Parser};
pub use properties::Properties;
pub(crate) use properties::{Property, Query};
use scope::Resolver;
pub(crate) use scope::Scope;
use syntax::ModelFile;

/// Builds the model. `also_open` are constants that a property file leaves open.
pub(super) fn build(source: &Source, constants: &Constants, also_open: &[&str], limits: &Limits) -> Result<Model> {
    with_deep_stack(|| {
        let mut parser = Parser::new(source, Dialect::Model);
        let file = parser.model_file()?;
        let open: Vec<&str> =
            file.declarations.open_constants(source).map(|(name, _)| name).chain(also_open.iter().copied()).collect();
        constants.expect_among(&open, &source.name)?;
        let outer = Scope::default();
        let mut resolver = Resolver::new(source, &parser.terms, &outer, constants);
        resolver.declare(&file.declarations)?;
        let program = compile::compile(&file, &mut resolver)?;
        let mut scope = resolver.into_scope()?;
        let initial = initial::initial_states(&program, limits)?;
        let space = explore::explore(&program, &initial, limits)?;
        let initial_count = initial.len() / program.layout.width();
        let mut is_deadlock = vec![false; space.mdp.state_count()];
        space.deadlocks.iter().for_each(|&state| is_deadlock[state as usize] = true);
        scope.labels.insert(
            "init".to_owned(),
            Expr::member((0..space.mdp.state_count()).map(|state| state < initial_count).collect()),
        );
        scope.labels.insert("deadlock".to_owned(), Expr::member(is_deadlock));
        Ok(Model {
            name: source.name.clone(),
            warnings: warnings(&program, &space),
            is_chain: program.is_chain,
            // PRISM does not rescale, so it would read another model from the same text.
            origin: if space.remarks.rescaled.is_some() {
                Origin::Table
            } else {
                Origin::Prism { text: with_constants(source, &file, constants), has_overlaps: space.overlaps.is_some() }
            },
            start: Start::Each((0..initial_count as u32).collect()),
            action_names: program.action_names.into_iter().chain([super::STAY.to_owned()]).collect(),
            layout: program.layout,
            mdp: space.mdp,
            weights: space.weights,
            words: space.words,
            named_states: None,
            actions: space.actions,
            scope,
            constants: constants.clone(),
        })
    })
}

fn warnings(program: &compile::Program, space: &Space) -> Vec<String> {
    let width = program.layout.width();
    let about = |first: u32, count: usize, what: &str| {
        let state = program.layout.describe(&space.words[first as usize * width..][..width]);
        let more = if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
        format!("{}: {what} in state {state}{more}", program.source.name)
    };
    let deadlocks =
        space.deadlocks.first().map(|&first| about(first, space.deadlocks.len(), "a deadlock gets a self-loop"));
    let overlaps = space.overlaps.map(|(first, count)| about(first, count, "overlapping guards are averaged"));
    [deadlocks, overlaps, space.remarks.rescaled.clone(), space.remarks.vanishing.clone()]
        .into_iter()
        .flatten()
        .collect()
}

/// The model's text, with the values of its open constants written in.
fn with_constants(source: &Source, file: &ModelFile, constants: &Constants) -> String {
    let (mut text, mut copied) = (String::new(), 0);
    for (name, span) in file.declarations.open_constants(source) {
        if let Some(value) = constants.text(name) {
            text += &format!("{} = {value}", &source.text[copied..span.end]);
            copied = span.end;
        }
    }
    text + &source.text[copied..]
}
