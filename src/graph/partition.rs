//! Groups of indices, stored flat.

use crate::base::NONE;

/// Numbered groups of indices.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    members: Vec<u32>,
    starts: Vec<u32>,
}

impl Partition {
    pub fn with_capacity(size: usize) -> Self {
        let mut starts = Vec::with_capacity(size + 1);
        starts.push(0);
        Self { members: Vec::with_capacity(size), starts }
    }

    /// Sorts `(group, member)` pairs into `count` groups. `pairs` is run twice.
    pub fn grouped<I: Iterator<Item = (u32, u32)>>(count: usize, pairs: impl Fn() -> I) -> Self {
        let mut starts = vec![0u32; count + 2];
        pairs().for_each(|(group, _)| starts[group as usize + 2] += 1);
        for group in 2..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut members = vec![0; starts[count + 1] as usize];
        pairs().for_each(|(group, member)| {
            let next = &mut starts[group as usize + 1];
            members[*next as usize] = member;
            *next += 1;
        });
        starts.pop();
        Self { members, starts }
    }

    #[inline]
    pub fn push(&mut self, member: u32) {
        self.members.push(member);
    }

    #[inline]
    pub fn end_group(&mut self) {
        self.starts.push(self.members.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn group(&self, group: u32) -> &[u32] {
        &self.members[self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize]
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[u32]> + ExactSizeIterator {
        self.starts.windows(2).map(|bounds| &self.members[bounds[0] as usize..bounds[1] as usize])
    }

    /// The group of each index below `size`, or [`NONE`].
    pub fn group_of(&self, size: usize) -> Vec<u32> {
        let mut groups = vec![NONE; size];
        for (group, members) in self.iter().enumerate() {
            members.iter().for_each(|&member| groups[member as usize] = group as u32);
        }
        groups
    }
}
