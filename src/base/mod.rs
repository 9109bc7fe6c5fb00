//! What every layer needs: errors, input text, limits, numbers and safe output.

pub(crate) mod allocator;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod gauge;
mod index;
pub(crate) mod journal;
pub(crate) mod json;
pub(crate) mod limits;
mod marks;
pub(crate) mod memory;
pub(crate) mod message;
pub(crate) mod number;
pub(crate) mod process;
pub(crate) mod source;
pub(crate) mod suggest;
pub(crate) mod threads;
pub(crate) mod toml_input;

pub(crate) use index::{Id, Ids, id};
pub(crate) use marks::Marks;

/// Marks a missing index in a flat table.
pub(crate) const NONE: u32 = u32::MAX;

/// Numbers values in the order in which they first turn up.
pub(crate) type Interner<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// The number of `value`, which is added if it is new.
pub(crate) fn intern<T: std::hash::Hash + Eq>(interner: &mut Interner<T>, value: T) -> u32 {
    interner.insert_full(value).0 as u32
}

/// The GNU allocator keeps freed pages that lie between used ones, unless it is told not to.
pub(crate) fn release_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it has no preconditions, and touches no memory that is in use.
    unsafe {
        libc::malloc_trim(0)
    };
}
