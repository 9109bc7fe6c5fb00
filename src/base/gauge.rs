//! Where a long job stands, for whoever watches it from another thread.

use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone, Debug, Default)]
pub(crate) struct Standing {
    pub activity: &'static str,
    pub states: usize,
    /// On the probability that is being computed. They hold.
    pub bounds: Option<[f64; 2]>,
}

/// Clones share it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Gauge(Arc<Mutex<Standing>>);

impl Gauge {
    pub fn set(&self, activity: &'static str, states: usize) {
        let mut standing = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        (standing.activity, standing.states) = (activity, states);
    }

    pub fn set_bounds(&self, bounds: Option<[f64; 2]>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).bounds = bounds;
    }

    pub fn bounds(&self) -> Option<[f64; 2]> {
        self.read().bounds
    }

    pub fn read(&self) -> Standing {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
