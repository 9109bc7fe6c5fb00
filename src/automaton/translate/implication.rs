//! Implications that the shape of two terms shows (Somenzi and Bloem, CAV 2000).
//!
//! Every rule also holds on finite prefixes: where a prefix shows the stronger term to be true,
//! it shows the weaker one too. So dropping a term never postpones the end of an obligation.

use super::terms::{Side, Term, TermId, Terms};
use crate::automaton::diagram::Diagram;

/// Past this many answers, no new question is looked into. Simplifying less is always safe.
const MAX_ANSWERS: usize = 4_000_000;

impl Terms {
    /// A sufficient test.
    pub fn implies(&mut self, strong: TermId, weak: TermId) -> bool {
        if strong == weak || strong == TermId::FALSE || weak == TermId::TRUE {
            return true;
        }
        if let Some(&known) = self.implications.get(&(strong, weak)) {
            return known;
        }
        if self.implications.len() >= MAX_ANSWERS {
            return false;
        }
        let holds = match (self.get(strong), self.get(weak)) {
            (&Term::Now(strong), &Term::Now(weak)) => self.guards.and_not(strong, weak) == Diagram::FALSE,
            _ => self.by_shape(Side::Any, strong, weak) || self.by_shape(Side::All, weak, strong),
        };
        self.implications.insert((strong, weak), holds);
        holds
    }

    /// Whether `outer` absorbs `inner` in a junction of that side.
    pub fn within(&mut self, side: Side, inner: TermId, outer: TermId) -> bool {
        if side == Side::Any { self.implies(inner, outer) } else { self.implies(outer, inner) }
    }

    /// The comments read for [`Side::Any`], where the question is whether `inner` implies `outer`.
    fn by_shape(&mut self, side: Side, inner: TermId, outer: TermId) -> bool {
        let (inner_term, outer_term) = (self.get(inner).clone(), self.get(outer).clone());
        let is_eventually = self.body(outer, side).is_some();
        let from_inner = match inner_term {
            Term::Junction(own, ref list) if own == side => {
                return list.iter().all(|&operand| self.within(side, operand, outer));
            }
            // `X a` and `b U a` imply `F c` if `a` does.
            Term::Next(_, later) if is_eventually => self.within(side, later, outer),
            Term::Temporal(own, _, left, right) if own == side => {
                self.within(side, right, outer) && (is_eventually || self.within(side, left, outer))
            }
            _ => false,
        };
        from_inner
            || match (inner_term, outer_term) {
                (_, Term::Junction(own, list)) if own == side => {
                    list.iter().any(|&operand| self.within(side, inner, operand))
                }
                (Term::Next(steps, inner), Term::Next(same, outer)) if steps == same => self.within(side, inner, outer),
                (Term::Temporal(first, short, inner_left, inner_right), Term::Temporal(second, long, left, right))
                    if first == side && second == side =>
                {
                    let fits = long.is_none_or(|long| short.is_some_and(|short| short <= long));
                    // Without a bound, `a U b` implies `a U c` already if `b` does.
                    let goal = if long.is_none() { outer } else { right };
                    (fits && self.within(side, inner_left, left) && self.within(side, inner_right, goal))
                        || self.within(side, inner, right)
                }
                (_, Term::Temporal(own, _, _, right)) if own == side => self.within(side, inner, right),
                _ => false,
            }
    }
}
