//! Terms as people write formulas.

use super::terms::{Side, Term, TermId, Terms};
use crate::automaton::guard_text;
use crate::ltl::quoted_if_needed;

/// Terms share their parts, so their text can be exponentially long.
const MAX_LENGTH: usize = 600;
const MAX_CUBES: usize = 20;

pub(super) struct Writer<'a> {
    pub terms: &'a mut Terms,
    pub atoms: &'a [String],
    pub text: String,
}

impl Writer<'_> {
    /// `within` is the junction that it is an operand of, if it needs no brackets there.
    pub fn write(&mut self, term: TermId, is_operand: bool, within: Option<Side>) {
        if self.text.len() > MAX_LENGTH {
            self.text.extend((!self.text.ends_with('…')).then_some('…'));
            return;
        }
        match self.terms.get(term).clone() {
            Term::Now(guard) => {
                let cubes = self.terms.guards.cubes(guard, MAX_CUBES);
                let text = cubes
                    .as_ref()
                    .map(|cubes| guard_text(cubes, "true", |atom| quoted_if_needed(&self.atoms[atom as usize])));
                let is_bare = cubes.is_none_or(|cubes| match &cubes[..] {
                    [only] => only.len() <= 1 || within == Some(Side::All),
                    _ => within == Some(Side::Any),
                });
                let text = text.map_or("…".to_owned(), |text| if text.is_empty() { "false".to_owned() } else { text });
                self.bracketed(is_operand && !is_bare, |writer| writer.text += &text);
            }
            Term::Junction(side, list) => self.bracketed(is_operand, |writer| {
                // What is sought comes before what is avoided.
                let mut list = list.to_vec();
                list.sort_by_key(|&operand| writer.terms.is_safety(operand));
                for (position, operand) in list.into_iter().enumerate() {
                    writer.text += ["", if side == Side::All { " & " } else { " | " }][position.min(1)];
                    writer.write(operand, true, Some(side));
                }
            }),
            Term::Next(steps, inner) => {
                self.prefixed(&if steps == 1 { "X".to_owned() } else { format!("X[{steps}]") }, inner)
            }
            Term::Temporal(side, bound, left, right) => {
                let bound = bound.map(|bound| format!("<={bound}")).unwrap_or_default();
                let [unary, binary] = if side == Side::Any { ['F', 'U'] } else { ['G', 'R'] };
                if left == side.zero() {
                    return self.prefixed(&format!("{unary}{bound}"), right);
                }
                self.bracketed(is_operand, |writer| {
                    writer.write(left, true, None);
                    writer.text += &format!(" {binary}{bound} ");
                    writer.write(right, true, None);
                });
            }
        }
    }

    fn prefixed(&mut self, operator: &str, inner: TermId) {
        let joins =
            operator.len() == 1 && [Side::Any, Side::All].iter().any(|&side| self.terms.body(inner, side).is_some());
        self.text += operator;
        self.text += if joins { "" } else { " " };
        self.write(inner, true, None);
    }

    fn bracketed(&mut self, needs_them: bool, write: impl FnOnce(&mut Self)) {
        self.text.extend(needs_them.then_some('('));
        write(self);
        self.text.extend(needs_them.then_some(')'));
    }
}
