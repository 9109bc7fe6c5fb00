//! The jumps of a state: guesses at which release subformulas hold for ever.
//!
//! If `a R b` holds for ever, it is true and `G b` must be checked. If it does not, then wherever
//! it holds it is released, so it means `b U (a & b)`. Both readings imply the original formula.

use super::clauses::{Clauses, Dnf};
use super::recurrence::Recurrence;
use super::terms::{Side, Term, TermId, Terms};
use crate::base::error::Result;
use crate::base::limits::Limits;
use rustc_hash::{FxHashMap, FxHashSet};

/// What one guess costs, in comparisons of clauses.
const GUESS_WORK: usize = 500;

pub(super) fn jump_targets(clauses: &mut Clauses, formula: Dnf, limits: &Limits) -> Result<Vec<Recurrence>> {
    // A safety formula that has to hold in any case is checked as it is, without a guess.
    let (common, rest) = clauses.factor(formula);
    let parts: Vec<Dnf> = common.into_iter().map(|term| clauses.of_term(term)).chain([rest]).collect();
    let [mut safety, mut open] = [Dnf::TRUE; 2];
    for part in parts {
        let group = if clauses.all_terms(part, Terms::is_safety) { &mut safety } else { &mut open };
        *group = clauses.join(Side::All, *group, part);
    }

    // A guess is a formula that must hold now, and one that must hold always.
    let mut guesses = vec![[clauses.term_of(open), TermId::TRUE]];
    let (mut seen, mut targets) = (FxHashSet::default(), Vec::new());
    while let Some(guess) = guesses.pop() {
        if guess.contains(&TermId::FALSE) || !seen.insert(guess) || !clauses.afford(GUESS_WORK) {
            continue;
        }
        limits.admit_automaton(targets.len())?;
        let terms = &mut clauses.terms;
        match guess.into_iter().find_map(|term| outermost_release(terms, term)) {
            Some((release, left, right)) => {
                let both = terms.junction(Side::All, [left, right]);
                let released = terms.temporal(Side::Any, None, right, both);
                guesses.push(replace(terms, guess, release, released));
                let [now, always] = replace(terms, guess, release, TermId::TRUE);
                guesses.push([now, terms.junction(Side::All, [always, right])]);
            }
            None => targets.extend(target(clauses, guess, safety)),
        }
    }
    Ok(targets)
}

fn outermost_release(terms: &Terms, term: TermId) -> Option<(TermId, TermId, TermId)> {
    let among =
        |operands: &[TermId]| outermost_release(terms, *operands.iter().find(|&&operand| !terms.is_cosafety(operand))?);
    match *terms.get(term) {
        Term::Now(_) => None,
        Term::Temporal(Side::All, None, left, right) => Some((term, left, right)),
        Term::Temporal(_, _, left, right) => among(&[right, left]),
        Term::Next(_, inner) => among(&[inner]),
        Term::Junction(_, ref list) => among(list),
    }
}

fn replace(terms: &mut Terms, guess: [TermId; 2], old: TermId, new: TermId) -> [TermId; 2] {
    let mut replaced = [(old, new)].into_iter().collect();
    guess.map(|term| rebuild(terms, term, &mut replaced))
}

fn rebuild(terms: &mut Terms, term: TermId, replaced: &mut FxHashMap<TermId, TermId>) -> TermId {
    if let Some(&known) = replaced.get(&term) {
        return known;
    }
    let rebuilt = match terms.get(term).clone() {
        Term::Junction(side, list) if !terms.is_cosafety(term) => {
            let list: Vec<_> = list.iter().map(|&operand| rebuild(terms, operand, replaced)).collect();
            terms.junction(side, list)
        }
        Term::Next(steps, inner) if !terms.is_cosafety(term) => {
            let inner = rebuild(terms, inner, replaced);
            terms.next(steps, inner)
        }
        Term::Temporal(side, bound, left, right) if !terms.is_cosafety(term) => {
            let [left, right] = [left, right].map(|operand| rebuild(terms, operand, replaced));
            terms.temporal(side, bound, left, right)
        }
        _ => term,
    };
    replaced.insert(term, rebuilt);
    rebuilt
}

/// The state that checks a guess in which no release is left.
fn target(clauses: &mut Clauses, [now, always]: [TermId; 2], safety: Dnf) -> Option<Recurrence> {
    let terms = &mut clauses.terms;
    let (mut bodies, mut goals) = (vec![always], Vec::new());
    while let Some(body) = bodies.pop() {
        match *terms.get(body) {
            _ if body == TermId::TRUE => {}
            Term::Junction(Side::All, ref list) => bodies.extend(list),
            // A jump can wait until `G a` holds where `G X a` is asked for.
            Term::Next(_, inner) => bodies.push(inner),
            _ => goals.push(terms.add(Term::Temporal(Side::All, None, TermId::FALSE, body))),
        }
    }
    let (now, goals) = (clauses.of_term(now), clauses.of_clauses([goals]));
    let formula = clauses.join(Side::All, now, goals);
    let mut state = Recurrence::of(clauses, formula)?;
    state.require(clauses, safety);
    Some(state)
}
