//! A choice in a product, in terms of its two parts.

use crate::automaton::Memory;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    /// The action at this position among the state's.
    Act(u32),
    Jump(Memory),
}

impl Decision {
    pub fn action(self) -> Option<usize> {
        if let Self::Act(position) = self { Some(position as usize) } else { None }
    }

    /// The choice at `position`, where `actions` actions come before the jumps.
    #[inline]
    pub fn at(position: usize, actions: usize, jumps: &[Memory]) -> Self {
        position.checked_sub(actions).map_or(Self::Act(position as u32), |jump| Self::Jump(jumps[jump]))
    }
}
