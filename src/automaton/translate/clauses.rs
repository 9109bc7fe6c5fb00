//! Boolean combinations of terms, as shared disjunctive normal forms without redundant parts.

use super::terms::{Side, Term, TermId, Terms};
use crate::base::limits::Interrupt;
use crate::base::{Interner, intern};
use rustc_hash::FxHashMap;

/// Comparisons of clauses that a translation may make, per decision node that it may use.
const WORK_PER_NODE: usize = 100;

/// A disjunction of clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Dnf(pub u32);

impl Dnf {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
}

pub(super) struct Clauses {
    pub terms: Terms,
    /// Sorted conjunctions of terms that are not junctions.
    clauses: Interner<Box<[TermId]>>,
    forms: Interner<Box<[u32]>>,
    joined: FxHashMap<(Side, Dnf, Dnf), Dnf>,
    of_terms: FxHashMap<TermId, Dnf>,
    /// At zero, results are meaningless and the translation must fail.
    work_left: usize,
    interrupt: Interrupt,
}

impl Clauses {
    pub fn new(capacity: usize, interrupt: Interrupt) -> Self {
        Self {
            terms: Terms::new(capacity),
            clauses: [Box::default()].into_iter().collect(),
            forms: [Box::default(), Box::from([0])].into_iter().collect(),
            joined: FxHashMap::default(),
            of_terms: FxHashMap::default(),
            work_left: capacity.saturating_mul(WORK_PER_NODE),
            interrupt,
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.work_left == 0 || self.terms.guards.is_full()
    }

    /// Whether `work` may still be done.
    pub fn afford(&mut self, work: usize) -> bool {
        self.work_left = if self.interrupt.is_raised() { 0 } else { self.work_left.saturating_sub(work) };
        self.work_left > 0
    }

    pub fn clauses(&self, form: Dnf) -> Vec<Vec<TermId>> {
        self.forms[form.0 as usize].iter().map(|&clause| self.clauses[clause as usize].to_vec()).collect()
    }

    pub fn of_clauses(&mut self, clauses: impl IntoIterator<Item = Vec<TermId>>) -> Dnf {
        let numbers = clauses.into_iter().filter_map(|clause| self.clause(clause)).collect();
        self.form(numbers)
    }

    pub fn of_term(&mut self, term: TermId) -> Dnf {
        if let Some(&known) = self.of_terms.get(&term) {
            return known;
        }
        let form = match self.terms.get(term).clone() {
            Term::Junction(side, list) => list.iter().fold(Dnf(u32::from(side == Side::All)), |form, &operand| {
                let operand = self.of_term(operand);
                self.join(side, form, operand)
            }),
            _ => self.of_clauses([vec![term]]),
        };
        self.of_terms.insert(term, form);
        form
    }

    pub fn term_of(&mut self, form: Dnf) -> TermId {
        let conjunctions: Vec<_> =
            self.clauses(form).into_iter().map(|clause| self.terms.junction(Side::All, clause)).collect();
        self.terms.junction(Side::Any, conjunctions)
    }

    /// The terms that all clauses have, and what remains without them.
    pub fn factor(&mut self, form: Dnf) -> (Vec<TermId>, Dnf) {
        let mut clauses = self.clauses(form);
        let mut common = clauses.first().cloned().unwrap_or_default();
        common.retain(|term| clauses.iter().all(|clause| clause.contains(term)));
        clauses.iter_mut().for_each(|clause| clause.retain(|term| !common.contains(term)));
        (common, self.of_clauses(clauses))
    }

    pub fn all_terms(&self, form: Dnf, test: impl Fn(&Terms, TermId) -> bool) -> bool {
        self.forms[form.0 as usize]
            .iter()
            .flat_map(|&clause| &self.clauses[clause as usize])
            .all(|&term| test(&self.terms, term))
    }

    pub fn join(&mut self, side: Side, left: Dnf, right: Dnf) -> Dnf {
        let (left, right) = (left.min(right), left.max(right));
        if left == right || left <= Dnf::TRUE {
            let is_unit = (left == Dnf::TRUE) == (side == Side::All);
            return if is_unit { right } else { left };
        }
        if let Some(&known) = self.joined.get(&(side, left, right)) {
            return known;
        }
        let [first, second] = [left, right].map(|form| self.forms[form.0 as usize].clone());
        let mut numbers = Vec::new();
        if side == Side::Any {
            numbers.extend(first.iter().chain(&second));
        } else if self.afford((first.len() * second.len()).saturating_pow(2)) {
            for (&first, &second) in first.iter().flat_map(|first| second.iter().map(move |second| (first, second))) {
                let both = [&self.clauses[first as usize][..], &self.clauses[second as usize]].concat();
                numbers.extend(self.clause(both));
            }
        }
        let form = self.form(numbers);
        self.joined.insert((side, left, right), form);
        form
    }

    /// The number of a conjunction, unless its conditions on the current letter contradict.
    fn clause(&mut self, terms: Vec<TermId>) -> Option<u32> {
        self.afford(terms.len() * terms.len());
        let (conditions, mut terms): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|&term| matches!(self.terms.get(term), Term::Now(_)));
        match if let [only] = conditions[..] { only } else { self.terms.junction(Side::All, conditions) } {
            TermId::FALSE => return None,
            TermId::TRUE => {}
            condition => terms.push(condition),
        }
        self.terms.drop_absorbed(Side::All, &mut terms);
        Some(intern(&mut self.clauses, terms.into()))
    }

    fn form(&mut self, mut numbers: Vec<u32>) -> Dnf {
        numbers.sort_unstable();
        numbers.dedup();
        if !self.afford(numbers.len() * numbers.len()) {
            return Dnf::FALSE;
        }
        for position in (0..numbers.len()).rev() {
            let strong = &self.clauses[numbers[position] as usize];
            let mut is_implied =
                |weak: TermId| strong.contains(&weak) || strong.iter().any(|&term| self.terms.implies(term, weak));
            if numbers.iter().any(|&other| {
                other != numbers[position] && self.clauses[other as usize].iter().all(|&weak| is_implied(weak))
            }) {
                numbers.remove(position);
            }
        }
        Dnf(intern(&mut self.forms, numbers.into()))
    }
}
