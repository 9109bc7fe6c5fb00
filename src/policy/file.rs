//! The policy file, in JSON, and the choice between that and a `.rules` file.

use super::controller::Controller;
use super::rules_file::is_rules_file;
use super::{Distribution, Move, Policy, has_draws, tree_file};
use crate::automaton::{Automaton, Edge, GuardedEdge, GuardedState};
use crate::base::error::{Error, Result};
use crate::base::limits::MAX_ATOMS;
use crate::base::source::{Source, is_space};
use crate::base::{Interner, files, json};
use crate::model::Value;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

const FORMAT: &str = "ltlcheck-policy";
/// Version 2 has added `default_actions`, 3 `tree`, and 4 `random`, `controller` and `memoryless`. A policy is written
/// in the lowest that holds it.
const VERSION: u32 = 4;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: String,
    version: u32,
    formula: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    memoryless: bool,
    variables: Vec<String>,
    automaton: Memory,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    default_actions: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rules: Option<Vec<RuleJson>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tree: Option<Vec<tree_file::Entry>>,
    /// The lines of a `.rules` file.
    #[serde(skip_serializing_if = "Option::is_none")]
    controller: Option<Vec<String>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Memory {
    atoms: Vec<String>,
    good_for_mdps: bool,
    initial: u32,
    states: Vec<State>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct State {
    edges: Vec<Transition>,
    jumps: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Transition {
    /// Taken if all the atoms of one of these have the given truth.
    when: Vec<BTreeMap<String, bool>>,
    to: u32,
    accepting: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RuleJson {
    state: Vec<Value>,
    memory: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    action: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    jump: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    random: Option<Vec<Outcome>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Outcome {
    #[serde(skip_serializing_if = "Option::is_none")]
    action: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    jump: Option<u32>,
    probability: f64,
}

/// The values of the keys `action` and `jump`.
fn keys_of(step: &Move) -> (Option<String>, Option<u32>) {
    match step {
        Move::Action(name) => (Some(name.clone()), None),
        Move::Jump(target) => (None, Some(*target)),
        Move::Random(_) => (None, None),
    }
}

impl Policy {
    /// Reads a policy file, a controller from a `.rules` file, or the `policy.json` of a folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let path = if path.is_dir() { &path.join("policy.json") } else { path };
        let source = Source::read(path)?;
        // The content decides if it can. The name only decides which reader words the error.
        if source.text.trim_start_matches(is_space).starts_with('{') {
            return Self::from_source(&source);
        }
        match Controller::parse(source.clone()) {
            Err(_) if !is_rules_file(path) => Self::from_source(&source),
            controller => Self::of_controller(controller?),
        }
    }

    /// Reads the text of a policy file.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::from_source(&Source::new("policy", text))
    }

    /// Writes a policy file. It appears whole or not at all.
    ///
    /// If the name ends in `.rules`, a controller or a tree is written [as text](Self::to_rules_text).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let as_text = is_rules_file(path.as_ref()) && (self.controller.is_some() || self.tree.is_some());
        files::write(path.as_ref(), if as_text { self.to_rules_text()? } else { self.to_json()? })
    }

    /// The text of its file.
    pub fn to_json(&self) -> Result<String> {
        let atoms = self.automaton.atoms();
        let transition = |GuardedEdge { guard, edge }| {
            let when = guard
                .into_iter()
                .map(|cube| cube.into_iter().map(|(atom, value)| (atoms[atom as usize].clone(), value)).collect());
            Transition { when: when.collect(), to: edge.target, accepting: edge.accepting }
        };
        let states = self
            .automaton
            .guarded()?
            .into_iter()
            .map(|state| State { edges: state.edges.into_iter().map(transition).collect(), jumps: state.jumps });
        let rule = |((state, memory), step): (&(Vec<Value>, Option<u32>), &Move)| {
            let outcome = |(step, probability)| {
                let (action, jump) = keys_of(step);
                Outcome { action, jump, probability }
            };
            let (action, jump) = keys_of(step);
            let random = matches!(step, Move::Random(_)).then(|| step.outcomes().map(outcome).collect());
            RuleJson { state: state.clone(), memory: *memory, action, jump, random }
        };
        Ok(json::to_text(&File {
            format: FORMAT.to_owned(),
            version: match self.tree {
                _ if self.is_randomized || self.controller.is_some() || self.is_memoryless => 4,
                Some(_) => 3,
                None => 1 + u32::from(!self.default_actions.is_empty()),
            },
            formula: self.formula.clone(),
            memoryless: self.is_memoryless,
            variables: self.variables.clone(),
            automaton: Memory {
                atoms: atoms.to_vec(),
                good_for_mdps: self.automaton.is_good_for_mdps(),
                initial: self.automaton.initial(),
                states: states.collect(),
            },
            default_actions: self.default_actions.clone(),
            rules: (self.tree.is_none() && self.controller.is_none()).then(|| self.rules.iter().map(rule).collect()),
            tree: self.tree.as_ref().map(|tree| tree_file::entries(tree, &self.variables)),
            controller: self.controller.as_ref().map(|it| it.lines.source.text.lines().map(str::to_owned).collect()),
        }))
    }

    fn from_source(source: &Source) -> Result<Self> {
        let file: File = json::parse(source, FORMAT, VERSION)?;
        if file.version == 1 && !file.default_actions.is_empty() {
            return Err(source
                .error(json::nth_key(source, "default_actions", 0), "default actions need version 2 of the format"));
        }
        if Interner::from_iter(&file.variables).len() < file.variables.len() {
            return Err(source.error(json::nth_key(source, "variables", 0), "a variable is listed twice"));
        }
        let automaton = file.automaton.build().map_err(|error| error.within(&source.name))?;
        let has_controller = file.controller.is_some();
        if file.version < 4 && (has_controller || file.memoryless) {
            let key = if has_controller { "controller" } else { "memoryless" };
            return Err(source.error(json::nth_key(source, key, 0), format!("`{key}` needs version 4 of the format")));
        }
        if has_controller && (file.rules.is_some() || file.tree.is_some() || !file.variables.is_empty()) {
            let reason = "a policy with a `controller` has no `rules`, no `tree` and no `variables`";
            return Err(source.error(json::nth_key(source, "controller", 0), reason));
        }
        if !has_controller && (file.rules.is_some() == file.tree.is_some() || (file.tree.is_some() && file.version < 3))
        {
            let reason = "a policy needs either `rules` or, from version 3 of the format on, a `tree`";
            return Err(source.error(json::nth_key(source, "tree", 0), reason));
        }
        let text = file.controller.map(|lines| Source::new(format!("{} (controller)", source.name), &lines.join("\n")));
        let controller = text.map(Controller::parse).transpose()?;
        let tree =
            file.tree.map(|entries| tree_file::read(source, entries, &file.variables, &automaton)).transpose()?;
        let mut rules = IndexMap::default();
        for (number, RuleJson { state, memory, action, jump, random }) in file.rules.into_iter().flatten().enumerate() {
            let refusal =
                |reason: &str| source.error(json::nth_key(source, "state", number), format!("this rule {reason}"));
            let refuse = |reason: &str| Err(refusal(reason));
            if state.len() != file.variables.len() {
                return refuse("does not have one value for each variable");
            } else if memory.is_some_and(|memory| memory as usize >= automaton.size()) {
                return refuse("has a memory that is no state of the automaton");
            }
            let plain = |action, jump| match (action, jump) {
                (Some(name), None) => Ok(Move::Action(name)),
                (None, Some(target)) if memory.is_some_and(|memory| automaton.jumps(memory).contains(&target)) => {
                    Ok(Move::Jump(target))
                }
                (None, Some(_)) => Err(refusal("makes a jump that the automaton does not have")),
                _ => Err(refusal("needs either an `action` or a `jump`")),
            };
            let step = match random {
                None => plain(action, jump)?,
                Some(_) if file.version < 4 => return refuse("is random, which needs version 4 of the format"),
                Some(_) if action.is_some() || jump.is_some() => return refuse("has a move beside its random ones"),
                Some(outcomes) => {
                    let moves = outcomes.into_iter().map(|it| Ok((plain(it.action, it.jump)?, it.probability)));
                    let drawn = Distribution::new(moves.collect::<Result<_>>()?);
                    Move::Random(drawn.map_err(|error| refusal(&format!("is random, but {error}")))?)
                }
            };
            if rules.insert((state, memory), step).is_some() {
                return refuse("repeats the state and the memory of an earlier one");
            }
        }
        let File { formula, memoryless: is_memoryless, variables, default_actions, .. } = file;
        let (name, is_randomized) = (source.name.clone(), has_draws(rules.values()));
        Ok(Self {
            name,
            formula,
            is_memoryless,
            variables,
            automaton,
            rules,
            tree,
            controller,
            default_actions,
            is_randomized,
        })
    }
}

impl Memory {
    fn build(self) -> Result<Automaton> {
        if self.atoms.len() > MAX_ATOMS {
            return Err(Error::limit(format!("an automaton may have at most {MAX_ATOMS} atoms")));
        }
        let atoms: Interner<&String> = self.atoms.iter().collect();
        if atoms.len() < self.atoms.len() {
            return Err(Error::input("the automaton lists an atom twice"));
        }
        let literal = |(name, &value): (&String, &bool)| {
            let atom = atoms.get_index_of(name).ok_or_else(|| {
                Error::input(format!("an edge tests `{name}`, which is not among the automaton's atoms"))
            })?;
            Ok((atom as u32, value))
        };
        let edge = |transition: &Transition| {
            let guard = transition.when.iter().map(|cube| cube.iter().map(literal).collect()).collect::<Result<_>>()?;
            Ok(GuardedEdge { guard, edge: Edge { target: transition.to, accepting: transition.accepting } })
        };
        let state = |state: &State| {
            Ok(GuardedState { edges: state.edges.iter().map(edge).collect::<Result<_>>()?, jumps: state.jumps.clone() })
        };
        let states: Vec<GuardedState> = self.states.iter().map(state).collect::<Result<_>>()?;
        Automaton::from_guarded(self.atoms.clone(), self.initial, &states, self.good_for_mdps)
    }
}
