//! Policies as `.rules` files.

use super::controller::Controller;
use super::{Move, Policy, Test, Tree, TreeNode};
use crate::automaton::{Automaton, Edge, GuardedEdge, GuardedState};
use crate::base::error::{Error, Result};
use crate::base::files::RULES_MARK;
use crate::base::source::{Source, is_quote, is_space};
use crate::model::Value;
use std::path::Path;

/// Arrows are aligned after guards of up to so many characters.
const ALIGNED: usize = 60;

/// Whether a file's name ends in `.rules`.
pub(crate) fn is_rules_file(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("rules"))
}

impl Policy {
    /// Reads a controller from the text of a `.rules` file. It has no task and needs no memory.
    ///
    /// ```
    /// use ltlcheck::{Checker, Model, Policy, Task};
    ///
    /// let model = Model::load("probabilistic-gate", "", &Default::default())?;
    /// let (policy, task) = (Policy::from_rules_text("true -> down")?, Task::new(&model, Some("F c"), None)?);
    /// assert!((Checker::new(&model).verify(&policy, Some(&task))?.probability().value() - 0.2).abs() < 1e-9);
    /// # Ok::<(), ltlcheck::Error>(())
    /// ```
    pub fn from_rules_text(text: &str) -> Result<Self> {
        Self::of_controller(Controller::parse(Source::new("rules", text))?)
    }

    /// The text of a `.rules` file, for a controller or for a [tree](Self::nodes) that does not use its memory.
    pub fn to_rules_text(&self) -> Result<String> {
        if let Some(controller) = &self.controller {
            return Ok(controller.lines.source.text.clone());
        }
        let refusal =
            |reason: &str| Error::input(format!("{} cannot be written as a .rules file: {reason}", self.name));
        let tree = self.tree.as_ref().ok_or_else(|| refusal("it is a table; simplify it to a tree first"))?;
        // A state that lacks a line's action goes on to the next lines. Before default actions, none of those may apply.
        let are_disjoint = !self.default_actions.is_empty();
        let lines = lines_of(tree, &self.variables, are_disjoint).map_err(|reason| refusal(&reason))?;
        let width = lines.iter().map(|(guard, _)| guard.len()).filter(|&width| width <= ALIGNED).max().unwrap_or(0);
        let line = |guard: &str, action: &str| {
            Ok(format!("{guard:width$} -> {}\n", action_text(action).map_err(|reason| refusal(&reason))?))
        };
        let mut text = format!("{RULES_MARK}\n");
        text.extend(self.formula().map(|task| format!("// It was made for the task {}\n", task.replace('\n', " "))));
        text += &lines.iter().map(|(guard, action)| line(guard, action)).collect::<Result<String>>()?;
        if are_disjoint {
            text += "// For a state that lacks the action above:\n";
            text += &self.default_actions.iter().map(|action| line("true", action)).collect::<Result<String>>()?;
        }
        Ok(text)
    }

    /// Its memory has one state, which accepts every run.
    pub(super) fn of_controller(controller: Controller) -> Result<Self> {
        let always = GuardedEdge { guard: vec![Vec::new()], edge: Edge { target: 0, accepting: true } };
        let only = GuardedState { edges: vec![always], jumps: Vec::new() };
        Ok(Self {
            name: controller.lines.source.name.clone(),
            formula: None,
            is_memoryless: true,
            variables: Vec::new(),
            automaton: Automaton::from_guarded(Vec::new(), 0, &[only], true)?,
            rules: Default::default(),
            tree: None,
            controller: Some(controller),
            default_actions: Vec::new(),
            is_randomized: false,
        })
    }
}

/// A guard and an action for each leaf. Unless the guards `are_disjoint`, each leaves out what the lines above exclude.
fn lines_of<'a>(tree: &'a Tree, variables: &[String], are_disjoint: bool) -> Result<Vec<(String, &'a str)>, String> {
    let (sizes, mut lines, mut pending) = (tree.sizes(), Vec::new(), vec![(0, Vec::<(&Test, bool)>::new())]);
    while let Some((node, path)) = pending.pop() {
        match &tree.0[node] {
            TreeNode::Leaf(Move::Action(name)) => {
                let parts = path.iter().map(|&(test, outcome)| condition(test, outcome, variables));
                let guard = parts.collect::<Result<Vec<_>, _>>()?.join(" & ");
                lines.push((if guard.is_empty() { "true".to_owned() } else { guard }, name.as_str()));
            }
            TreeNode::Leaf(_) => return Err(NEEDS_MEMORY.to_owned()),
            TreeNode::Test(test, [yes, no]) => {
                // The smaller side comes first, so that fewer lines repeat the test.
                let outcome = sizes[*yes] <= sizes[*no];
                let (first, second) = if outcome { (*yes, *no) } else { (*no, *yes) };
                pending.push((second, if are_disjoint { narrowed(&path, test, !outcome) } else { path.clone() }));
                pending.push((first, narrowed(&path, test, outcome)));
            }
        }
    }
    Ok(lines)
}

const NEEDS_MEMORY: &str = "it needs its memory of the task, and rules have none. Save it as .json, .py or .c";

/// A path with one more test, and without the bounds that this makes needless.
fn narrowed<'a>(path: &[(&'a Test, bool)], test: &'a Test, outcome: bool) -> Vec<(&'a Test, bool)> {
    let is_implied = |&(earlier, side): &(&Test, bool)| match (earlier, test) {
        (Test::AtMost(own, old), Test::AtMost(other, new)) => {
            own == other && side == outcome && if outcome { new <= old } else { new >= old }
        }
        _ => false,
    };
    path.iter().copied().filter(|part| !is_implied(part)).chain([(test, outcome)]).collect()
}

fn condition(test: &Test, outcome: bool, variables: &[String]) -> Result<String, String> {
    let name = |variable: &usize| {
        let name = &variables[*variable];
        let is_word = name.chars().all(|next| next.is_ascii_alphanumeric() || next == '_');
        let is_name = is_word && name.starts_with(|first: char| !first.is_ascii_digit());
        is_name.then_some(name).ok_or_else(|| format!("a guard cannot name the variable `{name}`"))
    };
    Ok(match test {
        Test::AtMost(at, bound) => format!("{}{}{bound}", name(at)?, if outcome { "<=" } else { ">" }),
        Test::Is(at, Value::Int(value)) => format!("{}{}{value}", name(at)?, if outcome { "=" } else { "!=" }),
        Test::Is(at, Value::Bool(truth)) => format!("{}{}", if *truth == outcome { "" } else { "!" }, name(at)?),
        Test::Is(at, Value::Text(_)) => {
            return Err(format!("`{}` is a text, which a guard cannot read", variables[*at]));
        }
        Test::MemoryAmong(_) => return Err(NEEDS_MEMORY.to_owned()),
    })
}

/// A name that would not be read as one word goes in quotes.
fn action_text(name: &str) -> Result<String, String> {
    if name.contains(|next| is_quote(next) || next == '\n' || next == '\r') {
        return Err(format!("a line cannot name the action `{name}`"));
    }
    let is_word = !name.is_empty() && !name.contains(|next| is_space(next) || next == ';') && !name.contains("//");
    Ok(if is_word { name.to_owned() } else { format!("\"{name}\"") })
}
