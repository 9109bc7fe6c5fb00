//! The syntax of the PRISM language and of its properties, and what names mean in it. Conditions on the states of
//! every kind of model are written in it.

mod constants;
pub(super) mod lex;
mod parse_bounds;
mod parse_expression;
mod parse_model;
mod parse_operator;
mod parse_property;
pub(super) mod parser;
mod ranges;
pub(super) mod scope;
pub(super) mod syntax;

pub(super) use constants::Constants;
pub(super) use parse_expression::function_named;
pub(crate) use ranges::{Axis, Points};
pub(super) use scope::Scope;
