//! Remembers a function of states by the bits that it depends on, for as long as that pays.

use super::expression::Expr;
use rustc_hash::FxHashMap;

/// After so many misses a memo is judged. It takes a pause if it has had fewer hits.
const TRIAL: u32 = 1 << 10;

/// The states that the first pause lasts. Pauses double while trials fail.
const FIRST_PAUSE: u64 = 1 << 12;

const MAX_ENTRIES: usize = 1 << 14;

/// Expressions with fewer operations are evaluated faster than they are looked up.
const MIN_OPERATIONS: usize = 5;

/// The bits that a key takes from one word, rotated so that they miss those from other words.
#[derive(Clone, Copy, Default)]
struct Part {
    word: u32,
    rotation: u32,
    bits: u64,
}

#[derive(Clone)]
pub(super) struct Memo<V> {
    first: Part,
    others: Box<[Part]>,
    known: FxHashMap<u64, V>,
    /// The states that are left of a pause, in which nothing is looked up or stored.
    pause: u64,
    next_pause: u64,
    hits: u64,
    misses: u32,
}

impl<V: Copy> Memo<V> {
    /// One that remembers nothing.
    pub fn idle() -> Self {
        let (first, others, known) = Default::default();
        Self { first, others, known, pause: u64::MAX, next_pause: FIRST_PAUSE, hits: 0, misses: 0 }
    }

    /// For a function of these bits of each word. It is idle if they do not fit into one word.
    pub fn of_bits(words: &[u64]) -> Self {
        let (mut parts, mut taken) = (Vec::new(), 0);
        for (word, &bits) in (0..).zip(words).filter(|(_, bits)| **bits != 0) {
            let Some(rotation) = (0..u64::BITS).find(|&rotation| bits.rotate_left(rotation) & taken == 0) else {
                return Self::idle();
            };
            taken |= bits.rotate_left(rotation);
            parts.push(Part { word, rotation, bits });
        }
        let (first, others) = (parts.first().copied().unwrap_or_default(), parts.into_iter().skip(1).collect());
        Self { first, others, pause: 0, ..Self::idle() }
    }

    /// For a function of the values of `expressions`, in states of `width` words.
    pub fn of_values<'a>(expressions: impl IntoIterator<Item = &'a Expr>, width: usize) -> Self {
        let (mut bits, mut operations) = (vec![0; width], 0);
        for expression in expressions {
            if expression.has_predicate() {
                return Self::idle();
            }
            expression.mark_variables(&mut bits);
            operations = expression.size().saturating_add(operations);
        }
        if operations < MIN_OPERATIONS { Self::idle() } else { Self::of_bits(&bits) }
    }

    #[inline(always)]
    fn key(&self, state: &[u64]) -> u64 {
        let add = |key, part: &Part| key | (state[part.word as usize] & part.bits).rotate_left(part.rotation);
        self.others.iter().fold(state[self.first.word as usize] & self.first.bits, add)
    }

    #[inline]
    pub fn is_paused(&self) -> bool {
        self.pause > 0
    }

    #[inline(always)]
    pub fn recall(&mut self, state: &[u64]) -> Option<V> {
        if self.is_paused() {
            return None;
        }
        let value = *self.known.get(&self.key(state))?;
        self.hits += 1;
        Some(value)
    }

    /// Offers the value that [`recall`](Self::recall) did not have, and tells whether it is kept.
    #[inline]
    pub fn offer(&mut self, state: &[u64], value: V) -> bool {
        if self.is_paused() {
            self.pause -= 1;
            return false;
        }
        self.store(state, value);
        true
    }

    #[inline(never)]
    fn store(&mut self, state: &[u64], value: V) {
        if self.known.len() >= MAX_ENTRIES {
            self.forget();
        }
        self.known.insert(self.key(state), value);
        self.misses += 1;
        if self.misses == TRIAL {
            (self.pause, self.next_pause) =
                if self.hits < TRIAL.into() { (self.next_pause, 2 * self.next_pause) } else { (0, FIRST_PAUSE) };
            (self.hits, self.misses) = (0, 0);
        }
    }

    #[inline(always)]
    pub fn get_or(&mut self, state: &[u64], compute: impl FnOnce() -> V) -> V {
        let Ok(value) = self.get_or_try(state, || Ok::<_, std::convert::Infallible>(compute()));
        value
    }

    /// A failure is not remembered.
    #[inline(always)]
    pub fn get_or_try<E>(&mut self, state: &[u64], compute: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        self.recall(state).map_or_else(|| compute().inspect(|&value| _ = self.offer(state, value)), Ok)
    }

    pub fn forget(&mut self) {
        self.known = FxHashMap::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::for_all_seeds;

    #[test]
    fn a_memo_gives_what_the_function_gives() {
        for_all_seeds(20, |dice| {
            let masks = [0, 0b111, 0b101, 0xf << 60, 0x7f << 20, u64::MAX];
            let (bits, mut state) = ([(); 3].map(|()| dice.pick(&masks)), [0u64; 3]);
            let mut memo = Memo::of_bits(&bits);
            for _ in 0..8_000 {
                state[dice.below(3)] ^= 1 << dice.below(64);
                let read: [u64; 3] = std::array::from_fn(|word| state[word] & bits[word]);
                assert_eq!(memo.get_or(&state, || read), read);
            }
        });
    }

    #[test]
    fn a_memo_pauses_while_it_misses_and_then_tries_again() {
        let mut memo = Memo::of_bits(&[u64::MAX]);
        let kept = (0..50_000).filter(|&state| memo.offer(&[state], state)).count();
        assert_eq!(kept, 4 * TRIAL as usize);
        let computed = (0..50_000).filter(|_| memo.recall(&[7]).is_none() && !memo.offer(&[7], 7)).count();
        assert!((1..20_000).contains(&computed), "{computed}");
    }
}
