//! Finds which of many conditions hold without evaluating each.
//!
//! Conjuncts that read one variable or two are tabulated: a bit per condition and value. Very long lists
//! are first split by the value that they require of a variable.

use super::Fault;
use crate::model::valuation::Field;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;

type Bits = [u64; 4];

/// Conditions per [`Sieve`].
const SIEVE_SIZE: usize = 256;

/// Up to this many conditions are only sieved.
const UNSPLIT: usize = 4 * SIEVE_SIZE;

/// This many are tested faster than they are looked up.
const FEW: usize = 4;

/// Variables with more values are not tabulated.
const MAX_VALUES: usize = 4_096;

/// Nor are pairs with more, or those that fewer conjuncts read.
const MAX_PAIR_VALUES: usize = 1_024;
const MIN_PAIR_READERS: usize = 2;

/// Variables that lie within this many bits share a table.
const WINDOW_BITS: u32 = 8;

pub(crate) type Found = SmallVec<[u32; 32]>;

/// What an index needs to know of an expression.
pub(crate) trait Condition: Sized {
    /// `None` if it never holds.
    fn conjuncts(&self) -> Option<Vec<Self>>;
    fn test(&self, state: &[u64]) -> Result<bool, Fault>;
    /// What it reads, if that is one variable or two.
    fn variables(&self) -> Option<(Field, Option<Field>)>;
    /// If it tests that a variable has one value.
    fn required_value(&self) -> Option<(Field, i32)>;
}

#[inline]
pub(super) fn all_hold(conditions: &[impl Condition], state: &[u64]) -> Result<bool, Fault> {
    for condition in conditions {
        if !condition.test(state)? {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(crate) struct Index<C> {
    root: Group,
    /// Per condition: the conjuncts that finding it does not prove.
    untested: Vec<Vec<C>>,
}

#[derive(Default)]
struct Group {
    splits: Vec<(Field, FxHashMap<i32, Group>)>,
    sieves: Vec<Sieve>,
    unsieved: Vec<u32>,
}

struct Sieve {
    members: Vec<u32>,
    all: Bits,
    windows: Vec<Window>,
    pairs: Vec<([Field; 2], Vec<Bits>)>,
}

/// Neighbouring bits of a state, and by their value the conditions that they allow.
struct Window {
    word: u32,
    shift: u32,
    mask: u64,
    table: Vec<Bits>,
}

impl Window {
    /// Joins the tables of neighbouring variables, so that one look-up serves them all.
    fn cover(mut tables: Vec<(Field, Vec<Bits>)>) -> Vec<Self> {
        tables.sort_by_key(|(field, _)| (field.word, field.bits()));
        let mut windows: Vec<Self> = Vec::new();
        for (field, table) in tables {
            let (word, shift) = (field.word, field.bits().trailing_zeros());
            match windows.last_mut() {
                Some(last) if last.word == word && field.bits() >> last.shift < 1 << WINDOW_BITS => {
                    // Values that no state has allow nothing.
                    let allowed = |table: &[Bits], value: u64| table.get(value as usize).copied().unwrap_or_default();
                    let mask = last.mask | field.bits() >> last.shift;
                    let both = |value: u64| {
                        intersection(
                            allowed(&last.table, value & last.mask),
                            allowed(&table, value >> (shift - last.shift)),
                        )
                    };
                    (last.table, last.mask) = ((0..=mask).map(both).collect(), mask);
                }
                _ => windows.push(Self { word, shift, mask: field.bits() >> shift, table }),
            }
        }
        windows
    }
}

#[inline]
fn intersection(left: Bits, right: Bits) -> Bits {
    std::array::from_fn(|word| left[word] & right[word])
}

impl<C: Condition> Index<C> {
    pub fn new(conditions: &[C]) -> Self {
        let conjuncts: Vec<_> = conditions.iter().map(C::conjuncts).collect();
        let possible = (0..).zip(&conjuncts).filter_map(|(member, list)| list.as_ref().map(|_| member)).collect();
        let mut untested: Vec<Vec<C>> = conjuncts.into_iter().map(Option::unwrap_or_default).collect();
        let mut root = Group::split(possible, &mut untested, UNSPLIT, 0);
        if (FEW..=UNSPLIT).contains(&root.unsieved.len()) {
            root.sieves = std::mem::take(&mut root.unsieved)
                .chunks(SIEVE_SIZE)
                .map(|members| Sieve::new(members, &mut untested))
                .collect();
        }
        Self { root, untested }
    }

    /// Replaces `found` by the conditions that may hold, in order.
    #[inline]
    pub fn candidates(&self, state: &[u64], found: &mut Found) {
        found.clear();
        self.root.collect(state, found);
        if !self.root.splits.is_empty() {
            found.sort_unstable();
        }
    }

    /// Whether a candidate holds.
    #[inline]
    pub fn confirms(&self, candidate: u32, state: &[u64]) -> Result<bool, Fault> {
        all_hold(&self.untested[candidate as usize], state)
    }

    pub(super) fn first(&self, state: &[u64]) -> Result<Option<usize>, Fault> {
        let mut found = Found::new();
        self.candidates(state, &mut found);
        for candidate in found {
            if self.confirms(candidate, state)? {
                return Ok(Some(candidate as usize));
            }
        }
        Ok(None)
    }
}

impl Group {
    /// Splits while more than `most` members are left.
    fn split(mut members: Vec<u32>, untested: &mut [Vec<impl Condition>], most: usize, depth: usize) -> Self {
        /// Past this, a split on yet another variable is not worth a pass over the members.
        const MAX_SPLITS: usize = 32;
        let mut splits = Vec::new();
        while members.len() > most && depth + splits.len() < MAX_SPLITS {
            let Some(field) = most_telling(&members, untested) else { break };
            let mut parts: FxHashMap<i32, Vec<u32>> = FxHashMap::default();
            members.retain(|&member| {
                let conjuncts = &mut untested[member as usize];
                let test = |(position, conjunct)| {
                    Condition::required_value(conjunct)
                        .filter(|&(tested, _)| tested == field)
                        .map(|(_, value)| (position, value))
                };
                let Some((position, value)) = conjuncts.iter().enumerate().find_map(test) else { return true };
                conjuncts.remove(position);
                parts.entry(value).or_default().push(member);
                false
            });
            splits.push((
                field,
                parts.into_iter().map(|(value, part)| (value, Self::split(part, untested, FEW, depth + 1))).collect(),
            ));
        }
        Self { splits, sieves: Vec::new(), unsieved: members }
    }

    #[inline]
    fn collect(&self, state: &[u64], found: &mut Found) {
        self.sieves.iter().for_each(|sieve| sieve.collect(state, found));
        if !self.unsieved.is_empty() {
            found.extend_from_slice(&self.unsieved);
        }
        for (field, parts) in &self.splits {
            if let Some(part) = parts.get(&field.read(state)) {
                part.collect(state, found);
            }
        }
    }
}

/// The variable whose value rules out the most members, even in the worst case.
fn most_telling(members: &[u32], untested: &[Vec<impl Condition>]) -> Option<Field> {
    let mut counts: BTreeMap<u32, (Field, FxHashMap<i32, usize>)> = BTreeMap::new();
    for (field, value) in
        members.iter().flat_map(|&member| &untested[member as usize]).filter_map(Condition::required_value)
    {
        *counts.entry(field.variable).or_insert_with(|| (field, FxHashMap::default())).1.entry(value).or_default() += 1;
    }
    let ruled_out = |(field, by_value): (Field, FxHashMap<i32, usize>)| {
        (by_value.values().sum::<usize>() - by_value.values().max().unwrap_or(&0), field)
    };
    counts
        .into_values()
        .map(ruled_out)
        .max_by_key(|&(count, _)| count)
        .filter(|&(count, _)| count > 0)
        .map(|(_, field)| field)
}

impl Sieve {
    fn new(members: &[u32], untested: &mut [Vec<impl Condition>]) -> Self {
        let mut all = Bits::default();
        let (mut tables, mut readers) = (BTreeMap::new(), FxHashMap::<_, usize>::default());
        let key = |(first, second): (Field, Option<Field>)| (first.variable, second.map(|field| field.variable));
        for variables in members.iter().flat_map(|&member| &untested[member as usize]).filter_map(Condition::variables)
        {
            *readers.entry(key(variables)).or_default() += 1;
        }
        for (position, &member) in members.iter().enumerate() {
            let (word, bit) = (position / 64, 1 << (position % 64));
            all[word] |= bit;
            untested[member as usize].retain(|conjunct| {
                let variables =
                    conjunct.variables().filter(|&read| read.1.is_none() || readers[&key(read)] >= MIN_PAIR_READERS);
                let Some((read, truth)) = variables.and_then(|read| Some((read, truth_table(conjunct, read)?))) else {
                    return true;
                };
                let (_, table) = tables.entry(key(read)).or_insert_with(|| (read, vec![[u64::MAX; 4]; truth.len()]));
                table.iter_mut().zip(truth).filter(|&(_, holds)| !holds).for_each(|(bits, _)| bits[word] &= !bit);
                false
            });
        }
        let (mut singles, mut pairs) = (Vec::new(), Vec::new());
        for ((first, second), table) in tables.into_values() {
            match second {
                Some(second) => pairs.push(([first, second], table)),
                None => singles.push((first, table)),
            }
        }
        Self { members: members.to_vec(), all, windows: Window::cover(singles), pairs }
    }

    #[inline]
    fn collect(&self, state: &[u64], found: &mut Found) {
        let mut left = self.all;
        let mut keep = |allowed: &Bits| left = intersection(left, *allowed);
        for Window { word, shift, mask, table } in &self.windows {
            keep(&table[(state[*word as usize] >> shift & mask) as usize]);
        }
        for ([first, second], table) in &self.pairs {
            keep(&table[first.offset(state) as usize * second.value_count() + second.offset(state) as usize]);
        }
        for (word, mut bits) in left.into_iter().enumerate() {
            while bits != 0 {
                found.push(self.members[word * 64 + bits.trailing_zeros() as usize]);
                bits &= bits - 1;
            }
        }
    }
}

/// The truth of a conjunct for all values of its variables, if it has one for each.
fn truth_table(conjunct: &impl Condition, (first, second): (Field, Option<Field>)) -> Option<Vec<bool>> {
    let inner = second.map_or(1, |field| field.value_count());
    if first.value_count().saturating_mul(inner) > if second.is_some() { MAX_PAIR_VALUES } else { MAX_VALUES } {
        return None;
    }
    let mut words = vec![0; second.map_or(0, |field| field.word).max(first.word) as usize + 1];
    let truth = (0..first.value_count() * inner).map(|values| {
        first.write(&mut words, first.low + (values / inner) as i32);
        second.inspect(|field| field.write(&mut words, field.low + (values % inner) as i32));
        conjunct.test(&words).ok()
    });
    truth.collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::expression::{Comparison, Expr};
    use crate::model::valuation::Layout;
    use crate::testing::for_all_seeds;

    #[test]
    fn the_index_finds_exactly_the_conditions_that_hold() {
        for_all_seeds(30, |dice| {
            let mut layout = Layout::default();
            let fields = [3, 4, 40, 9_000].map(|high| layout.add("x", -2, high, false));
            let conditions: Vec<Expr> = (0..dice.pick(&[2, 70, 600, 3_000]))
                .map(|_| {
                    let tests = (0..dice.below(4)).map(|_| {
                        let other = if dice.below(8) == 0 {
                            Expr::variable(dice.pick(&fields))
                        } else {
                            Expr::integer(dice.below(9) as i32 - 3)
                        };
                        Expr::compare(
                            Comparison::of(dice.pick(&["=", "=", "=", "<", ">=", "!="])),
                            Expr::variable(dice.pick(&fields)),
                            other,
                            Default::default(),
                        )
                    });
                    let (mut tests, negated): (Vec<_>, _) = (tests.collect(), dice.below(4));
                    let disjuncts = tests.split_off(negated.min(tests.len()));
                    tests.push(Expr::junction(false, disjuncts).not());
                    Expr::junction(true, tests)
                })
                .collect();
            let (index, mut found, mut words) = (Index::new(&conditions), Found::new(), [0]);
            for _ in 0..20 {
                fields.iter().for_each(|field| field.write(&mut words, dice.below(6) as i32 - 2));
                let state = &words;
                index.candidates(state, &mut found);
                found.retain(|candidate| index.confirms(*candidate, state).unwrap());
                let expected: Found = (0..)
                    .zip(&conditions)
                    .filter(|(_, condition)| condition.holds(state).unwrap())
                    .map(|(state, _)| state)
                    .collect();
                assert_eq!(found, expected);
            }
        });
    }
}
