//! Where the time of a job went: its phases, and the methods within them.

use std::cell::RefCell;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

thread_local! {
    /// The names of the entries that are open, outermost first.
    static OPEN: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

#[derive(Debug, Default)]
struct Total {
    calls: u64,
    states: u64,
    gave_way: u64,
    time: Duration,
}

type Totals = Mutex<indexmap::IndexMap<Vec<&'static str>, Total>>;

/// Clones share it. By default it keeps nothing, and costs nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Journal(Option<Arc<Totals>>);

/// It counts until it is dropped. What is opened meanwhile on its thread is a part of it.
#[must_use]
pub(crate) struct Entry<'a>(Option<(&'a Totals, Instant)>);

fn update(totals: &Totals, change: impl FnOnce(&mut Total)) {
    change(totals.lock().unwrap_or_else(PoisonError::into_inner).entry(OPEN.with_borrow(Vec::clone)).or_default());
}

impl Journal {
    pub fn kept() -> Self {
        Self(Some(Arc::default()))
    }

    pub fn phase(&self, name: &'static str) -> Entry<'_> {
        self.method(name, 0)
    }

    #[inline]
    pub fn method(&self, name: &'static str, states: usize) -> Entry<'_> {
        Entry(self.0.as_deref().map(|totals| {
            OPEN.with_borrow_mut(|open| open.push(name));
            update(totals, |total| (total.calls, total.states) = (total.calls + 1, total.states + states as u64));
            (totals, Instant::now())
        }))
    }
}

impl Entry<'_> {
    /// Ends the entry of a method that has left its work to the next.
    pub fn gave_way(self) {
        self.0.inspect(|(totals, _)| update(totals, |total| total.gave_way += 1));
    }
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        if let Some((totals, began)) = self.0 {
            update(totals, |total| total.time += began.elapsed());
            OPEN.with_borrow_mut(Vec::pop);
        }
    }
}

/// A line per entry, with its parts indented below it.
impl fmt::Display for Journal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(totals) = &self.0 else { return Ok(()) };
        let totals = totals.lock().unwrap_or_else(PoisonError::into_inner);
        let mut lines: Vec<_> = totals.iter().collect();
        lines.sort_by_cached_key(|(path, _)| {
            Vec::from_iter((1..=path.len()).map(|end| totals.get_index_of(&path[..end])))
        });
        for (path, total) in lines {
            let (indent, name) = (2 * path.len(), path[path.len() - 1]);
            write!(out, "{:9.3} s{:indent$}{name}", total.time.as_secs_f64(), "")?;
            for (count, what) in
                [(total.calls, "times"), (total.states, "states")].into_iter().filter(|&(count, _)| count > 1)
            {
                write!(out, ", {count} {what}")?;
            }
            if total.gave_way > 0 {
                write!(out, "; gave way in {} of {}", total.gave_way, total.calls)?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
