//! Writing models in the PRISM language.

use super::definition::Origin;
use super::generator::Repair;
use super::{Definition, Pricer, Start, Structure, Whole};
use crate::base::error::{Error, Result};
use crate::base::number::{Rational, to_float};
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights};
use crate::ltl::{Formula, Shape};
use crate::solve::Direction;
use std::fmt::Write;
use std::sync::Arc;

/// Words that PRISM does not take as the name of a label or an action.
const RESERVED: &str = "A bool clock const ctmc C ctmdp deadlock double dtmc E endinit endinvariant endmodule endobservables endrewards \
    endsystem false formula filter func F global G init invariant I int label lts max mdp min module X nondeterministic observable \
    observables of Pmax Pmin P pomdp popta probabilistic prob pta rate rewards Rmax Rmin R S stochastic system true U W s exported";

/// The positions of the actions that a choice takes among those of its state, with their probabilities.
type Mix = Vec<(usize, Rational)>;

/// A chain whose nodes each stand for a state of the model.
pub(crate) struct Unfolding<'a> {
    pub mdp: &'a Mdp,
    pub states: &'a [StateId],
    pub weights: &'a Weights,
    pub actions: &'a dyn Fn(StateId, ChoiceId) -> Mix,
    pub start: Start,
    pub remark: &'a dyn Fn(StateId) -> String,
}

/// A model for PRISM, and a path formula over its labels.
pub(crate) struct Export {
    pub model: String,
    pub path: Option<String>,
    pub shape: Shape,
    /// Whether it is a chain in which several commands are enabled at once.
    pub has_overlaps: bool,
}

impl Export {
    /// `operator` is `P`, `Pmax` or `Pmin`.
    pub fn property(&self, operator: &str) -> Option<String> {
        self.path.as_ref().map(|path| format!("{operator}=? [ {path} ]"))
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
        && !RESERVED.split(' ').any(|word| word == name)
}

impl Definition {
    /// The operator that asks PRISM for a probability on this model.
    pub(crate) fn operator(&self, direction: Direction) -> &'static str {
        match direction {
            _ if self.is_chain => "P",
            Direction::Max => "Pmax",
            Direction::Min => "Pmin",
        }
    }
}

impl Whole {
    pub(crate) fn export(&self, formula: Option<&Formula>) -> Result<Export> {
        // PRISM does not rescale, so it would read another model from the same text.
        let is_rescaled = self.repairs.iter().any(|(repair, ..)| matches!(repair, Repair::Rescaled(_)));
        if let Origin::Prism(text) = &self.definition.origin
            && !(is_rescaled || self.has_own_start)
        {
            let atom = |atom: &str| {
                if self.definition.scope.labels.contains_key(atom) {
                    format!("\"{atom}\"")
                } else {
                    format!("({atom})")
                }
            };
            let path = formula.map(|formula| formula.to_prism(formula.atoms().map(atom).collect())).transpose()?;
            return Ok(Export {
                model: text.clone(),
                path,
                shape: formula.map_or(Shape::Nested, Formula::shape),
                has_overlaps: self.repairs.iter().any(|(repair, ..)| *repair == Repair::Overlap),
            });
        }
        let states: Vec<StateId> = self.mdp.states().collect();
        let start = self.start.clone();
        self.write(
            &Unfolding {
                mdp: &self.mdp,
                states: &states,
                weights: &self.weights,
                actions: &|state, choice| vec![(self.mdp.choices(state).position_of(choice), Rational::ONE)],
                start,
                remark: &|_| String::new(),
            },
            self.definition.is_chain,
            formula,
        )
    }

    pub(crate) fn export_chain(&self, chain: &Unfolding, formula: Option<&Formula>) -> Result<Export> {
        self.write(chain, true, formula)
    }

    fn exported_action(&self, state: StateId, position: usize, is_chain: bool) -> String {
        match self.action_name(state, position).replace([':', '#'], "_") {
            _ if is_chain => String::new(),
            name if is_identifier(&name) => name,
            _ => format!("action{position}"),
        }
    }

    fn reward_items(&self, unfolding: &Unfolding, structure: &Arc<Structure>, is_chain: bool) -> Result<String> {
        let (mut pricer, mut text) = (Pricer::new(structure, &self.definition)?, String::new());
        for (node, &state) in unfolding.mdp.states().zip(unfolding.states) {
            let (own, totals) = (pricer.of_state(self, state)?, pricer.of_choices(self, state)?);
            let own = pricer.amounts.exact(own);
            text.extend((!own.is_zero()).then(|| format!("  s={} : {};\n", node.0, fraction(own))));
            for mix in unfolding.mdp.choices(node).map(|choice| (unfolding.actions)(node, choice)) {
                let earned = mix.iter().map(|(position, share)| pricer.amounts.exact(totals[*position]) * share);
                let step = earned.fold(Rational::ZERO, |sum, part| sum + part) - own;
                let action = self.exported_action(state, mix[0].0, is_chain);
                text.extend((!step.is_zero()).then(|| format!("  [{action}] s={} : {};\n", node.0, fraction(&step))));
            }
        }
        Ok(text)
    }

    /// One variable numbers the states, and a comment gives the values behind each number.
    fn write(&self, unfolding: &Unfolding, is_chain: bool, formula: Option<&Formula>) -> Result<Export> {
        let initial = match &unfolding.start {
            Start::Each(nodes) => nodes.clone(),
            Start::Random(branches) if branches.len() == 1 => vec![branches[0].target],
            Start::Random(_) => return Err(Error::input("the PRISM language has no random initial state")),
        };
        let mut text = format!(
            "{}\n\nmodule exported\n  s : [0..{}]",
            if is_chain { "dtmc" } else { "mdp" },
            unfolding.states.len().max(2) - 1
        );
        text += &if let [only] = initial[..] { format!(" init {};\n", only.0) } else { ";\n".to_owned() };
        for (node, &state) in unfolding.mdp.states().zip(unfolding.states) {
            let _ = writeln!(text, "  // {}{}", self.describe(state).replace('\n', " "), (unfolding.remark)(node));
            for (position, choice) in unfolding.mdp.choices(node).enumerate() {
                let update = |branch: &Branch| {
                    format!("{}:(s'={})", fraction(unfolding.weights.exact(branch.weight)), branch.target.0)
                };
                let updates: Vec<String> = unfolding.mdp.branches(choice).iter().map(update).collect();
                let _ = writeln!(
                    text,
                    "  [{}] s={} -> {};",
                    self.exported_action(state, position, is_chain),
                    node.0,
                    updates.join(" + ")
                );
            }
        }
        text += "endmodule\n\n";
        if initial.len() > 1 {
            text += &format!("init {} endinit\n\n", condition(initial.into_iter()));
        }
        let mut labels: indexmap::IndexSet<&str> = formula.into_iter().flat_map(Formula::atoms).collect();
        let atom_count = labels.len();
        labels.extend(self.definition.labels().filter(|label| is_identifier(label)));
        let mut names = Vec::new();
        for (number, label) in labels.iter().enumerate() {
            let mut name = if is_identifier(label) { label.to_string() } else { format!("atom{number}") };
            while name != *label && labels.contains(name.as_str()) {
                name.push('_');
            }
            let holds = self.states_with(label)?;
            let nodes =
                unfolding.mdp.states().zip(unfolding.states).filter(|&(_, &state)| holds[state]).map(|(node, _)| node);
            let remark = if name == *label { String::new() } else { format!(" // {}", label.replace('\n', " ")) };
            text += &format!("label \"{name}\" = {};{remark}\n", condition(nodes));
            names.push(format!("\"{name}\""));
        }
        names.truncate(atom_count);
        for structure in &self.definition.rewards {
            // A structure with a mistake must not cost the export of the others. It keeps its number.
            let items = self
                .reward_items(unfolding, structure, is_chain)
                .unwrap_or_else(|_| "  // It has a mistake.\n  true : -1;\n".to_owned());
            let name: String = structure.name.iter().map(|name| format!(" \"{name}\"")).collect();
            text += &format!("\nrewards{name}\n{items}endrewards\n");
        }
        Ok(Export {
            model: text,
            has_overlaps: false,
            shape: formula.map_or(Shape::Nested, Formula::shape),
            path: formula.map(|formula| formula.to_prism(names)).transpose()?,
        })
    }
}

/// PRISM's integers have 32 bits, and its other numbers are doubles.
fn fraction(value: &Rational) -> String {
    match value.denominator().to_string().len().max(value.numerator().to_string().len()) {
        ..=9 => value.to_string(),
        10..=300 => format!("{}.0/{}.0", value.numerator(), value.denominator()),
        _ => format!("{:e}", to_float(value)),
    }
}

/// A condition on `s` that holds in the given nodes, which are sorted.
fn condition(nodes: impl Iterator<Item = StateId>) -> String {
    /// PRISM reads a disjunction recursively, so a long one is bracketed into a tree.
    const WIDTH: usize = 100;
    let nodes: Vec<u32> = nodes.map(|node| node.0).collect();
    let range = |run: &[u32]| {
        if let [first, .., last] = run { format!("(s>={first} & s<={last})") } else { format!("s={}", run[0]) }
    };
    let mut terms: Vec<String> = nodes.chunk_by(|left, right| left + 1 == *right).map(range).collect();
    while terms.len() > WIDTH {
        terms = terms.chunks(WIDTH).map(|group| format!("({})", group.join(" | "))).collect();
    }
    if terms.is_empty() { "false".to_owned() } else { terms.join(" | ") }
}
