//! Formulas of linear temporal logic, as the user wrote them.

mod hints;
mod implications;
#[cfg(test)]
pub(crate) mod lasso;
mod lex;
mod parse;
mod prefixes;
mod print;
mod rabinizer;
mod unroll;

use crate::base::error::Result;
use crate::base::{Interner, intern};
pub(crate) use hints::is_property;
pub(crate) use implications::Implication;
pub(crate) use parse::parse;
pub(crate) use print::quoted_if_needed;

/// The atoms that a model offers.
pub(crate) trait Vocabulary {
    fn knows(&self, name: &str) -> bool;
    /// Whether `name` looks like a misspelling of a name that starts with the same letter.
    fn resembles(&self, name: &str) -> bool;
    /// Fails with the reason if `atom` cannot be evaluated on the model's states.
    fn admit(&self, atom: &str) -> Result<()>;
}

/// The steps, counted from now, that a temporal operator looks at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Window {
    pub from: u32,
    pub to: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Not,
    Next,
    Finally(Window),
    Globally(Window),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Implies,
    Iff,
    Xor,
    Until(Window),
    Release(Window),
    WeakUntil(Window),
    StrongRelease(Window),
}

/// Operands are indices of earlier nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Constant(bool),
    Atom(u32),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    And(Vec<usize>),
    Or(Vec<usize>),
}

impl Node {
    pub fn operands(&self) -> impl Iterator<Item = usize> + '_ {
        let (pair, list): (_, &[usize]) = match self {
            Self::Constant(_) | Self::Atom(_) => ([None, None], &[]),
            Self::Unary(_, operand) => ([Some(*operand), None], &[]),
            Self::Binary(_, left, right) => ([Some(*left), Some(*right)], &[]),
            Self::And(list) | Self::Or(list) => ([None, None], list),
        };
        pair.into_iter().flatten().chain(list.iter().copied())
    }

    pub fn window(&self) -> Option<Window> {
        use Binary::{Release, StrongRelease, Until, WeakUntil};
        match *self {
            Self::Unary(Unary::Finally(window) | Unary::Globally(window), _)
            | Self::Binary(Until(window) | Release(window) | WeakUntil(window) | StrongRelease(window), ..) => {
                Some(window)
            }
            _ => None,
        }
    }

    pub fn is_temporal(&self) -> bool {
        self.window().is_some() || matches!(self, Self::Unary(Unary::Next, _))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// `F` or `U` over conditions on states.
    Reachability,
    /// Another formula with at most one temporal operator.
    OtherSimple,
    Nested,
}

/// An LTL formula. It prints with every bracket that precedence would otherwise decide.
///
/// ```
/// let formula = ltlcheck::Formula::parse("GFa -> b U c & d")?;
/// assert_eq!(formula.to_string(), "G F a -> ((b U c) & d)");
/// # Ok::<(), ltlcheck::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formula {
    /// Flat, so that no depth can overflow the stack on a clone or a drop. The root is last.
    nodes: Vec<Node>,
    atoms: Interner<String>,
}

impl Formula {
    /// The atoms, in the order in which they first occur.
    pub fn atoms(&self) -> impl Iterator<Item = &str> {
        self.atoms.iter().map(String::as_str)
    }

    /// A formula under construction, which must get at least one node.
    pub(crate) fn empty() -> Self {
        Self { nodes: Vec::new(), atoms: Interner::default() }
    }

    pub(crate) fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.root()
    }

    pub(crate) fn push_atom(&mut self, name: &str) -> usize {
        let atom = intern(&mut self.atoms, name.to_owned());
        self.push(Node::Atom(atom))
    }

    pub(crate) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub(crate) fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    pub(crate) fn atom_names(&self) -> Vec<String> {
        self.atoms.iter().cloned().collect()
    }

    /// Per atom: whether it can help the formula to hold, and whether it can hurt. A premise counts as both.
    pub(crate) fn polarities(&self) -> Vec<[bool; 2]> {
        self.polarities_of_nodes_and_atoms().1
    }

    fn polarities_of_nodes_and_atoms(&self) -> (Vec<[bool; 2]>, Vec<[bool; 2]>) {
        let (mut of_nodes, mut of_atoms) = (vec![[false; 2]; self.nodes.len()], vec![[false; 2]; self.atoms().count()]);
        of_nodes[self.root()][0] = true;
        let add = |known: &mut [bool; 2], [helps, hurts]: [bool; 2]| *known = [known[0] | helps, known[1] | hurts];
        for (number, node) in self.nodes.iter().enumerate().rev() {
            let [helps, hurts] = of_nodes[number];
            for (position, operand) in node.operands().enumerate() {
                let own = match (node, position) {
                    (Node::Unary(Unary::Not, _), _) => [hurts, helps],
                    (Node::Binary(Binary::Iff | Binary::Xor, ..), _) | (Node::Binary(Binary::Implies, ..), 0) => {
                        [helps | hurts; 2]
                    }
                    _ => [helps, hurts],
                };
                add(&mut of_nodes[operand], own);
            }
            if let Node::Atom(atom) = node {
                add(&mut of_atoms[*atom as usize], [helps, hurts]);
            }
        }
        (of_nodes, of_atoms)
    }

    pub(crate) fn negated(&self) -> Self {
        let mut negated = self.clone();
        negated.push(Node::Unary(Unary::Not, self.root()));
        negated
    }

    pub(crate) fn largest_step_bound(&self) -> usize {
        self.nodes
            .iter()
            .filter_map(Node::window)
            .map(|window| window.to.unwrap_or(window.from) as usize)
            .max()
            .unwrap_or(0)
    }

    pub(crate) fn shape(&self) -> Shape {
        match self.nodes[self.root()] {
            Node::Unary(Unary::Finally(_), _) | Node::Binary(Binary::Until(_), ..) if self.is_simple() => {
                Shape::Reachability
            }
            _ if self.nodes.iter().filter(|node| node.is_temporal()).count() <= 1 => Shape::OtherSimple,
            _ => Shape::Nested,
        }
    }

    /// Whether its syntax shows that every word which satisfies it does so by a finite prefix.
    pub(crate) fn is_co_safe(&self) -> bool {
        // Per node: that of itself, and of its negation.
        let mut found: Vec<[bool; 2]> = Vec::new();
        for node in &self.nodes {
            let [all, all_negated] = [0, 1].map(|side| node.operands().all(|operand| found[operand][side]));
            let is_bounded = node.window().is_some_and(|window| window.to.is_some());
            found.push(match *node {
                Node::Unary(Unary::Not, _) => [all_negated, all],
                Node::Binary(Binary::Implies, left, right) => {
                    [0, 1].map(|side| found[left][1 - side] && found[right][side])
                }
                Node::Binary(Binary::Iff | Binary::Xor, ..) => [all && all_negated; 2],
                Node::Unary(Unary::Finally(_), _) | Node::Binary(Binary::Until(_) | Binary::StrongRelease(_), ..) => {
                    [all, all_negated && is_bounded]
                }
                _ if node.window().is_some() => [all && is_bounded, all_negated],
                _ => [all, all_negated],
            });
        }
        found[self.root()][0]
    }

    /// Whether no temporal operator stands below the root.
    pub(crate) fn is_simple(&self) -> bool {
        self.nodes[..self.root()].iter().all(|node| !node.is_temporal())
    }

    /// Per node: its truth under `letter`, or `None` if it looks at later steps.
    pub(crate) fn truth_now(&self, letter: &[bool]) -> Vec<Option<bool>> {
        let mut truth: Vec<Option<bool>> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let is_now = !node.is_temporal() && node.operands().all(|operand| truth[operand].is_some());
            let holds = |operand: &usize| truth[*operand] == Some(true);
            let value = match node {
                Node::Constant(value) => *value,
                Node::Atom(atom) => letter[*atom as usize],
                Node::Unary(_, operand) => !holds(operand),
                Node::Binary(Binary::Implies, left, right) => !holds(left) || holds(right),
                Node::Binary(operator, left, right) => (holds(left) == holds(right)) == (*operator == Binary::Iff),
                Node::And(list) => list.iter().all(holds),
                Node::Or(list) => list.iter().any(holds),
            };
            truth.push(is_now.then_some(value));
        }
        truth
    }
}
