//! What every job is given.

use super::inputs::Inputs;
use super::prism::Prism;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::message::{Mention, message, option};
use crate::base::number::Rational;
use crate::check::Threshold;
use crate::environment::Client;
use crate::evidence::Sampling;
use crate::model::{Loaded, Model};
use crate::report::Map;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// What a job is about.
#[derive(Clone)]
pub enum Subject {
    /// A file or a built-in world.
    File {
        /// Its path or its name.
        name: PathBuf,
        /// As in `N=3,p=0.5`.
        constants: String,
        /// A condition that picks among the initial states.
        start: Option<String>,
    },
    /// A model that has been read before. The other two fields include what it was read with.
    Loaded {
        /// The model.
        model: Arc<Loaded>,
        /// As in `N=3,p=0.5`.
        constants: String,
        /// A condition that picks among the initial states.
        start: Option<String>,
    },
    /// The table of an environment, which the job tests the environment against.
    Table(Arc<Model>),
    /// An environment without a model.
    Environment,
    /// A program that simulates one. The job starts it, unless it is running.
    Simulator(Arc<Mutex<Client>>),
}

/// Each field means what the flag of its name does.
#[derive(Clone)]
#[allow(missing_docs)]
pub struct Request {
    pub subject: Subject,
    pub ltl: Option<String>,
    pub hoa: Option<PathBuf>,
    /// The steps after which an episode ends, if that is part of the task.
    pub time_limit: Option<u32>,
    pub precision: Option<f64>,
    pub exact: bool,
    pub whole_model: bool,
    pub cost: Option<String>,
    pub black_box: bool,
    /// As with `--missing any`.
    pub fills_gaps: bool,
    /// Unless all of it has been left at its defaults.
    pub sampling: Option<Sampling>,
    pub limits: Limits,
    pub out: Option<PathBuf>,
    /// Where the report draws the states of an environment.
    pub map: Option<Map>,
    pub counterexample: bool,
    pub require: bool,
    pub junit: Option<PathBuf>,
    pub(crate) at_least: Option<Rational>,
    pub(crate) at_most: Option<Rational>,
    pub(crate) prism: Option<Result<Prism>>,
    pub(crate) inputs: Inputs,
    /// Whether it is one point of a sweep, which writes the files for all.
    pub(crate) is_point: bool,
    /// What the front end calls an option.
    pub(crate) word: fn(&Mention) -> String,
}

impl Request {
    /// With all options at their defaults.
    pub fn new(subject: Subject, limits: Limits) -> Self {
        Self {
            subject,
            ltl: None,
            hoa: None,
            time_limit: None,
            precision: None,
            exact: false,
            whole_model: false,
            cost: None,
            black_box: false,
            fills_gaps: false,
            sampling: None,
            limits,
            out: None,
            map: None,
            counterexample: false,
            require: false,
            junit: None,
            at_least: None,
            at_most: None,
            prism: None,
            inputs: Inputs::default(),
            is_point: false,
            word: Mention::to_string,
        }
    }

    /// Sets `at_least` and `at_most`, each from a decimal or a fraction.
    pub fn set_thresholds(&mut self, at_least: Option<&str>, at_most: Option<&str>) -> Result<()> {
        let read = |name, text: &str| {
            let wrong =
                || Error::input(message!(option(name), " must be a probability, such as 0.99 or 4/5, but is {text}"));
            Threshold::parse_bound(text).ok_or_else(wrong)
        };
        self.at_least = at_least.map(|text| read("at_least", text)).transpose()?;
        self.at_most = at_most.map(|text| read("at_most", text)).transpose()?;
        Ok(())
    }

    pub(super) fn thresholds(&self) -> impl Iterator<Item = Threshold> {
        self.at_least.clone().map(Threshold::AtLeast).into_iter().chain(self.at_most.clone().map(Threshold::AtMost))
    }

    /// The JUnit file that this job has to write.
    pub(super) fn own_junit(&self) -> Option<&PathBuf> {
        self.junit.as_ref().filter(|_| !self.is_point)
    }

    pub(super) fn has_task(&self) -> bool {
        self.ltl.is_some() || self.hoa.is_some()
    }

    /// Whether its result is evidence from runs.
    pub(super) fn is_sampled(&self) -> bool {
        self.black_box || matches!(self.subject, Subject::Environment | Subject::Simulator(_))
    }

    /// The first of its options that only a computation on a model has a use for.
    pub(super) fn option_for_models(&self) -> Option<&'static str> {
        let given = [("exact", self.exact), ("precision", self.precision.is_some()), ("whole_model", self.whole_model)];
        given
            .into_iter()
            .chain([("diff_prism", self.prism.is_some())])
            .find(|(_, is_given)| *is_given)
            .map(|(name, _)| name)
    }

    /// Refuses options that do not go together.
    pub(super) fn validate(&self) -> Result<()> {
        self.sampling.iter().try_for_each(Sampling::validate)?;
        if self.at_least.as_ref().zip(self.at_most.as_ref()).is_some_and(|(floor, ceiling)| floor > ceiling) {
            return Err(Error::input(message!(
                option("at_least"),
                " is above ",
                option("at_most"),
                ", so nothing can pass"
            )));
        }
        if let Some(name) = self.option_for_models().filter(|_| self.black_box) {
            return Err(conflict(
                name,
                "black_box",
                "runs give a confidence interval, and nothing is computed on the model",
            ));
        }
        if self.counterexample && self.is_sampled() {
            return Err(Error::input(message!(
                option("counterexample"),
                " needs a model that the policy is verified on: runs alone cannot tell which failure is the likeliest. \
                 The report from ",
                option("out"),
                " shows a failure among the sampled runs"
            )));
        }
        if self.fills_gaps && self.is_sampled() {
            return Err(conflict("missing", "black_box", "only a model tells the worst and the best action"));
        }
        if self.fills_gaps && self.prism.is_some() {
            return Err(conflict("missing", "diff_prism", "PRISM is given the one chain of a policy"));
        }
        if self.sampling.is_some()
            && !self.black_box
            && matches!(self.subject, Subject::File { .. } | Subject::Loaded { .. })
        {
            let options = message!(option("confidence"), ", ", option("width"), ", ", option("p_min"));
            return Err(Error::input(message!(options, " and the steps for evidence need ", option("black_box"))));
        }
        Ok(())
    }

    /// What errors call the text that was given for an option.
    pub(super) fn source_name(&self, name: &str) -> String {
        (self.word)(&option(name)).trim_matches('`').to_owned()
    }
}

pub(super) fn conflict(first: &str, second: &str, reason: &str) -> Error {
    Error::input(message!(option(first), " does not go with ", option(second), ": {reason}"))
}
