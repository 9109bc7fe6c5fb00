//! A tree and its memory as source code without dependencies. Names from the model only stand in string literals,
//! or in identifiers that have been made safe.

mod actions;
mod c;
mod language;
mod python;

use super::Policy;
use crate::base::error::{Error, Result};
use crate::base::message::option;
pub(crate) use c::expect_c_prefix;
use language::Program;

impl Policy {
    /// For a [tree](Self::nodes): a Python module with the function `step(state, labels, memory, available)`.
    pub fn to_python(&self) -> Result<String> {
        Ok(python::write(&self.program()?))
    }

    /// For a [tree](Self::nodes): a C99 file with the function `policy_step(state, labels, &memory, available)`.
    pub fn to_c(&self) -> Result<String> {
        self.to_c_with_prefix(c::DEFAULT_PREFIX)
    }

    /// Like [`to_c`](Self::to_c), with `prefix` in place of `policy`, and before every constant in capitals. Files with
    /// different prefixes can be part of one program.
    pub fn to_c_with_prefix(&self, prefix: &str) -> Result<String> {
        expect_c_prefix(prefix).map_err(|error| error.within(option("prefix")))?;
        c::write(&self.program()?, prefix)
    }

    fn program(&self) -> Result<Program<'_>> {
        let kind = if self.controller.is_some() { "a controller" } else { "a table of rules" };
        let is_no_tree = || Error::input(format!("{} is {kind}; simplify it to a tree first", self.name));
        let tree = self.tree.as_ref().ok_or_else(is_no_tree)?;
        Program::new(tree, &self.automaton, (self.formula(), &self.variables), &self.default_actions)
    }
}
