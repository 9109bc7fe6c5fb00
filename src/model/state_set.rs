//! Numbers packed states in the order in which they turn up.

use crate::base::Id;
use crate::graph::StateId;

/// A slot holds a state's hash above its number plus one. Hashes sort as slots do, so growing the
/// table is a pass in order and reads no state.
pub(super) struct StateSet {
    width: usize,
    words: Vec<u64>,
    count: usize,
    slots: Vec<u64>,
    /// A hash shifted by this much is a slot.
    shift: u32,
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

impl StateSet {
    pub fn new(width: usize) -> Self {
        Self { width, words: Vec::new(), count: 0, slots: vec![0; 1 << 8], shift: u32::BITS - 8 }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn width(&self) -> usize {
        self.width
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
        self.slots = Vec::new();
    }

    /// Reads the slots of several states at once, so that their cache misses overlap.
    #[inline]
    pub fn prefetch(&self, hashes: &[u32]) {
        std::hint::black_box(hashes.iter().fold(0, |all, hash| all ^ self.slots[(hash >> self.shift) as usize]));
    }

    /// The number of a state, or else the free slot for it.
    #[inline]
    fn probe(&self, state: &[u64], hash: u32) -> Result<StateId, usize> {
        let mut slot = (hash >> self.shift) as usize;
        while self.slots[slot] != 0 {
            let number = StateId(self.slots[slot] as u32 - 1);
            if (self.slots[slot] >> 32) as u32 == hash && same(self.get(number), state) {
                return Ok(number);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        Err(slot)
    }

    pub fn find(&self, state: &[u64]) -> Option<StateId> {
        self.probe(state, hash(state)).ok()
    }

    #[inline]
    pub fn insert(&mut self, state: &[u64], hash: u32) -> StateId {
        let slot = match self.probe(state, hash) {
            Ok(number) => return number,
            Err(slot) => slot,
        };
        self.count += 1;
        self.slots[slot] = u64::from(hash) << 32 | self.count as u64;
        state.iter().for_each(|&word| self.words.push(word));
        if self.count > self.slots.len() / 4 * 3 {
            self.grow();
        }
        StateId::new(self.count - 1)
    }

    #[cold]
    fn grow(&mut self) {
        let size = self.slots.len() * 2;
        self.shift -= 1;
        for entry in std::mem::replace(&mut self.slots, vec![0; size]).into_iter().filter(|&entry| entry != 0) {
            let mut slot = (entry >> 32 >> self.shift) as usize;
            while self.slots[slot] != 0 {
                slot = (slot + 1) & (size - 1);
            }
            self.slots[slot] = entry;
        }
    }
}
