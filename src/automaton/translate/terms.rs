//! Formulas in negation normal form, shared and classified.

use crate::automaton::diagram::{Diagram, Diagrams};
use crate::base::{Interner, intern};
use crate::ltl::{Binary, Formula, Node, Unary, Window};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct TermId(u32);

impl TermId {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
}

/// Every operator and rule has a dual. Each is written once, for either side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    /// `|`, `U` and `F`.
    Any,
    /// `&`, `R` and `G`.
    All,
}

impl Side {
    pub fn dual(self) -> Self {
        if self == Self::Any { Self::All } else { Self::Any }
    }

    /// The junction of no operands.
    pub fn unit(self) -> TermId {
        if self == Self::All { TermId::TRUE } else { TermId::FALSE }
    }

    /// What absorbs the junction. Also the left operand that turns `U` into `F`, or `R` into `G`.
    pub fn zero(self) -> TermId {
        self.dual().unit()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    /// A condition on the current letter.
    Now(Diagram),
    Junction(Side, Box<[TermId]>),
    /// `X`, this many times.
    Next(u32, TermId),
    /// `U` or `R`, with the last step at which it looks if there is one.
    Temporal(Side, Option<u32>, TermId, TermId),
}

/// Both arrays are indexed by [`Side`].
#[derive(Clone, Copy)]
struct Class {
    /// An unbounded `U` or `R` occurs in the term.
    contains: [bool; 2],
    /// The term is equivalent to `F` or `G` of itself (Etessami and Holzmann, CONCUR 2000).
    absorbs: [bool; 2],
}

pub(super) struct Terms {
    pub guards: Diagrams,
    terms: Interner<Term>,
    classes: Vec<Class>,
    pub implications: FxHashMap<(TermId, TermId), bool>,
    pub rewritten: FxHashMap<(Side, TermId, TermId), TermId>,
}

impl Terms {
    pub fn new(capacity: usize) -> Self {
        let guards = Diagrams::with_capacity(capacity);
        let mut terms = Self {
            guards,
            terms: Interner::default(),
            classes: Vec::new(),
            implications: FxHashMap::default(),
            rewritten: FxHashMap::default(),
        };
        terms.add(Term::Now(Diagram::FALSE));
        terms.add(Term::Now(Diagram::TRUE));
        terms
    }

    /// Adds a term as it is. The constructors in `rewrite` simplify first.
    pub fn add(&mut self, term: Term) -> TermId {
        if let Some(known) = self.terms.get_index_of(&term) {
            return TermId(known as u32);
        }
        let sides = [Side::Any, Side::All];
        let class = match term {
            Term::Now(guard) => Class { contains: [false; 2], absorbs: [guard <= Diagram::TRUE; 2] },
            Term::Next(_, inner) => self.classes[inner.0 as usize],
            Term::Junction(_, ref list) => Class {
                contains: sides.map(|side| list.iter().any(|&operand| self.contains(operand, side))),
                absorbs: sides.map(|side| list.iter().all(|&operand| self.absorbs(operand, side))),
            },
            Term::Temporal(own, bound, left, right) => Class {
                contains: sides.map(|side| {
                    (side == own && bound.is_none()) || self.contains(left, side) || self.contains(right, side)
                }),
                absorbs: sides
                    .map(|side| bound.is_none() && left == own.zero() && (side == own || self.absorbs(right, side))),
            },
        };
        self.classes.push(class);
        TermId(intern(&mut self.terms, term))
    }

    pub fn get(&self, term: TermId) -> &Term {
        &self.terms[term.0 as usize]
    }

    pub fn contains(&self, term: TermId, side: Side) -> bool {
        self.classes[term.0 as usize].contains[side as usize]
    }

    pub fn absorbs(&self, term: TermId, side: Side) -> bool {
        self.classes[term.0 as usize].absorbs[side as usize]
    }

    /// A word that violates it has a prefix that shows so.
    pub fn is_safety(&self, term: TermId) -> bool {
        !self.contains(term, Side::Any)
    }

    /// A word that satisfies it has a prefix that shows so.
    pub fn is_cosafety(&self, term: TermId) -> bool {
        !self.contains(term, Side::All)
    }

    /// No finite prefix matters to it, as with `GF a` and `FG a`.
    pub fn ignores_prefixes(&self, term: TermId) -> bool {
        self.absorbs(term, Side::Any) && self.absorbs(term, Side::All)
    }

    /// The `x` of `F x` or `G x`.
    pub fn body(&self, term: TermId, side: Side) -> Option<TermId> {
        match *self.get(term) {
            Term::Temporal(own, None, left, right) if own == side && left == side.zero() => Some(right),
            _ => None,
        }
    }

    /// The operands of a junction of that side. Any other term is its only operand.
    pub fn operands(&self, term: TermId, side: Side) -> Vec<TermId> {
        match self.get(term) {
            Term::Junction(own, list) if *own == side => list.to_vec(),
            _ => vec![term],
        }
    }

    pub fn convert(&mut self, formula: &Formula) -> TermId {
        // Each node and its negation, in that order.
        let mut converted: Vec<[TermId; 2]> = Vec::with_capacity(formula.nodes().len());
        for node in formula.nodes() {
            let both = [false, true].map(|negated| self.convert_node(node, negated, &converted));
            converted.push(both);
        }
        converted[formula.root()][0]
    }

    fn convert_node(&mut self, node: &Node, negated: bool, converted: &[[TermId; 2]]) -> TermId {
        let (any, all) = if negated { (Side::All, Side::Any) } else { (Side::Any, Side::All) };
        let same = |operand: usize| converted[operand][usize::from(negated)];
        let opposite = |operand: usize| converted[operand][usize::from(!negated)];
        match *node {
            Node::Constant(value) => if value { all } else { any }.unit(),
            Node::Atom(atom) => {
                let guard = self.guards.literal(atom, !negated);
                self.add(Term::Now(guard))
            }
            Node::And(ref list) => self.junction(all, list.iter().copied().map(same)),
            Node::Or(ref list) => self.junction(any, list.iter().copied().map(same)),
            Node::Unary(Unary::Not, operand) => opposite(operand),
            Node::Unary(Unary::Next, operand) => self.next(1, same(operand)),
            Node::Unary(Unary::Finally(window), operand) => self.windowed(any, window, any.zero(), same(operand)),
            Node::Unary(Unary::Globally(window), operand) => self.windowed(all, window, all.zero(), same(operand)),
            Node::Binary(operator, left, right) => match operator {
                Binary::Implies => self.junction(any, [opposite(left), same(right)]),
                Binary::Iff | Binary::Xor => {
                    let differ = usize::from(negated != (operator == Binary::Xor));
                    let cases = [0, 1]
                        .map(|case| self.junction(Side::All, [converted[left][case], converted[right][case ^ differ]]));
                    self.junction(Side::Any, cases)
                }
                Binary::Until(window) => self.windowed(any, window, same(left), same(right)),
                Binary::Release(window) => self.windowed(all, window, same(left), same(right)),
                // `a W b` is `b R (a | b)`, and `a M b` is `b U (a & b)`.
                Binary::WeakUntil(window) | Binary::StrongRelease(window) => {
                    let side = if matches!(operator, Binary::WeakUntil(_)) { all } else { any };
                    let either = self.junction(side.dual(), [same(left), same(right)]);
                    self.windowed(side, window, same(right), either)
                }
            },
        }
    }

    /// `a U[i,j] b` is `G<i a & X^i (a U<=j-i b)`.
    fn windowed(&mut self, side: Side, window: Window, left: TermId, right: TermId) -> TermId {
        let core = self.temporal(side, window.to.map(|to| to - window.from), left, right);
        let Some(last_before) = window.from.checked_sub(1) else { return core };
        let parts = [self.temporal(side.dual(), Some(last_before), side.unit(), left), self.next(window.from, core)];
        self.junction(side.dual(), parts)
    }
}
