//! Indices of four bytes, with a type for each kind so that none is taken for another.

use std::marker::PhantomData;
use std::ops::Range;

pub(crate) trait Id: Copy + Eq {
    /// Marks a missing index in a flat table.
    const NONE: Self;

    /// The limits on sizes keep `index` within four bytes.
    fn new(index: usize) -> Self;
    fn index(self) -> usize;

    #[inline]
    fn unless_none(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }
}

/// For structures that have only one kind of index.
impl Id for u32 {
    const NONE: Self = Self::MAX;

    #[inline]
    fn new(index: usize) -> Self {
        index as Self
    }

    #[inline]
    fn index(self) -> usize {
        self as usize
    }
}

/// Declares an [`Id`] that indexes vectors and slices.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(pub u32);

        impl $crate::base::Id for $name {
            const NONE: Self = Self(u32::MAX);

            #[inline]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }

        $crate::base::id!(@indexes $name, [T], Vec<T>);
    };
    (@indexes $name:ident, $($table:ty),*) => {$(
        impl<T> std::ops::Index<$name> for $table {
            type Output = T;

            #[inline]
            fn index(&self, id: $name) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $table {
            #[inline]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0 as usize]
            }
        }
    )*};
}
pub(crate) use id;

/// Consecutive indices.
#[derive(Clone, Debug)]
pub(crate) struct Ids<I>(Range<u32>, PhantomData<I>);

impl<I: Id> Ids<I> {
    #[inline]
    pub fn between(start: I, end: I) -> Self {
        Self(start.index() as u32..end.index() as u32, PhantomData)
    }

    #[inline]
    pub fn below(count: usize) -> Self {
        Self(0..count as u32, PhantomData)
    }

    /// To number the items that it is zipped with.
    #[inline]
    pub fn all() -> Self {
        Self(0..u32::MAX, PhantomData)
    }

    #[inline]
    pub fn at(&self, position: usize) -> I {
        I::new(self.0.start as usize + position)
    }

    #[inline]
    pub fn position_of(&self, id: I) -> usize {
        id.index() - self.0.start as usize
    }

    /// Their part of a table.
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.0.start as usize..self.0.end as usize
    }
}

impl<I: Id> Iterator for Ids<I> {
    type Item = I;

    #[inline]
    fn next(&mut self) -> Option<I> {
        self.0.next().map(|index| I::new(index as usize))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<I: Id> DoubleEndedIterator for Ids<I> {
    #[inline]
    fn next_back(&mut self) -> Option<I> {
        self.0.next_back().map(|index| I::new(index as usize))
    }
}

impl<I: Id> ExactSizeIterator for Ids<I> {}
