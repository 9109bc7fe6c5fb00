//! Conditions on a state that belongs to no model, and so has no declared variables.

use super::expression::Expr;
use super::language::Scope;
use super::valuation::Value;
use crate::base::error::{Error, Result};
use crate::base::number::{Rational, parse_rational};

/// Each variable as a constant. A text that is a decimal counts as that number.
pub(super) fn scope_of_values<'a>(state: impl Iterator<Item = (&'a str, &'a Value)>) -> Scope {
    let constant = |name: &str, value: &Value| match value {
        Value::Bool(truth) => Ok(Expr::boolean(*truth)),
        Value::Int(number) => {
            Ok(i32::try_from(*number).map_or_else(|_| Expr::fraction(Rational::from(*number)), Expr::integer))
        }
        Value::Text(text) => parse_rational(text).map(Expr::fraction).ok_or_else(|| {
            Error::input(format!("`{name}` is a text, which a condition cannot read; a label can tell of it"))
        }),
    };
    let names = state.map(|(name, value)| (name.to_owned(), constant(name, value))).collect();
    Scope { names, ..Scope::default() }
}

/// Evaluates a condition in the PRISM language.
pub(crate) fn condition_holds<'a>(text: &str, state: impl Iterator<Item = (&'a str, &'a Value)>) -> Result<bool> {
    let condition = scope_of_values(state).condition("atom", text)?;
    condition.holds(&[]).map_err(|fault| Error::input(format!("the atom `{text}` has no value: {fault}")))
}
