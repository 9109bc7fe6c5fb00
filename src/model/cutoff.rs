//! States that a build leaves open, because their labels settle all that is asked.

use super::expression::Expr;
use super::generator::{Batch, Expander};
use super::memo::Memo;
use super::{Definition, Space};
use crate::base::error::Result;
use crate::base::limits::with_deep_stack;

/// A task with more atoms stops nowhere, since each combination of them is tabulated.
const MAX_ATOMS: usize = 12;

pub(crate) struct Cutoff {
    /// Per task: its atoms, and by their truths as bits whether they settle it.
    tasks: Vec<(Vec<Expr>, Vec<bool>)>,
    /// The steps beyond which no task looks, if all have such a bound.
    pub(super) depth: Option<usize>,
    width: usize,
}

impl Cutoff {
    pub fn new(model: &Definition) -> Self {
        Self { tasks: Vec::new(), depth: Some(0), width: model.generator.width() }
    }

    /// A state has to settle this task too.
    pub fn add(
        &mut self,
        model: &Definition,
        atoms: &[String],
        settles: impl Fn(&[bool]) -> bool,
        depth: Option<usize>,
    ) -> Result<()> {
        self.depth = self.depth.zip(depth).map(|(earlier, own)| earlier.max(own));
        if atoms.len() > MAX_ATOMS {
            self.tasks.push((Vec::new(), vec![false]));
            return Ok(());
        }
        let letter = |bits: usize| Vec::from_iter((0..atoms.len()).map(|atom| bits >> atom & 1 == 1));
        let table = (0..1 << atoms.len()).map(|bits| settles(&letter(bits))).collect();
        self.tasks.push((atoms.iter().map(|atom| model.atom(atom)).collect::<Result<_>>()?, table));
        Ok(())
    }

    /// An atom that cannot be evaluated settles nothing, and fails where it is used.
    #[inline]
    fn stops_at(&self, state: &[u64]) -> bool {
        self.tasks.iter().all(|(atoms, table)| {
            let bits = atoms
                .iter()
                .rev()
                .try_fold(0, |bits, atom| atom.holds(state).map(|holds| bits << 1 | usize::from(holds)));
            bits.is_ok_and(|bits| table[bits])
        })
    }

    /// Whether `space` has gone on from a state at which this stops.
    pub(super) fn would_cut(&self, space: &Space) -> bool {
        with_deep_stack(|| {
            space.mdp.states().any(|state| self.stops_at(space.states.get(state)) && !space.only_loops(state))
        })
    }

    pub(super) fn around<'a>(&'a self, inner: Box<dyn Expander + 'a>) -> Box<dyn Expander + 'a> {
        if self.tasks.iter().all(|(_, table)| table.contains(&true)) {
            let memo = with_deep_stack(|| Memo::of_values(self.tasks.iter().flat_map(|(atoms, _)| atoms), self.width));
            Box::new(Stopping { cutoff: self, memo, inner })
        } else {
            inner
        }
    }
}

struct Stopping<'a> {
    cutoff: &'a Cutoff,
    memo: Memo<bool>,
    inner: Box<dyn Expander + 'a>,
}

impl Expander for Stopping<'_> {
    fn expand(&mut self, states: &[u64], batch: &mut Batch) -> Result<()> {
        let (width, mut first) = (self.cutoff.width, 0);
        let mut stops_at = |state| self.memo.get_or(state, || self.cutoff.stops_at(state));
        for (position, _) in states.chunks_exact(width).enumerate().filter(|&(_, state)| stops_at(state)) {
            if first < position {
                self.inner.expand(&states[first * width..position * width], batch)?;
            }
            batch.end_state();
            first = position + 1;
        }
        self.inner.expand(&states[first * width..], batch)
    }
}
