//! Writing formulas, in our own syntax and in PRISM's.

use super::lex::keyword;
use super::{Binary, Formula, Node, Unary, Window};
use crate::base::error::Result;
use crate::base::limits::with_deep_stack;
use std::fmt::{self, Write};

impl fmt::Display for Window {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.from, self.to) {
            (0, None) => Ok(()),
            (0, Some(to)) => write!(out, "<={to}"),
            (from, None) => write!(out, ">={from}"),
            (from, Some(to)) => write!(out, "[{from},{to}]"),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(self.root(), out)
    }
}

/// An atom as it must be written to read back without a model.
pub(crate) fn quoted_if_needed(atom: &str) -> String {
    let is_plain = atom.starts_with(|first: char| !first.is_ascii_digit() && !"XFG".contains(first))
        && atom.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
        && keyword(atom).is_none();
    if is_plain {
        return atom.to_owned();
    }
    let escaped = |character: char| {
        (character == '\\' || crate::base::source::is_quote(character)).then_some('\\').into_iter().chain([character])
    };
    format!("\"{}\"", atom.chars().flat_map(escaped).collect::<String>())
}

impl Formula {
    /// Writes the subformula at a node.
    pub(super) fn write(&self, node: usize, out: &mut impl Write) -> fmt::Result {
        let atoms = self.atoms().map(quoted_if_needed).collect();
        with_deep_stack(|| Printer { formula: self, atoms, for_prism: false, out }.node(node))
    }

    /// The formula for PRISM, whose precedence differs, with every operand in brackets. `atoms`
    /// are written in place of the formula's own.
    pub(crate) fn to_prism(&self, atoms: Vec<String>) -> Result<String> {
        let formula = self.without_nested_bounds()?;
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = with_deep_stack(|| {
            Printer { formula: &formula, atoms, for_prism: true, out: &mut text }.node(formula.root())
        });
        Ok(text)
    }
}

struct Printer<'a, W> {
    formula: &'a Formula,
    atoms: Vec<String>,
    for_prism: bool,
    out: &'a mut W,
}

impl<W: Write> Printer<'_, W> {
    fn operand(&mut self, node: usize) -> fmt::Result {
        match self.formula.nodes[node] {
            Node::Constant(_) | Node::Atom(_) => self.node(node),
            Node::Unary(..) if !self.for_prism => self.node(node),
            _ => {
                self.out.write_char('(')?;
                self.node(node)?;
                self.out.write_char(')')
            }
        }
    }

    fn joined(&mut self, operands: &[usize], separator: &str) -> fmt::Result {
        for (position, &operand) in operands.iter().enumerate() {
            if position > 0 {
                write!(self.out, " {separator} ")?;
            }
            self.operand(operand)?;
        }
        Ok(())
    }

    fn node(&mut self, node: usize) -> fmt::Result {
        match &self.formula.nodes[node] {
            Node::Constant(value) => write!(self.out, "{value}"),
            Node::Atom(atom) => self.out.write_str(&self.atoms[*atom as usize]),
            Node::And(list) => self.joined(list, "&"),
            Node::Or(list) => self.joined(list, "|"),
            Node::Unary(operator, operand) => {
                match operator {
                    Unary::Not => write!(self.out, "!"),
                    Unary::Next => write!(self.out, "X "),
                    Unary::Finally(window) => write!(self.out, "F{window} "),
                    Unary::Globally(window) => write!(self.out, "G{window} "),
                }?;
                self.operand(*operand)
            }
            &Node::Binary(operator, left, right) => self.binary(operator, left, right),
        }
    }

    fn binary(&mut self, operator: Binary, left: usize, right: usize) -> fmt::Result {
        let symbol = match (operator, self.for_prism) {
            // PRISM has neither `xor` nor `M`.
            (Binary::Xor, true) => {
                self.out.write_str("!(")?;
                self.joined(&[left, right], "<=>")?;
                return self.out.write_char(')');
            }
            (Binary::StrongRelease(window), true) => {
                self.out.write_str("!((!")?;
                self.operand(left)?;
                write!(self.out, ") W{window} (!")?;
                self.operand(right)?;
                return self.out.write_str("))");
            }
            (Binary::Implies, true) => "=>".to_owned(),
            (Binary::Iff, true) => "<=>".to_owned(),
            (Binary::Implies, _) => "->".to_owned(),
            (Binary::Iff, _) => "<->".to_owned(),
            (Binary::Xor, _) => "xor".to_owned(),
            (Binary::Until(window), _) => format!("U{window}"),
            (Binary::Release(window), _) => format!("R{window}"),
            (Binary::WeakUntil(window), _) => format!("W{window}"),
            (Binary::StrongRelease(window), _) => format!("M{window}"),
        };
        self.joined(&[left, right], &symbol)
    }
}
