//! Whether a policy's tests, values and actions make sense on a model.

use super::known_actions::KnownActions;
use super::{Move, Policy, Test, TreeNode};
use crate::base::Interner;
use crate::base::error::{Error, Result};
use crate::model::{Definition, Kind, Value};

/// A warning names at most this many actions.
const NAMED: usize = 5;

impl Test {
    /// The variable that it reads, and the kind of value that it expects there.
    pub(super) fn expectation(&self) -> Option<(usize, Kind)> {
        match self {
            Self::AtMost(variable, _) => Some((*variable, Kind::Int)),
            Self::Is(variable, value) => Some((*variable, value.kind())),
            Self::MemoryAmong(_) => None,
        }
    }

    /// Whether generated code could decide it otherwise than the checker does, for a value of this kind. C and
    /// Python take a Boolean for a number, and neither can order a text.
    fn misreads(&self, kind: Kind) -> bool {
        match self {
            Self::AtMost(..) => kind != Kind::Int,
            Self::Is(_, value) => matches!((value.kind(), kind), (Kind::Bool, Kind::Int) | (Kind::Int, Kind::Bool)),
            Self::MemoryAmong(_) => false,
        }
    }
}

impl Policy {
    /// Refuses a tree that compares a variable with a value of another kind. `order` gives the model's position of
    /// each of the policy's variables.
    pub(super) fn expect_typed_tests(&self, model: &Definition, order: &[usize]) -> Result<()> {
        let Some(tree) = &self.tree else { return Ok(()) };
        let kinds = model.variable_kinds();
        for (number, node) in tree.0.iter().enumerate() {
            let TreeNode::Test(test, _) = node else { continue };
            let Some((variable, expected)) = test.expectation() else { continue };
            let held = &kinds[order[variable]];
            if let Some(&kind) = held.iter().find(|&&kind| test.misreads(kind) || !held.contains(&expected)) {
                return Err(self.mistyped(number, variable, expected, kind));
            }
        }
        Ok(())
    }

    /// The same check where there is no model, for the tests that one state passes through.
    pub(super) fn expect_typed_path(&self, order: &[usize], values: &[Value], memory: Option<u32>) -> Result<()> {
        let Some(tree) = &self.tree else { return Ok(()) };
        let Some(state) = super::reordered(order, values) else { return Ok(()) };
        for (number, test) in tree.tests_on_path(&state, memory) {
            if let Some((variable, expected)) = test.expectation()
                && test.misreads(state[variable].kind())
            {
                return Err(self.mistyped(number, variable, expected, state[variable].kind()));
            }
        }
        Ok(())
    }

    fn mistyped(&self, node: usize, variable: usize, expected: Kind, found: Kind) -> Error {
        let name = &self.variables[variable];
        Error::input(format!("node {node} of its tree compares `{name}` with {expected}, but `{name}` is {found}"))
    }

    /// Names the parts of the policy that can never take effect on the model. They are most likely typing mistakes.
    pub(crate) fn warnings_on(&self, model: &Definition) -> Vec<String> {
        self.unknown_actions(model).into_iter().chain(self.mistyped_rules(model)).collect()
    }

    fn unknown_actions(&self, model: &Definition) -> Vec<String> {
        let known = KnownActions::of(model);
        // The defaults for an environment are its whole action space, of which masks may hide a part in every state.
        let is_number = |name: &str| name.parse::<i64>().is_ok();
        let is_numbered = known.0.iter().any(|name| is_number(name));
        let defaults = self.default_actions.iter().map(String::as_str).filter(|name| !(is_numbered && is_number(name)));
        let leaves = self.tree.iter().flat_map(|tree| tree.actions());
        let rules = self.rules.values().flat_map(Move::outcomes).filter_map(|(step, _)| match step {
            Move::Action(name) => Some(name.as_str()),
            _ => None,
        });
        let unknown: Interner<&str> = leaves.chain(rules).chain(defaults).filter(|name| !known.has(name)).collect();
        let warning = |name: &str| {
            format!("{} names the action `{name}`, which {} never has{}", self.name, model.name, known.hint(name))
        };
        let more =
            (unknown.len() > NAMED).then(|| format!("{} names {} more such actions", self.name, unknown.len() - NAMED));
        unknown.iter().take(NAMED).map(|name| warning(name)).chain(more).collect()
    }

    fn mistyped_rules(&self, model: &Definition) -> Option<String> {
        let (order, kinds) = (self.order_among(model.variables())?, model.variable_kinds());
        let mut values = self.rules.keys().flat_map(|(state, _)| state.iter().zip(&order));
        let (value, &variable) = values.find(|&(value, &variable)| !kinds[variable].contains(&value.kind()))?;
        Some(format!(
            "{} has a rule in which `{}` is {} (`{value}`), but in {} it is {}, so that rule never applies",
            self.name,
            model.variables()[variable],
            value.kind(),
            model.name,
            kinds[variable].first()?
        ))
    }
}
