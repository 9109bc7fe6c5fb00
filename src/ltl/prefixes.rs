//! Rewritings that keep a formula's truth on a model, but change the prefix that settles it.

use super::{Binary, Formula, Node, Unary};

impl Formula {
    /// For words over `alphabet` alone: an atom that is constant there, or tells nothing but an earlier one, is written so.
    pub(crate) fn narrowed_to(&self, alphabet: &[Vec<bool>]) -> Self {
        let mut narrowed = self.clone();
        for node in &mut narrowed.nodes {
            let Node::Atom(atom) = *node else { continue };
            let always = |test: &dyn Fn(&[bool]) -> bool| alphabet.iter().all(|letter| test(letter));
            let constant = [false, true].into_iter().find(|&value| always(&|letter| letter[atom as usize] == value));
            let earlier = (0..atom).flat_map(|other| [(other, true), (other, false)]).find(|&(other, is_same)| {
                always(&|letter| (letter[atom as usize] == letter[other as usize]) == is_same)
            });
            let first_use = |other| self.nodes.iter().position(|node| *node == Node::Atom(other));
            match (constant, earlier.and_then(|(other, is_same)| Some((other, is_same, first_use(other)?)))) {
                (Some(value), _) => *node = Node::Constant(value),
                (None, Some((other, true, _))) => *node = Node::Atom(other),
                (None, Some((_, false, place))) => *node = Node::Unary(Unary::Not, place),
                (None, None) => {}
            }
        }
        narrowed
    }

    /// No `X` is settled before its step has come. The atom `always` has to hold in every state.
    pub(crate) fn with_strong_next(&self, always: &str) -> Self {
        let mut strong = Self { nodes: Vec::new(), atoms: self.atoms.clone() };
        let step = strong.push_atom(always);
        let no_step = strong.push(Node::Unary(Unary::Not, step));
        // Per node: its form under a negation, and as it is.
        let mut forms: Vec<[usize; 2]> = Vec::new();
        for node in &self.nodes {
            let form = [0, 1].map(|side| {
                let (same, other) = (|operand: usize| forms[operand][side], |operand: usize| forms[operand][1 - side]);
                let rewritten = match *node {
                    Node::Unary(Unary::Next, inner) => {
                        let guarded = [Node::Or(vec![no_step, same(inner)]), Node::And(vec![step, same(inner)])];
                        Node::Unary(Unary::Next, strong.push(guarded[side].clone()))
                    }
                    Node::Unary(Unary::Not, inner) => Node::Unary(Unary::Not, other(inner)),
                    Node::Unary(operator, inner) => Node::Unary(operator, same(inner)),
                    Node::Binary(Binary::Implies, left, right) => {
                        Node::Binary(Binary::Implies, other(left), same(right))
                    }
                    Node::Binary(operator @ (Binary::Iff | Binary::Xor), left, right) => {
                        let [left, mut right] = [left, right]
                            .map(|operand| [same(operand), strong.push(Node::Unary(Unary::Not, other(operand)))]);
                        right.rotate_left(usize::from(operator == Binary::Xor));
                        Node::Or((0..2).map(|case| strong.push(Node::And(vec![left[case], right[case]]))).collect())
                    }
                    Node::Binary(operator, left, right) => Node::Binary(operator, same(left), same(right)),
                    Node::And(ref list) => Node::And(list.iter().copied().map(same).collect()),
                    Node::Or(ref list) => Node::Or(list.iter().copied().map(same).collect()),
                    Node::Constant(_) | Node::Atom(_) => node.clone(),
                };
                strong.push(rewritten)
            });
            forms.push(form);
        }
        strong
    }
}
