//! What remains of a formula after one letter, for all letters at once.

use super::clauses::{Clauses, Dnf};
use super::terms::{Side, Term, TermId};
use crate::automaton::diagram::{Diagram, Diagrams, PairMemo, junction_shortcut};
use crate::base::limits::Interrupt;
use rustc_hash::FxHashMap;

pub(super) struct Unfolder {
    pub clauses: Clauses,
    /// Diagrams whose leaves are [`Dnf`]s.
    pub steps: Diagrams,
    of_terms: FxHashMap<TermId, Diagram>,
    of_forms: FxHashMap<Dnf, Diagram>,
    joined: [PairMemo; 2],
}

impl Unfolder {
    pub fn new(capacity: usize, interrupt: Interrupt) -> Self {
        let (clauses, steps) = (Clauses::new(capacity, interrupt), Diagrams::with_capacity(capacity));
        Self {
            clauses,
            steps,
            of_terms: FxHashMap::default(),
            of_forms: FxHashMap::default(),
            joined: Default::default(),
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.clauses.is_exhausted() || self.steps.is_full()
    }

    pub fn after(&mut self, form: Dnf) -> Diagram {
        if let Some(&known) = self.of_forms.get(&form) {
            return known;
        }
        let mut step = Diagram::FALSE;
        for clause in self.clauses.clauses(form) {
            let clause = self.after_junction(Side::All, &clause);
            step = self.join(Side::Any, step, clause);
        }
        self.of_forms.insert(form, step);
        step
    }

    pub fn join(&mut self, side: Side, left: Diagram, right: Diagram) -> Diagram {
        let mut on_leaves = |left: u32, right: u32| self.clauses.join(side, Dnf(left), Dnf(right)).0;
        self.steps.apply(
            (left, right),
            &mut self.joined[side as usize],
            &junction_shortcut(side == Side::All),
            &mut on_leaves,
        )
    }

    fn after_junction(&mut self, side: Side, operands: &[TermId]) -> Diagram {
        operands.iter().rev().fold(if side == Side::All { Diagram::TRUE } else { Diagram::FALSE }, |step, &operand| {
            let operand = self.after_term(operand);
            self.join(side, operand, step)
        })
    }

    fn always(&mut self, term: TermId) -> Diagram {
        let form = self.clauses.of_term(term);
        self.steps.leaf(form.0)
    }

    fn after_term(&mut self, term: TermId) -> Diagram {
        if let Some(&known) = self.of_terms.get(&term) {
            return known;
        }
        let terms = &mut self.clauses.terms;
        let step = match terms.get(term).clone() {
            _ if terms.ignores_prefixes(term) => self.always(term),
            Term::Now(guard) => self.steps.import(&terms.guards, guard, &mut FxHashMap::default(), &mut |leaf| leaf),
            Term::Junction(side, list) => self.after_junction(side, &list),
            Term::Next(steps, inner) => {
                let rest = terms.next(steps - 1, inner);
                self.always(rest)
            }
            // `a U b` is `b | (a & X (a U b))`.
            Term::Temporal(side, bound, left, right) => {
                let rest = bound.map_or(term, |bound| terms.temporal(side, Some(bound - 1), left, right));
                let (rest, left, right) = (self.always(rest), self.after_term(left), self.after_term(right));
                let waiting = self.join(side.dual(), left, rest);
                self.join(side, right, waiting)
            }
        };
        self.of_terms.insert(term, step);
        step
    }
}
