//! Reduced ordered decision diagrams over atoms, with numbers at the leaves.
//!
//! One diagram maps every letter to a successor, so letters are never enumerated and equal
//! transition functions are equal nodes. With the leaves 0 and 1 it is a BDD.

use crate::base::{Interner, NONE, intern};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Diagram(u32);

impl Diagram {
    /// The leaf 0.
    pub const FALSE: Self = Self(0);
    /// The leaf 1.
    pub const TRUE: Self = Self(1);
}

/// A leaf has the atom [`NONE`], which sorts last, and its number in `low`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Decision {
    atom: u32,
    low: Diagram,
    high: Diagram,
}

/// A conjunction of atoms, each required to be true or false.
pub(crate) type Cube = Vec<(u32, bool)>;

pub(crate) type PairMemo = FxHashMap<(Diagram, Diagram), Diagram>;

/// The store that [`Diagram`]s index.
#[derive(Clone, Debug)]
pub(crate) struct Diagrams {
    nodes: Interner<Decision>,
    /// Once there are more nodes than this, operations return at once, with a meaningless result.
    capacity: usize,
}

impl Default for Diagrams {
    fn default() -> Self {
        Self::with_capacity(usize::MAX)
    }
}

impl Diagrams {
    /// Whether each [`Diagram`] means the same in both.
    pub fn is_same(&self, other: &Self) -> bool {
        self.nodes.iter().eq(&other.nodes)
    }

    /// A store for diagrams that may explode. Whoever uses it must ask [`is_full`](Self::is_full).
    pub fn with_capacity(capacity: usize) -> Self {
        let mut diagrams = Self { nodes: Interner::default(), capacity };
        diagrams.leaf(0);
        diagrams.leaf(1);
        diagrams
    }

    pub fn is_full(&self) -> bool {
        self.nodes.len() > self.capacity
    }

    pub fn leaf(&mut self, value: u32) -> Diagram {
        Diagram(intern(&mut self.nodes, Decision { atom: NONE, low: Diagram(value), high: Diagram(value) }))
    }

    pub fn decide(&mut self, atom: u32, low: Diagram, high: Diagram) -> Diagram {
        if low == high { low } else { Diagram(intern(&mut self.nodes, Decision { atom, low, high })) }
    }

    pub fn literal(&mut self, atom: u32, value: bool) -> Diagram {
        self.decide(atom, Diagram(u32::from(!value)), Diagram(u32::from(value)))
    }

    fn node(&self, diagram: Diagram) -> Decision {
        self.nodes[diagram.0 as usize]
    }

    fn value(&self, diagram: Diagram) -> Option<u32> {
        let node = self.node(diagram);
        (node.atom == NONE).then_some(node.low.0)
    }

    /// The first atom that either tests, and both diagrams with it false and with it true.
    fn split(&self, left: Diagram, right: Diagram) -> (u32, [(Diagram, Diagram); 2]) {
        let atom = self.node(left).atom.min(self.node(right).atom);
        let [left, right] = [left, right].map(|whole| match self.node(whole) {
            node if node.atom == atom => [node.low, node.high],
            _ => [whole; 2],
        });
        (atom, [(left[0], right[0]), (left[1], right[1])])
    }

    pub fn evaluate(&self, diagram: Diagram, letter: &[bool]) -> u32 {
        let mut node = self.node(diagram);
        while node.atom != NONE {
            node = self.node(if letter[node.atom as usize] { node.high } else { node.low });
        }
        node.low.0
    }

    /// Combines two diagrams leaf by leaf. `memo` may be reused with the same `operation`, and
    /// `shortcut` may know a result without looking at the leaves.
    pub fn apply(
        &mut self,
        (left, right): (Diagram, Diagram),
        memo: &mut PairMemo,
        shortcut: &impl Fn(Diagram, Diagram) -> Option<Diagram>,
        operation: &mut impl FnMut(u32, u32) -> u32,
    ) -> Diagram {
        if let Some(known) = shortcut(left, right).or_else(|| memo.get(&(left, right)).copied()) {
            return known;
        }
        if self.is_full() {
            return Diagram::FALSE;
        }
        let result = if let (Some(left), Some(right)) = (self.value(left), self.value(right)) {
            self.leaf(operation(left, right))
        } else {
            let (atom, [low, high]) = self.split(left, right);
            let low = self.apply(low, memo, shortcut, operation);
            let high = self.apply(high, memo, shortcut, operation);
            self.decide(atom, low, high)
        };
        memo.insert((left, right), result);
        result
    }

    pub fn zip(&mut self, left: Diagram, right: Diagram, mut operation: impl FnMut(u32, u32) -> u32) -> Diagram {
        self.apply((left, right), &mut PairMemo::default(), &|_, _| None, &mut operation)
    }

    pub fn map(&mut self, diagram: Diagram, mut change: impl FnMut(u32) -> u32) -> Diagram {
        self.zip(diagram, Diagram::FALSE, |value, _| change(value))
    }

    /// The diagram with `atom` fixed and taken out of the alphabet, so that later atoms move down by one.
    /// `memo` may be reused with the same literal.
    pub fn without_atom(
        &mut self,
        diagram: Diagram,
        (atom, value): (u32, bool),
        memo: &mut FxHashMap<Diagram, Diagram>,
    ) -> Diagram {
        let node = self.node(diagram);
        if let Some(known) = memo.get(&diagram).copied().or((node.atom == NONE).then_some(diagram)) {
            return known;
        }
        let mut follow = |child: Diagram| self.without_atom(child, (atom, value), memo);
        let result = if node.atom == atom {
            follow(if value { node.high } else { node.low })
        } else {
            let (low, high) = (follow(node.low), follow(node.high));
            self.decide(node.atom - u32::from(node.atom > atom), low, high)
        };
        memo.insert(diagram, result);
        result
    }

    /// Copies a diagram of another store. `memo` may be reused with the same `change`.
    pub fn import(
        &mut self,
        from: &Self,
        diagram: Diagram,
        memo: &mut FxHashMap<Diagram, Diagram>,
        change: &mut impl FnMut(u32) -> u32,
    ) -> Diagram {
        if let Some(&known) = memo.get(&diagram) {
            return known;
        }
        let Decision { atom, low, high } = from.node(diagram);
        let copy = if atom == NONE {
            self.leaf(change(low.0))
        } else {
            let low = self.import(from, low, memo, change);
            let high = self.import(from, high, memo, change);
            self.decide(atom, low, high)
        };
        memo.insert(diagram, copy);
        copy
    }

    /// The distinct leaves, in an order that depends on the function alone.
    pub fn leaves(&self, diagram: Diagram) -> Vec<u32> {
        let mut leaves = Vec::new();
        self.visit_leaves(diagram, &mut FxHashSet::default(), &mut Vec::new(), &mut |leaf, _| leaves.push(leaf));
        leaves
    }

    /// One letter for each distinct leaf.
    pub fn witnesses(&self, diagram: Diagram, atoms: usize) -> Vec<Vec<bool>> {
        let mut letters = Vec::new();
        self.visit_leaves(diagram, &mut FxHashSet::default(), &mut Vec::new(), &mut |_, true_atoms| {
            let mut letter = vec![false; atoms];
            true_atoms.iter().for_each(|&atom| letter[atom as usize] = true);
            letters.push(letter);
        });
        letters
    }

    fn visit_leaves(
        &self,
        diagram: Diagram,
        seen: &mut FxHashSet<Diagram>,
        true_atoms: &mut Vec<u32>,
        visit: &mut impl FnMut(u32, &[u32]),
    ) {
        let Decision { atom, low, high } = self.node(diagram);
        if !seen.insert(diagram) {
            return;
        }
        if atom == NONE {
            return visit(low.0, true_atoms);
        }
        self.visit_leaves(low, seen, true_atoms, visit);
        true_atoms.push(atom);
        self.visit_leaves(high, seen, true_atoms, visit);
        true_atoms.pop();
    }

    /// For each leaf, the BDD in `guards` of the letters that lead to it.
    pub fn guards(
        &self,
        diagram: Diagram,
        guards: &mut Self,
        memo: &mut FxHashMap<Diagram, Vec<(u32, Diagram)>>,
    ) -> Vec<(u32, Diagram)> {
        let Decision { atom, low, high } = self.node(diagram);
        if atom == NONE {
            return vec![(low.0, Diagram::TRUE)];
        }
        if let Some(known) = memo.get(&diagram) {
            return known.clone();
        }
        let mut sides = std::collections::BTreeMap::<u32, [Diagram; 2]>::new();
        for (side, child) in [low, high].into_iter().enumerate() {
            for (leaf, guard) in self.guards(child, guards, memo) {
                sides.entry(leaf).or_insert([Diagram::FALSE; 2])[side] = guard;
            }
        }
        let found: Vec<_> =
            sides.into_iter().map(|(leaf, [low, high])| (leaf, guards.decide(atom, low, high))).collect();
        memo.insert(diagram, found.clone());
        found
    }
}

/// The result of a conjunction (`unit` true) or a disjunction, where one operand decides it.
pub(crate) fn junction_shortcut(unit: bool) -> impl Fn(Diagram, Diagram) -> Option<Diagram> {
    let (unit, zero) = (Diagram(u32::from(unit)), Diagram(u32::from(!unit)));
    move |left, right| match () {
        () if left == unit || right == zero || left == right => Some(right),
        () if right == unit || left == zero => Some(left),
        () => None,
    }
}

/// Operations on BDDs.
impl Diagrams {
    pub fn not(&mut self, guard: Diagram) -> Diagram {
        self.map(guard, |value| 1 - value)
    }

    pub fn and(&mut self, left: Diagram, right: Diagram) -> Diagram {
        self.apply((left, right), &mut PairMemo::default(), &junction_shortcut(true), &mut u32::min)
    }

    pub fn or(&mut self, left: Diagram, right: Diagram) -> Diagram {
        self.apply((left, right), &mut PairMemo::default(), &junction_shortcut(false), &mut u32::max)
    }

    pub fn and_not(&mut self, left: Diagram, right: Diagram) -> Diagram {
        let complement = self.not(right);
        self.and(left, complement)
    }

    /// The conjunction (`unit` true) or the disjunction of many guards.
    pub fn join(&mut self, unit: bool, mut guards: Vec<Diagram>) -> Diagram {
        // From the last atom to the first, each step adds to the top of the result.
        guards.sort_by_key(|&guard| std::cmp::Reverse(self.node(guard).atom));
        guards
            .into_iter()
            .fold(Diagram(u32::from(unit)), |all, guard| if unit { self.and(guard, all) } else { self.or(guard, all) })
    }

    pub fn cube(&mut self, cube: &[(u32, bool)]) -> Diagram {
        let literals = cube.iter().map(|&(atom, value)| self.literal(atom, value)).collect();
        self.join(true, literals)
    }

    /// An irredundant sum of products (Minato, SASIMI 1992), unless it has more than `most` cubes.
    pub fn cubes(&mut self, guard: Diagram, most: usize) -> Option<Vec<Cube>> {
        let mut cubes = Vec::new();
        self.cover(guard, guard, &mut Vec::new(), &mut cubes, most).map(|_| cubes)
    }

    /// Adds cubes that cover `needed` and stay within `allowed`, and returns what they cover.
    fn cover(
        &mut self,
        needed: Diagram,
        allowed: Diagram,
        prefix: &mut Cube,
        cubes: &mut Vec<Cube>,
        most: usize,
    ) -> Option<Diagram> {
        if needed == Diagram::FALSE {
            return Some(needed);
        }
        if allowed == Diagram::TRUE {
            cubes.push(prefix.clone());
            return (cubes.len() <= most).then_some(allowed);
        }
        let (atom, sides) = self.split(needed, allowed);
        let (mut covered, mut left_over) = ([Diagram::FALSE; 2], Diagram::FALSE);
        for side in [1, 0] {
            let only_here = self.and_not(sides[side].0, sides[1 - side].1);
            prefix.push((atom, side == 1));
            covered[side] = self.cover(only_here, sides[side].1, prefix, cubes, most)?;
            prefix.pop();
            let rest = self.and_not(sides[side].0, covered[side]);
            left_over = self.or(left_over, rest);
        }
        let on_both_sides = self.and(sides[0].1, sides[1].1);
        let shared = self.cover(left_over, on_both_sides, prefix, cubes, most)?;
        let split = self.decide(atom, covered[0], covered[1]);
        Some(self.or(split, shared))
    }
}
