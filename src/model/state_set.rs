//! Numbers packed states in the order in which they turn up.

use crate::base::Id;
use crate::graph::StateId;

/// The `WIDTH` of code that serves states of any number of words.
pub(super) const ANY_WIDTH: usize = 0;

/// A direct table may have this many entries for each slot of the hash table that it replaces.
const ENTRIES_PER_SLOT: u64 = 4;

/// A direct table of up to `SMALL_TABLE` entries may have this many.
const SMALL_ENTRIES_PER_SLOT: u64 = 64;
const SMALL_TABLE: u64 = 1 << 19;

const MIN_SLOTS: usize = 1 << 8;

/// The slot of a state is fetched this many states before its turn.
const AHEAD: usize = 16;

/// A search often goes on for this many slots, which may lie in the next cache line.
const LIKELY_PROBES: usize = 7;

/// States are found in `direct` if they have one word and fill enough of their range, and otherwise in `slots`.
/// The other table is empty.
pub(super) struct StateSet {
    width: usize,
    words: Vec<u64>,
    count: usize,
    /// By the state itself: its number plus one, or 0.
    direct: Vec<u32>,
    /// A slot holds a state's hash above its number plus one. Hashes sort as slots do, so growing the
    /// table is a pass in order and reads no state.
    slots: Vec<u64>,
    /// A hash shifted by this much is a slot.
    shift: u32,
}

/// The words per state, as a constant unless `WIDTH` is [`ANY_WIDTH`]. Loops over a constant width are unrolled.
#[inline(always)]
pub(super) fn width_or<const WIDTH: usize>(width: usize) -> usize {
    if WIDTH == ANY_WIDTH { width } else { WIDTH }
}

#[inline]
pub(super) fn hash(state: &[u64]) -> u32 {
    let mix = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    (state.iter().fold(0x243f_6a88_85a3_08d3, mix).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}

/// States have few words, so this beats a call of `memcmp`.
#[inline]
pub(super) fn same(left: &[u64], right: &[u64]) -> bool {
    left.iter().zip(right).all(|(left, right)| left == right)
}

/// Starts to bring a slot into the cache.
#[inline(always)]
fn prefetch(slot: &u64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it changes no contents.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(std::ptr::from_ref(slot).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*slot);
}

impl StateSet {
    pub fn new(width: usize) -> Self {
        let (slots, shift) = (vec![0; MIN_SLOTS], u32::BITS - MIN_SLOTS.ilog2());
        Self { width, words: Vec::new(), count: 0, direct: Vec::new(), slots, shift }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn get(&self, number: StateId) -> &[u64] {
        &self.words[number.index() * self.width..][..self.width]
    }

    /// States with these numbers, one after the other.
    pub fn run(&self, numbers: std::ops::Range<usize>) -> &[u64] {
        &self.words[numbers.start * self.width..numbers.end * self.width]
    }

    /// Frees what only [`insert`](Self::insert) and [`find`](Self::find) need.
    pub fn seal(&mut self) {
        (self.direct, self.slots) = Default::default();
    }

    /// The number of a state, or else the free slot for it.
    #[inline(always)]
    fn probe(&self, state: &[u64], hash: u32) -> Result<StateId, usize> {
        let mut slot = (hash >> self.shift) as usize;
        while self.slots[slot] != 0 {
            let number = StateId(self.slots[slot] as u32 - 1);
            if (self.slots[slot] >> 32) as u32 == hash
                && same(&self.words[number.index() * state.len()..][..state.len()], state)
            {
                return Ok(number);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        Err(slot)
    }

    pub fn find(&self, state: &[u64]) -> Option<StateId> {
        if self.direct.is_empty() {
            return self.probe(state, hash(state)).ok();
        }
        self.direct.get(usize::try_from(state[0]).ok()?)?.checked_sub(1).map(StateId)
    }

    pub fn insert(&mut self, state: &[u64]) -> StateId {
        let mut number = [StateId(0)];
        self.insert_all(state, &mut number, |place, found| *place = found);
        number[0]
    }

    /// Numbers `states`, which lie one after the other. Each has a place, to which `put` gives its number.
    #[inline]
    pub fn insert_all<T>(&mut self, states: &[u64], places: &mut [T], put: impl Fn(&mut T, StateId) + Copy) {
        let mut done = 0;
        while done < places.len() {
            let (states, places) = (&states[done * self.width..], &mut places[done..]);
            done += match self.width {
                _ if !self.direct.is_empty() => self.insert_direct(states, places, put),
                1 => self.insert_hashed::<1, T>(states, places, put),
                2 => self.insert_hashed::<2, T>(states, places, put),
                _ => self.insert_hashed::<ANY_WIDTH, T>(states, places, put),
            };
        }
    }

    /// Stops when the table has to change, and returns how many states it has numbered.
    fn insert_direct<T>(&mut self, states: &[u64], places: &mut [T], put: impl Fn(&mut T, StateId)) -> usize {
        let direct = &mut self.direct[..];
        for (position, (&state, place)) in states.iter().zip(&mut *places).enumerate() {
            let Some(entry) = usize::try_from(state).ok().and_then(|state| direct.get_mut(state)) else {
                self.grow(state);
                return position;
            };
            if *entry == 0 {
                self.words.push(state);
                self.count += 1;
                *entry = self.count as u32;
            }
            put(place, StateId(*entry - 1));
        }
        places.len()
    }

    /// Stops when the table has to change, and returns how many states it has numbered.
    fn insert_hashed<const WIDTH: usize, T>(
        &mut self,
        states: &[u64],
        places: &mut [T],
        put: impl Fn(&mut T, StateId),
    ) -> usize {
        let (width, count) = (width_or::<WIDTH>(self.width), places.len());
        let state_at = |position: usize| &states[position * width..][..width];
        let announce = |set: &Self, position: usize| {
            let hash = hash(state_at(position));
            let slot = (hash >> set.shift) as usize;
            prefetch(&set.slots[slot]);
            prefetch(&set.slots[(slot + LIKELY_PROBES) & (set.slots.len() - 1)]);
            hash
        };
        let mut hashes = [0; AHEAD];
        (0..count.min(AHEAD)).for_each(|position| hashes[position] = announce(self, position));
        for (position, place) in places.iter_mut().enumerate() {
            let (state, hash) = (state_at(position), hashes[position % AHEAD]);
            if position + AHEAD < count {
                hashes[position % AHEAD] = announce(self, position + AHEAD);
            }
            match self.probe(state, hash) {
                Ok(number) => put(place, number),
                Err(slot) => {
                    put(place, StateId::new(self.count));
                    self.count += 1;
                    self.slots[slot] = u64::from(hash) << 32 | self.count as u64;
                    self.words.extend_from_slice(state);
                    if self.count > self.slots.len() / 4 * 3 {
                        self.grow(state[0]);
                        return position + 1;
                    }
                }
            }
        }
        count
    }

    /// Moves to a table that has room for more states, among them one that begins with the word `next`.
    #[cold]
    fn grow(&mut self, next: u64) {
        let size = (self.count * 4 / 3 + 1).next_power_of_two().max(MIN_SLOTS);
        let room = (size as u64 * SMALL_ENTRIES_PER_SLOT).min(SMALL_TABLE).max(size as u64 * ENTRIES_PER_SLOT);
        let (old, numbers) = (std::mem::take(&mut self.slots), 1..=self.count as u32);
        self.direct = Vec::new();
        if self.width == 1 && next < room && self.words.iter().all(|&state| state < room) {
            drop(old);
            let greatest = self.words.iter().fold(next, |greatest, &state| greatest.max(state));
            self.direct = vec![0; (greatest as usize + 1).next_power_of_two()];
            self.words.iter().zip(numbers).for_each(|(&state, number)| self.direct[state as usize] = number);
            return;
        }
        (self.slots, self.shift) = (vec![0; size], u32::BITS - size.ilog2());
        let place = |entry: u64| {
            let mut slot = (entry >> 32 >> self.shift) as usize;
            while self.slots[slot] != 0 {
                slot = (slot + 1) & (size - 1);
            }
            self.slots[slot] = entry;
        };
        if old.is_empty() {
            let entry = |(&state, number)| u64::from(hash(&[state])) << 32 | u64::from(number);
            self.words.iter().zip(numbers).map(entry).for_each(place);
        } else {
            old.into_iter().filter(|&entry| entry != 0).for_each(place);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::for_all_seeds;
    use indexmap::IndexSet;

    #[test]
    fn states_are_numbered_in_order_whichever_table_holds_them() {
        for_all_seeds(30, |dice| {
            let width = dice.pick(&[1, 1, 1, 2, 3]);
            let (mut set, mut expected) = (StateSet::new(width), IndexSet::new());
            for bits in [6, 9, 9, 12, 15, 10, 18, 12, 12, dice.pick(&[12, 19, 30])] {
                let states = Vec::from_iter((0..width * dice.below(900)).map(|_| dice.below(1 << bits) as u64));
                for state in states.chunks(width) {
                    assert_eq!(set.find(state), expected.get_index_of(state).map(StateId::new));
                }
                let mut numbers = vec![0; states.len() / width];
                set.insert_all(&states, &mut numbers, |place, number| *place = number.index());
                assert!(states.chunks(width).map(|state| expected.insert_full(state.to_vec()).0).eq(numbers));
            }
            assert!(set.run(0..set.len()).iter().eq(expected.iter().flatten()));
        });
    }

    #[test]
    fn a_state_far_out_of_range_ends_the_direct_table() {
        let mut set = StateSet::new(1);
        (0..1_000).for_each(|state| _ = set.insert(&[state]));
        assert!(set.slots.is_empty());
        assert_eq!([set.insert(&[u64::MAX]), set.insert(&[999])], [StateId(1_000), StateId(999)]);
        assert!(set.direct.is_empty());
    }
}
