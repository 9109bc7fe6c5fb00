//! The order of replay: values flow back from where they have changed.

use crate::base::Id;
use std::collections::VecDeque;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Outside,
    Untouched,
    Waiting,
    Done,
}

/// A queue over one part of the nodes at a time. A node's first turn comes before any second one,
/// so that all get a value even if the work is cut short.
pub(super) struct Worklist<I> {
    status: Vec<Status>,
    first: VecDeque<I>,
    again: VecDeque<I>,
    part: Vec<I>,
}

impl<I: Id> Worklist<I> {
    pub fn new(size: usize) -> Self {
        Self { status: vec![Status::Outside; size], first: VecDeque::new(), again: VecDeque::new(), part: Vec::new() }
    }

    /// Drops what is waiting, and from now on takes only these nodes.
    pub fn restrict_to(&mut self, part: &[I]) {
        self.part.drain(..).for_each(|node| self.status[node.index()] = Status::Outside);
        part.iter().for_each(|&node| self.status[node.index()] = Status::Untouched);
        self.part.extend_from_slice(part);
        self.first.clear();
        self.again.clear();
    }

    #[inline]
    pub fn add(&mut self, node: I) {
        match self.status[node.index()] {
            Status::Untouched => self.first.push_back(node),
            Status::Done => self.again.push_back(node),
            Status::Outside | Status::Waiting => return,
        }
        self.status[node.index()] = Status::Waiting;
    }

    /// Second turns are only given if `may_repeat`.
    #[inline]
    pub fn next(&mut self, may_repeat: bool) -> Option<I> {
        let node = self.first.pop_front().or_else(|| self.again.pop_front().filter(|_| may_repeat))?;
        self.status[node.index()] = Status::Done;
        Some(node)
    }
}
