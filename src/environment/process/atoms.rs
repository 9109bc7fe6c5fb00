//! The atoms of a task on a simulator: its labels, its Boolean variables, and conditions on its variables.

use crate::base::error::{Error, Result};
use crate::model::{Value, condition_holds, describe};

enum Meaning {
    /// With the variable of the same name, if there is one.
    Label(Option<usize>),
    /// With the variables that it may read.
    Condition(Vec<usize>),
}

/// Reads atoms in the states of one simulator.
pub struct Atoms {
    variables: Vec<String>,
    atoms: Vec<(String, Meaning)>,
}

impl Atoms {
    /// A simulator declares no labels, so an atom is taken for one unless it has a comparison or a Boolean operator.
    pub fn new(atoms: &[String], variables: &[String]) -> Self {
        let meaning = |atom: &String| match atom.contains(['=', '<', '>', '!', '&', '|']) {
            true => Meaning::Condition((0..variables.len()).filter(|&at| atom.contains(&variables[at])).collect()),
            false => Meaning::Label(variables.iter().position(|name| name == atom)),
        };
        Self { variables: variables.to_vec(), atoms: atoms.iter().map(|atom| (atom.clone(), meaning(atom))).collect() }
    }

    /// Per atom: whether it holds in a state with these values and labels.
    pub fn truths(&self, values: &[Value], labels: &[String]) -> Result<Vec<bool>> {
        if values.len() != self.variables.len() {
            return Err(Error::input(format!("a state needs a value for each of ({})", self.variables.join(", "))));
        }
        let named = |variable: usize| (self.variables[variable].as_str(), &values[variable]);
        let holds = |(atom, meaning): &(String, Meaning)| match meaning {
            _ if labels.contains(atom) => Ok(true),
            Meaning::Label(variable) => Ok(variable.is_some_and(|variable| values[variable] == Value::Bool(true))),
            Meaning::Condition(read) => condition_holds(atom, read.iter().copied().map(named))
                // With all variables at hand, the error can suggest one for a misspelt name.
                .or_else(|_| condition_holds(atom, (0..values.len()).map(named)))
                .map_err(|error| {
                    error.within(format!("in the simulator's state {}", describe(&self.variables, values)))
                }),
        };
        self.atoms.iter().map(holds).collect()
    }

    pub(super) fn position(&self, atom: &str) -> Option<usize> {
        self.atoms.iter().position(|(name, _)| name == atom)
    }

    /// The atoms that only a label can make true, where the variables have values of these kinds.
    pub(super) fn labels<'a>(&'a self, values: &'a [Value]) -> impl Iterator<Item = &'a str> {
        let is_label = |meaning: &Meaning| match meaning {
            Meaning::Label(variable) => !variable.is_some_and(|at| matches!(values.get(at), Some(Value::Bool(_)))),
            Meaning::Condition(_) => false,
        };
        self.atoms.iter().filter(move |(_, meaning)| is_label(meaning)).map(|(atom, _)| atom.as_str())
    }
}
