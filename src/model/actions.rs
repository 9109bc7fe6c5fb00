//! The action of each choice.

/// Indices of names, in one byte each as long as they fit. Most models have few names.
pub(super) enum Actions {
    Narrow(Vec<u8>),
    Wide(Vec<u32>),
}

impl Default for Actions {
    fn default() -> Self {
        Self::Narrow(Vec::new())
    }
}

impl Actions {
    #[inline]
    pub fn push(&mut self, action: u32) {
        match (&mut *self, u8::try_from(action)) {
            (Self::Narrow(list), Ok(action)) => list.push(action),
            (Self::Narrow(list), Err(_)) => {
                *self = Self::Wide(list.iter().map(|&known| known.into()).chain([action]).collect())
            }
            (Self::Wide(list), _) => list.push(action),
        }
    }

    pub fn extend(&mut self, actions: impl Iterator<Item = u32> + Clone) {
        match self {
            Self::Narrow(list) if actions.clone().fold(0, |all, action| all | action) <= u8::MAX.into() => {
                list.extend(actions.map(|action| action as u8));
            }
            _ => actions.for_each(|action| self.push(action)),
        }
    }

    pub fn get(&self, choice: usize) -> Option<usize> {
        match self {
            Self::Narrow(list) => list.get(choice).map(|&action| action.into()),
            Self::Wide(list) => list.get(choice).map(|&action| action as usize),
        }
    }
}
