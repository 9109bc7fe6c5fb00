//! For tests: random formulas, and LTL evaluated from its definition on ultimately periodic words.

use super::{Binary, Formula, Node, Unary, Window};
use crate::testing::{Dice, with_one_smaller, without_one};
use quickcheck::{Arbitrary, Gen};

pub(crate) const ATOMS: [&str; 3] = ["a", "b", "c"];

fn random_formula(dice: &mut Dice, largest: usize) -> Formula {
    fn text(dice: &mut Dice, size: usize) -> String {
        if size <= 1 {
            return if dice.below(25) == 0 { dice.pick(&["0", "1"]) } else { dice.pick(&ATOMS) }.to_owned();
        }
        let window = if dice.below(10) == 0 { dice.pick(&["<=0", "<=2", "<=3", ">=1", "[1,2]"]) } else { "" };
        let operator = dice.pick(&[
            "!", "X", "F", "G", "F", "G", "F", "G", "&", "|", "&", "|", "->", "<->", "xor", "U", "R", "W", "M",
        ]);
        let window = if "FGURWM".contains(operator) { window } else { "" };
        if "!XFG".contains(operator) {
            return format!("{operator}{window} ({})", text(dice, size - 1));
        }
        let left = 1 + dice.below(size - 1);
        format!("({}) {operator}{window} ({})", text(dice, left), text(dice, size - left))
    }
    let size = 1 + dice.below(largest);
    Formula::parse(&text(dice, size)).unwrap()
}

impl Arbitrary for Formula {
    fn arbitrary(generator: &mut Gen) -> Self {
        let largest = generator.size();
        random_formula(&mut Dice(generator), largest)
    }

    /// An operator gives way to one of its operands.
    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let smaller = |node: &Node| node.operands().map(|operand| self.nodes[operand].clone()).collect();
        let reread = |nodes| Self::parse(&Self { nodes, atoms: self.atoms.clone() }.to_string()).unwrap();
        Box::new(Vec::from_iter(with_one_smaller(&self.nodes, smaller).into_iter().rev().map(reread)).into_iter())
    }
}

/// Enough words over three atoms to tell most languages apart.
#[derive(Clone, Debug)]
pub(crate) struct Words(pub Vec<Lasso>);

impl Arbitrary for Words {
    fn arbitrary(generator: &mut Gen) -> Self {
        Self((0..30).map(|_| Lasso::random(&mut Dice(generator), ATOMS.len())).collect())
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(without_one(&self.0, 1).into_iter().map(Self))
    }
}

/// The word `letters`, with the part from `cycle_start` on repeated for ever.
#[derive(Clone, Debug)]
pub(crate) struct Lasso {
    pub letters: Vec<Vec<bool>>,
    pub cycle_start: usize,
}

impl Lasso {
    pub fn random(dice: &mut Dice, atoms: usize) -> Self {
        let length = 1 + dice.below(7);
        let letters = (0..length).map(|_| (0..atoms).map(|_| dice.below(2) == 0).collect()).collect();
        Self { letters, cycle_start: dice.below(length) }
    }

    pub fn after(&self, position: usize) -> usize {
        if position + 1 < self.letters.len() { position + 1 } else { self.cycle_start }
    }

    fn until(
        &self,
        position: usize,
        window: Window,
        left: impl Fn(usize) -> bool,
        right: impl Fn(usize) -> bool,
    ) -> bool {
        let mut at = position;
        for step in 0..=window.to.unwrap_or(window.from + self.letters.len() as u32) {
            if step >= window.from && right(at) {
                return true;
            }
            if !left(at) {
                return false;
            }
            at = self.after(at);
        }
        false
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        let mut truth: Vec<Vec<bool>> = Vec::new();
        for node in formula.nodes() {
            let holds = |position: usize| match *node {
                Node::Constant(value) => value,
                Node::Atom(atom) => self.letters[position][atom as usize],
                Node::And(ref list) => list.iter().all(|&operand| truth[operand][position]),
                Node::Or(ref list) => list.iter().any(|&operand| truth[operand][position]),
                Node::Unary(Unary::Not, operand) => !truth[operand][position],
                Node::Unary(Unary::Next, operand) => truth[operand][self.after(position)],
                Node::Unary(Unary::Finally(window), operand) => {
                    self.until(position, window, |_| true, |at| truth[operand][at])
                }
                Node::Unary(Unary::Globally(window), operand) => {
                    !self.until(position, window, |_| true, |at| !truth[operand][at])
                }
                Node::Binary(operator, left, right) => {
                    let (left, right) = (|at: usize| truth[left][at], |at: usize| truth[right][at]);
                    match operator {
                        Binary::Implies => !left(position) || right(position),
                        Binary::Iff => left(position) == right(position),
                        Binary::Xor => left(position) != right(position),
                        Binary::Until(window) => self.until(position, window, left, right),
                        Binary::Release(window) => !self.until(position, window, |at| !left(at), |at| !right(at)),
                        Binary::WeakUntil(window) => {
                            !self.until(position, window, |at| !right(at), |at| !left(at) && !right(at))
                        }
                        Binary::StrongRelease(window) => {
                            self.until(position, window, right, |at| left(at) && right(at))
                        }
                    }
                }
            };
            truth.push((0..self.letters.len()).map(holds).collect());
        }
        truth[formula.root()][0]
    }
}
