//! Step bounds written out with `X`, for PRISM, which takes a bound only on a lone operator.

use super::{Binary, Formula, Node, Unary, Window};
use crate::base::error::{Error, Result};
use crate::base::limits::MAX_NESTING;

/// The most operators that the result may print as.
const MAX_SIZE: usize = 1_000_000;

impl Formula {
    pub(super) fn without_nested_bounds(&self) -> Result<Self> {
        let is_bounded = |node: &Node| node.window().is_some_and(|window| window != Window::default());
        let is_native =
            matches!(self.nodes[self.root()], Node::Unary(..) | Node::Binary(Binary::Until(_), ..)) && self.is_simple();
        if is_native || !self.nodes.iter().any(is_bounded) {
            return Ok(self.clone());
        }
        let too_large = || {
            Error::limit("PRISM takes no step bounds inside a formula, and this one is too large with them written out")
        };
        let steps = self.nodes.iter().filter_map(Node::window).map(|window| window.to.unwrap_or(window.from) as usize);
        if steps.sum::<usize>() > MAX_NESTING {
            return Err(too_large());
        }
        let mut unrolled = Self { nodes: Vec::new(), atoms: self.atoms.clone() };
        let mut places: Vec<usize> = Vec::new();
        for node in &self.nodes {
            let moved = match node {
                Node::Unary(operator, operand) => Node::Unary(*operator, places[*operand]),
                Node::Binary(operator, left, right) => Node::Binary(*operator, places[*left], places[*right]),
                Node::And(list) => Node::And(list.iter().map(|&operand| places[operand]).collect()),
                Node::Or(list) => Node::Or(list.iter().map(|&operand| places[operand]).collect()),
                leaf => leaf.clone(),
            };
            places.push(if is_bounded(node) { unrolled.push_unrolled(&moved) } else { unrolled.push(moved) });
        }
        let mut sizes: Vec<usize> = Vec::new();
        unrolled.nodes.iter().for_each(|node| {
            sizes.push(node.operands().fold(1, |size: usize, operand| size.saturating_add(sizes[operand])))
        });
        if sizes[unrolled.root()] > MAX_SIZE { Err(too_large()) } else { Ok(unrolled) }
    }

    /// Every bounded operator is an until, or the negation of one.
    fn push_unrolled(&mut self, node: &Node) -> usize {
        let not = |formula: &mut Self, operand: usize| formula.push(Node::Unary(Unary::Not, operand));
        let (left, right, is_negated) = match *node {
            Node::Unary(Unary::Globally(_), operand) => (self.push(Node::Constant(true)), not(self, operand), true),
            Node::Unary(_, operand) => (self.push(Node::Constant(true)), operand, false),
            Node::Binary(Binary::Release(_), left, right) => (not(self, left), not(self, right), true),
            Node::Binary(Binary::WeakUntil(_), left, right) => {
                let either = self.push(Node::Or(vec![left, right]));
                (not(self, right), not(self, either), true)
            }
            Node::Binary(Binary::StrongRelease(_), left, right) => {
                (right, self.push(Node::And(vec![left, right])), false)
            }
            Node::Binary(_, left, right) => (left, right, false),
            _ => return self.push(node.clone()),
        };
        let Window { from, to } = node.window().unwrap_or_default();
        let mut rest = self.push(if to.is_some() {
            self.nodes[right].clone()
        } else {
            Node::Binary(Binary::Until(Window::default()), left, right)
        });
        for step in (0..to.unwrap_or(from)).rev() {
            let next = self.push(Node::Unary(Unary::Next, rest));
            rest = self.push(Node::And(vec![left, next]));
            if step >= from {
                rest = self.push(Node::Or(vec![right, rest]));
            }
        }
        if is_negated { not(self, rest) } else { rest }
    }
}

#[cfg(test)]
mod tests {
    use crate::ltl::Formula;
    use crate::ltl::lasso::Words;
    use crate::testing::for_all;

    #[test]
    fn unrolling_keeps_the_meaning() {
        for_all(500, 10, |(formula, Words(words)): (Formula, Words)| {
            let unrolled = formula.without_nested_bounds().unwrap();
            assert!(formula.is_simple() || unrolled.largest_step_bound() == 0);
            for word in words {
                assert_eq!(word.satisfies(&unrolled), word.satisfies(&formula), "{formula}");
            }
        });
    }
}
