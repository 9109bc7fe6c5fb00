//! The implications of a formula, and the formulas that tell whether one of them holds vacuously.

use super::{Binary, Formula, Node, Unary};

/// An implication that can only help its formula to hold.
#[derive(Clone, Copy)]
pub(crate) struct Implication<'a> {
    formula: &'a Formula,
    node: usize,
    premise: usize,
    conclusion: usize,
}

impl Formula {
    /// Those in positive position. `a -> false` is left out, since it only says `!a`.
    pub(crate) fn implications(&self) -> Vec<Implication<'_>> {
        let polarities = self.polarities_of_nodes_and_atoms().0;
        let implication = |(node, own): (usize, &Node)| match *own {
            Node::Binary(Binary::Implies, premise, conclusion)
                if polarities[node] == [true, false] && self.nodes[conclusion] != Node::Constant(false) =>
            {
                Some(Implication { formula: self, node, premise, conclusion })
            }
            _ => None,
        };
        self.nodes.iter().enumerate().filter_map(implication).collect()
    }

    /// Adds a copy of the subformula at `root`, with the node `old` replaced by `new`. Unchanged parts are shared.
    fn push_replaced(&mut self, root: usize, old: usize, new: usize) -> usize {
        let mut places = Vec::from_iter(0..=root);
        places[old] = new;
        for number in old + 1..=root {
            let moved = match &self.nodes[number] {
                node if node.operands().all(|operand| places[operand] == operand) => continue,
                Node::Unary(operator, operand) => Node::Unary(*operator, places[*operand]),
                Node::Binary(operator, left, right) => Node::Binary(*operator, places[*left], places[*right]),
                Node::And(list) => Node::And(list.iter().map(|&operand| places[operand]).collect()),
                Node::Or(list) => Node::Or(list.iter().map(|&operand| places[operand]).collect()),
                Node::Constant(_) | Node::Atom(_) => continue,
            };
            places[number] = self.push(moved);
        }
        places[root]
    }
}

impl Implication<'_> {
    /// The premise and the conclusion.
    pub fn sides(self) -> [String; 2] {
        [self.premise, self.conclusion].map(|node| {
            let mut text = String::new();
            // Writing to a string cannot fail.
            let _ = self.formula.write(node, &mut text);
            text
        })
    }

    /// Three formulas over the same atoms, each for some of the runs that satisfy the whole formula:
    ///
    /// 1. those that need the conclusion;
    /// 2. those that need the implication;
    /// 3. those of the second kind that could do with only the steps at which the premise holds.
    ///
    /// The implication is vacuous if there are runs of the second kind only. If `is_sure`, all runs are known to
    /// satisfy the whole formula, so that need not be said.
    pub fn tests(self, is_sure: bool) -> [Formula; 3] {
        let (conjunct, mut base) = (self.conjunct(), self.formula.clone());
        let mut with = |replacement: Node| {
            let new = base.push(replacement);
            base.push_replaced(conjunct, self.node, new)
        };
        let without_conclusion = with(Node::Unary(Unary::Not, self.premise));
        let without_implication = with(Node::Constant(false));
        let with_premise = with(Node::And(vec![self.premise, self.conclusion]));
        [(without_conclusion, None), (without_implication, None), (without_implication, Some(with_premise))].map(
            |(fails, holds)| {
                let mut test = base.clone();
                let fails = test.push(Node::Unary(Unary::Not, fails));
                let given = (!is_sure).then_some(self.formula.root());
                test.push(Node::And([Some(fails), holds, given].into_iter().flatten().collect()));
                test
            },
        )
    }

    /// The smallest conjunct of the formula that has it. Negating only that keeps the automata small.
    fn conjunct(self) -> usize {
        let mut has_it: Vec<bool> = Vec::new();
        for (number, node) in self.formula.nodes.iter().enumerate() {
            has_it.push(number == self.node || node.operands().any(|operand| has_it[operand]));
        }
        let mut conjunct = self.formula.root();
        while let Node::And(list) = &self.formula.nodes[conjunct]
            && let [only] = Vec::from_iter(list.iter().copied().filter(|&operand| has_it[operand]))[..]
        {
            conjunct = only;
        }
        conjunct
    }
}
