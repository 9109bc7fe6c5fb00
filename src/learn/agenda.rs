//! The order of replay: values flow back from where they have changed.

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
pub(super) struct Agenda {
    status: Vec<Status>,
    first: VecDeque<u32>,
    again: VecDeque<u32>,
    part: Vec<u32>,
}

impl Agenda {
    pub fn new(size: usize) -> Self {
        Self { status: vec![Status::Outside; size], first: VecDeque::new(), again: VecDeque::new(), part: Vec::new() }
    }

    /// Drops what is waiting, and from now on takes only these nodes.
    pub fn restrict_to(&mut self, part: &[u32]) {
        self.part.drain(..).for_each(|node| self.status[node as usize] = Status::Outside);
        part.iter().for_each(|&node| self.status[node as usize] = Status::Untouched);
        self.part.extend(part);
        self.first.clear();
        self.again.clear();
    }

    #[inline]
    pub fn add(&mut self, node: u32) {
        match self.status[node as usize] {
            Status::Untouched => self.first.push_back(node),
            Status::Done => self.again.push_back(node),
            Status::Outside | Status::Waiting => return,
        }
        self.status[node as usize] = Status::Waiting;
    }

    /// Second turns are only given if `may_repeat`.
    #[inline]
    pub fn next(&mut self, may_repeat: bool) -> Option<u32> {
        let node = self.first.pop_front().or_else(|| self.again.pop_front().filter(|_| may_repeat))?;
        self.status[node as usize] = Status::Done;
        Some(node)
    }
}
