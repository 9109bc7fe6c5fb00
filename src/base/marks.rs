//! A set of indices that is worked off in order, while more are added.

pub(crate) struct Marks {
    words: Vec<u64>,
}

/// Where a pass over [`Marks`] stands.
pub(crate) struct Cursor {
    word: usize,
    /// The bits of the word that lie ahead.
    ahead: u64,
    is_backwards: bool,
}

impl Marks {
    /// All indices below `size`.
    pub fn all(size: usize) -> Self {
        let mut words = vec![u64::MAX; size.div_ceil(64)];
        words.last_mut().into_iter().for_each(|last| *last >>= size.wrapping_neg() % 64);
        Self { words }
    }

    /// With room for the indices below `size`.
    pub fn none(size: usize) -> Self {
        Self { words: vec![0; size.div_ceil(64)] }
    }

    #[inline]
    pub fn add(&mut self, index: usize) {
        self.words[index / 64] |= 1 << (index % 64);
    }

    pub fn cursor(&self, is_backwards: bool) -> Cursor {
        Cursor { word: if is_backwards { self.words.len().wrapping_sub(1) } else { 0 }, ahead: u64::MAX, is_backwards }
    }

    /// Removes the next index beyond the cursor.
    #[inline]
    pub fn take_next(&mut self, cursor: &mut Cursor) -> Option<usize> {
        loop {
            let word = self.words.get_mut(cursor.word)?;
            let due = *word & cursor.ahead;
            if due == 0 {
                (cursor.word, cursor.ahead) =
                    (cursor.word.wrapping_add_signed(if cursor.is_backwards { -1 } else { 1 }), u64::MAX);
                continue;
            }
            let bit = if cursor.is_backwards { due.ilog2() } else { due.trailing_zeros() };
            *word ^= 1 << bit;
            cursor.ahead = if cursor.is_backwards { (1 << bit) - 1 } else { !1 << bit };
            return Some(cursor.word * 64 + bit as usize);
        }
    }
}
