//! A policy in Python.

use super::actions::number_in;
use super::language::{Language, Program, condition};
use crate::model::Value;
use crate::policy::{Move, Test};

const STEP: &str = r#"def step(state, labels, memory=START, available=None):
    """The action to take, and the memory for the next step.

    `state` maps VARIABLES to their values, and `labels` holds the ATOMS that are true there.
    If not all ACTIONS can be taken, `available` holds those that can.
    """
    move = choose(state, memory)
    while (memory, move) in JUMPS:
        memory = move
        move = choose(state, memory)
    wanted = [BY_NAME[move], *DEFAULTS] if isinstance(move, str) else DEFAULTS
    possible = (each for each in wanted if available is None or each in available or str(each) in available)
    return next(possible, None), read(memory, labels)
"#;

fn quoted(text: &str) -> String {
    let escape = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        ' '..='~' => character.to_string(),
        _ => format!("\\U{:08x}", u32::from(character)),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escape)))
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

struct Python<'a>(&'a [String]);

impl Language for Python<'_> {
    const CLOSE: Option<&'static str> = None;

    fn open(&self, test: &Test, outcome: bool) -> String {
        let (variable, side) = (|at: &usize| format!("state[{}]", quoted(&self.0[*at])), usize::from(!outcome));
        let (left, relation, right) = match test {
            Test::AtMost(at, bound) => (variable(at), ["<=", ">"], bound.to_string()),
            Test::Is(at, Value::Text(text)) => (variable(at), ["==", "!="], quoted(text)),
            Test::Is(at, Value::Bool(truth)) => {
                (variable(at), ["==", "!="], if *truth { "True" } else { "False" }.to_owned())
            }
            Test::Is(at, number) => (variable(at), ["==", "!="], number.to_string()),
            Test::MemoryAmong(memories) => {
                let each = memories.iter().map(|memory| memory.map_or("None".to_owned(), |memory| memory.to_string()));
                ("memory".to_owned(), ["in", "not in"], list(each))
            }
        };
        format!("if {left} {} {right}:", relation[side])
    }

    fn leaf(&self, step: &Move) -> String {
        match step {
            Move::Action(name) => format!("return {}", quoted(name)),
            Move::Jump(target) => format!("return {target}"),
            Move::Random(_) => unreachable!("no leaf draws"),
        }
    }
}

pub(super) fn write(program: &Program) -> String {
    let (names, atoms) = (|names: &[String]| list(names.iter().map(|name| quoted(name))), program.automaton.atoms());
    let action = |name: &str| match number_in(name) {
        Some(number) if program.actions.are_numbers => number.to_string(),
        _ => quoted(name),
    };
    let mut edges = String::new();
    for (source, listed) in program.edges() {
        let literal =
            |atom: usize, value| format!("{} {} labels", quoted(&atoms[atom]), if value { "in" } else { "not in" });
        let guard = condition(listed, ["True", " and ", " or "], literal);
        edges += &format!("    if memory == {source} and ({guard}):\n        return {}\n", listed.edge.target);
    }
    format!(
        "\"\"\"A policy, written by ltlcheck. Call `step` at each step, and pass on the memory that it returns.\"\"\"\n\n\
         TASK = {}\nVARIABLES = {}\nATOMS = {}\nACTIONS = {}\nBY_NAME = {{str(action): action for action in ACTIONS}}\n\
         DEFAULTS = {}\nJUMPS = {}\nSTART = {}\n\n\n\
         def choose(state, memory):\n    \"\"\"The name of an action, or a memory to jump to.\"\"\"\n{}\n\n\
         def read(memory, labels):\n{edges}    return None\n\n\n{STEP}",
        quoted(program.task),
        names(program.variables),
        names(atoms),
        list(program.actions.names.iter().map(|name| action(name))),
        list(program.defaults.iter().map(|name| action(name))),
        list(program.jumps().map(|(source, target)| format!("({source}, {target})"))),
        program.automaton.initial(),
        program.branches(&Python(program.variables)),
    )
}
