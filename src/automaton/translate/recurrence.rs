//! The deterministic part: formulas of the shape `safety & once & G goal₁ & … & G goalₙ`, where
//! `once` and the goals are co-safety formulas.
//!
//! The goals take turns. The one whose turn it is has to meet all obligations that it had when the
//! turn began (a breakpoint construction: Miyano and Hayashi, TCS 1984). A full round accepts.

use super::clauses::{Clauses, Dnf};
use super::terms::{Side, TermId, Terms};
use super::unfold::Unfolder;
use crate::automaton::Edge;
use crate::automaton::diagram::Diagram;
use crate::base::{Interner, intern};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Goal {
    body: Dnf,
    /// The body, and what remains of it from earlier steps.
    pending: Dnf,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Recurrence {
    safety: Dnf,
    once: Dnf,
    goals: Vec<Goal>,
    turn: usize,
    /// What remains of the obligations with which the turn began.
    owed: Dnf,
}

impl Recurrence {
    /// The state that starts to check `formula`, if that has the shape.
    pub fn of(clauses: &mut Clauses, formula: Dnf) -> Option<Self> {
        let (common, rest) = clauses.factor(formula);
        let mut state = Self { safety: Dnf::TRUE, once: Dnf::TRUE, goals: Vec::new(), turn: 0, owed: Dnf::TRUE };
        let parts: Vec<Dnf> = common.iter().map(|&term| clauses.of_term(term)).chain([rest]).collect();
        for (position, part) in parts.into_iter().enumerate() {
            if clauses.all_terms(part, Terms::is_safety) {
                state.require(clauses, part);
            } else if clauses.all_terms(part, Terms::is_cosafety) {
                state.once = clauses.join(Side::All, state.once, part);
            } else {
                let body = clauses
                    .terms
                    .body(*common.get(position)?, Side::All)
                    .filter(|&body| clauses.terms.is_cosafety(body))?;
                let body = clauses.of_term(body);
                state.goals.push(Goal { body, pending: body });
            }
        }
        state.begin_round();
        Some(state)
    }

    pub fn require(&mut self, clauses: &mut Clauses, safety: Dnf) {
        self.safety = clauses.join(Side::All, self.safety, safety);
    }

    fn begin_round(&mut self) {
        self.turn = 0;
        self.owed = self.goals.first().map_or(Dnf::TRUE, |goal| goal.pending);
    }
}

/// Numbers the states.
#[derive(Default)]
pub(super) struct Recurrences(Interner<Recurrence>);

/// Successors under construction. Leaf 0 rejects, and leaf `n + 1` is draft `n`.
struct Drafts {
    drafts: Interner<Recurrence>,
    diagram: Diagram,
}

impl Drafts {
    /// Splits the drafts by the leaves of `step`. `update` tells whether a draft survives.
    fn refine(&mut self, unfolder: &mut Unfolder, step: Diagram, update: impl Fn(&mut Recurrence, Dnf) -> bool) {
        self.diagram = unfolder.steps.zip(self.diagram, step, |leaf, remains| {
            let Some(mut draft) = leaf.checked_sub(1).map(|number| self.drafts[number as usize].clone()) else {
                return 0;
            };
            let survives = unfolder.clauses.afford(draft.goals.len() + 1) && update(&mut draft, Dnf(remains));
            if survives { intern(&mut self.drafts, draft) + 1 } else { 0 }
        });
    }

    fn assign(&mut self, unfolder: &mut Unfolder, step: Diagram, field: impl Fn(&mut Recurrence) -> &mut Dnf) {
        self.refine(unfolder, step, |draft, remains| {
            *field(draft) = remains;
            remains != Dnf::FALSE
        });
    }
}

impl Recurrences {
    pub fn number(&mut self, state: Recurrence) -> u32 {
        intern(&mut self.0, state)
    }

    /// The formula that a state checks, and what it waits for if several goals take turns.
    pub fn meaning(&self, clauses: &mut Clauses, number: u32) -> (TermId, Option<TermId>) {
        let state = &self.0[number as usize];
        let mut parts = vec![clauses.term_of(state.once)];
        for goal in &state.goals {
            let body = clauses.term_of(goal.body);
            parts.extend((goal.pending != goal.body).then(|| clauses.term_of(goal.pending)));
            parts.push(clauses.terms.temporal(Side::All, None, TermId::FALSE, body));
        }
        parts.push(clauses.term_of(state.safety));
        let awaited = (state.goals.len() > 1 && state.once == Dnf::TRUE).then(|| clauses.term_of(state.owed));
        (clauses.terms.junction(Side::All, parts), awaited)
    }

    /// A diagram whose leaves are [`Edge`]s to numbers of states.
    pub fn after(&mut self, unfolder: &mut Unfolder, number: u32) -> Diagram {
        let state = self.0[number as usize].clone();
        let mut drafts = Drafts { drafts: [state.clone()].into_iter().collect(), diagram: Diagram::TRUE };
        let step = unfolder.after(state.safety);
        drafts.assign(unfolder, step, |draft| &mut draft.safety);
        let step = unfolder.after(state.once);
        drafts.assign(unfolder, step, |draft| &mut draft.once);
        for (position, goal) in state.goals.iter().enumerate() {
            let (remains, again) = (unfolder.after(goal.pending), unfolder.steps.leaf(goal.body.0));
            let step = unfolder.join(Side::All, remains, again);
            drafts.assign(unfolder, step, |draft| &mut draft.goals[position].pending);
        }
        // One letter may end several turns.
        for (position, goal) in state.goals.iter().enumerate().skip(state.turn) {
            let step = unfolder.after(if position == state.turn { state.owed } else { goal.pending });
            drafts.refine(unfolder, step, |draft, remains| {
                if draft.turn == position && draft.once == Dnf::TRUE {
                    draft.owed = remains;
                    draft.turn += usize::from(remains == Dnf::TRUE);
                }
                draft.owed != Dnf::FALSE
            });
        }
        unfolder.steps.map(drafts.diagram, |leaf| {
            let Some(mut next) = leaf.checked_sub(1).map(|number| drafts.drafts[number as usize].clone()) else {
                return 0;
            };
            let accepting = next.once == Dnf::TRUE && next.turn == next.goals.len();
            if accepting || next.once != Dnf::TRUE {
                next.begin_round();
            }
            Edge { target: self.number(next), accepting }.leaf()
        })
    }
}
