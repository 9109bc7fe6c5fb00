//! Groups of indices, stored flat.

use crate::base::{Id, Ids, id};
use std::marker::PhantomData;

id! {
    /// A group of a [`Partition`], such as an SCC or an end component.
    GroupId
}

/// Groups of members `M`, numbered by `G`.
#[derive(Clone, Debug)]
pub(crate) struct Partition<M, G = GroupId> {
    members: Vec<M>,
    starts: Vec<u32>,
    groups: PhantomData<G>,
}

impl<M: Id, G: Id> Partition<M, G> {
    pub fn with_capacity(size: usize) -> Self {
        let mut starts = Vec::with_capacity(size + 1);
        starts.push(0);
        Self { members: Vec::with_capacity(size), starts, groups: PhantomData }
    }

    /// Sorts `(group, member)` pairs into `count` groups. `pairs` is run twice.
    pub fn grouped<I: Iterator<Item = (G, M)>>(count: usize, pairs: impl Fn() -> I) -> Self {
        let mut starts = vec![0u32; count + 2];
        pairs().for_each(|(group, _)| starts[group.index() + 2] += 1);
        for group in 2..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut members = vec![M::new(0); starts[count + 1] as usize];
        pairs().for_each(|(group, member)| {
            let next = &mut starts[group.index() + 1];
            members[*next as usize] = member;
            *next += 1;
        });
        starts.pop();
        Self { members, starts, groups: PhantomData }
    }

    #[inline]
    pub fn push(&mut self, member: M) {
        self.members.push(member);
    }

    #[inline]
    pub fn end_group(&mut self) {
        self.starts.push(self.members.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn groups(&self) -> Ids<G> {
        Ids::below(self.len())
    }

    #[inline]
    pub fn group(&self, group: G) -> &[M] {
        &self.members[self.starts[group.index()] as usize..self.starts[group.index() + 1] as usize]
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[M]> + ExactSizeIterator {
        self.starts.windows(2).map(|bounds| &self.members[bounds[0] as usize..bounds[1] as usize])
    }

    /// The group of each index below `size`, or [`Id::NONE`].
    pub fn group_of(&self, size: usize) -> Vec<G> {
        let mut groups = vec![G::NONE; size];
        for (group, members) in self.groups().zip(self.iter()) {
            members.iter().for_each(|&member| groups[member.index()] = group);
        }
        groups
    }
}
