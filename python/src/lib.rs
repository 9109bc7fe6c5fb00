//! The compiled half of the Python package. Results cross as JSON, and `ltlcheck/` gives them types.

mod display;
mod environment;
mod experiment;
mod finished;
mod jobs;
mod learners;
mod loaded;
mod models;
mod oracle;
mod pages;
mod policies;
mod request;
mod running;
mod simulator;

use ltlcheck::job::Allocator;
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator(|| ());

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::experiment::{Experiment, make_run};
    #[pymodule_export]
    use super::finished::{Finished, Swept};
    #[pymodule_export]
    use super::jobs::{check, evaluate, learn, main, reward_schedule, simplify, translate, validate, verify};
    #[pymodule_export]
    use super::learners::Lent;
    #[pymodule_export]
    use super::loaded::{Conditions, Loaded, Walker};
    #[pymodule_export]
    use super::models::Model;
    #[pymodule_export]
    use super::pages::Page;
    #[pymodule_export]
    use super::policies::{Automaton, Lines, Policy};
    #[pymodule_export]
    use super::simulator::{ReplyAtoms, Simulator};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// The fields of Python's `Limits`.
#[derive(FromPyObject)]
struct Limits {
    max_states: Option<usize>,
    max_automaton_states: Option<usize>,
    max_table_mb: Option<usize>,
    max_step_bound: Option<usize>,
    threads: Option<usize>,
}

impl Limits {
    fn resolve(&self) -> ltlcheck::Limits {
        let mut limits = ltlcheck::Limits::default();
        limits.max_states = self.max_states.unwrap_or(limits.max_states);
        limits.max_automaton_states = self.max_automaton_states.unwrap_or(limits.max_automaton_states);
        limits.max_table_mb = self.max_table_mb.unwrap_or(limits.max_table_mb);
        limits.max_step_bound = self.max_step_bound.unwrap_or(limits.max_step_bound);
        limits.threads = self.threads.unwrap_or(limits.threads);
        limits
    }
}

/// The fields of Python's `Sampling`.
#[derive(FromPyObject)]
struct Sampling {
    confidence: f64,
    width: f64,
    p_min: Option<f64>,
    steps: Option<u64>,
    time_limit: bool,
    at_least: Option<f64>,
    at_most: Option<f64>,
}

impl Sampling {
    fn resolve(&self) -> ltlcheck::Sampling {
        let mut sampling = ltlcheck::Sampling::default();
        (sampling.confidence, sampling.width, sampling.p_min) = (self.confidence, self.width, self.p_min);
        (sampling.steps, sampling.time_limit) = (self.steps, self.time_limit);
        (sampling.at_least, sampling.at_most) = (self.at_least, self.at_most);
        sampling
    }
}
