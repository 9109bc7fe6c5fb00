//! Finds which of many conditions hold without evaluating each.
//!
//! Conjuncts that read one variable are tabulated: a bit per condition and value. Very long lists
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

pub(crate) type Found = SmallVec<[u32; 32]>;

/// What an index needs to know of an expression.
pub(crate) trait Condition: Sized {
    /// `None` if it never holds.
    fn conjuncts(&self) -> Option<Vec<Self>>;
    fn test(&self, state: &[u64]) -> Result<bool, Fault>;
    fn only_variable(&self) -> Option<Field>;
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
    tables: Vec<(Field, Vec<Bits>)>,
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
        let mut tables: BTreeMap<u32, (Field, Vec<Bits>)> = BTreeMap::new();
        for (position, &member) in members.iter().enumerate() {
            let (word, bit) = (position / 64, 1 << (position % 64));
            all[word] |= bit;
            untested[member as usize].retain(|conjunct| {
                let Some((field, truth)) = truth_table(conjunct) else { return true };
                let (_, table) =
                    tables.entry(field.variable).or_insert_with(|| (field, vec![[u64::MAX; 4]; truth.len()]));
                table.iter_mut().zip(truth).filter(|&(_, holds)| !holds).for_each(|(bits, _)| bits[word] &= !bit);
                false
            });
        }
        Self { members: members.to_vec(), all, tables: tables.into_values().collect() }
    }

    #[inline]
    fn collect(&self, state: &[u64], found: &mut Found) {
        let mut left = self.all;
        for (field, table) in &self.tables {
            let allowed = &table[field.offset(state) as usize];
            left = std::array::from_fn(|word| left[word] & allowed[word]);
        }
        for (word, mut bits) in left.into_iter().enumerate() {
            while bits != 0 {
                found.push(self.members[word * 64 + bits.trailing_zeros() as usize]);
                bits &= bits - 1;
            }
        }
    }
}

/// The truth of a conjunct for each value of its only variable, if it has one for each.
fn truth_table(conjunct: &impl Condition) -> Option<(Field, Vec<bool>)> {
    let field = conjunct.only_variable()?;
    if field.value_count() > MAX_VALUES {
        return None;
    }
    let mut words = vec![0; field.word as usize + 1];
    let truth = (field.low..=field.high).map(|value| {
        field.write(&mut words, value);
        conjunct.test(&words).ok()
    });
    Some((field, truth.collect::<Option<_>>()?))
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
            let fields = [3, 40, 9_000].map(|high| layout.add("x", -2, high, false));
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
                    Expr::junction(true, tests.collect())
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
