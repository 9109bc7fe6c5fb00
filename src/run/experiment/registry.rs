//! What a program brings to an experiment: its own learners, models and environments.

use crate::base::error::{Error, Result};
use crate::base::suggest::hint;
use crate::environment::Environment;
use crate::learn::own::Learner;
use crate::model::Model;
use crate::run::instances::MakeEnvironment;
use crate::settings::Settings;
use indexmap::IndexMap;
use std::sync::Arc;

type MakeLearner<'a> = dyn Fn(&str, &Settings) -> Box<dyn Learner + 'a> + Sync + 'a;

/// Learners, models and environments that a program adds to an [`Experiment`](crate::Experiment), by name. The same
/// ones have to be given to [`read_with`](crate::Experiment::read_with) and to [`run_with`](crate::Experiment::run_with).
///
/// ```
/// use ltlcheck::{Automaton, Environment, Experiment, Learner, Limits, Registry, Result, Results};
///
/// /// A baseline that always takes the first action.
/// struct First;
///
/// impl Learner for First {
///     fn train(&mut self, world: &mut dyn Environment, _: &Automaton, _steps: u64) -> Result<()> {
///         world.reset()?;
///         while !world.step(0)?.truncated {}
///         Ok(())
///     }
///     fn greedy(&self, _state: u32, _memory: u32) -> Result<usize> {
///         Ok(0)
///     }
/// }
///
/// let (folder, limits) = (tempfile::tempdir()?, Limits::default());
/// let file = folder.path().join("gate.toml");
/// std::fs::write(&file, "seeds = 3\nsettings.steps = 2000\n[[task]]\nmodel = 'probabilistic-gate'")?;
///
/// let registry = Registry::default().with_learner("first", |_task, _settings| First);
/// let experiment = Experiment::read_with(&file, &registry, &limits)?;
/// let results = Results::open(folder.path().join("out"), &experiment)?;
/// experiment.run_with(&results.pending()?, &registry, &limits, |run| results.store(&run))?;
/// assert!(results.publish()?.contains("\"algorithm\": \"first\""));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Registry<'a> {
    pub(super) learners: IndexMap<String, Box<MakeLearner<'a>>>,
    pub(super) models: IndexMap<String, Arc<Model>>,
    pub(super) environments: IndexMap<String, Box<MakeEnvironment<'a>>>,
}

impl std::fmt::Debug for Registry<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Registry")
            .field("learners", &self.learners.keys())
            .field("models", &self.models.keys())
            .field("environments", &self.environments.keys())
            .finish()
    }
}

impl<'a> Registry<'a> {
    /// Adds a learner, which takes part in every task after the file's `algorithms`. For each run, `make` gets the
    /// task's name and the settings with the seed.
    pub fn with_learner<L: Learner + 'a>(
        mut self,
        name: &str,
        make: impl Fn(&str, &Settings) -> L + Sync + 'a,
    ) -> Self {
        self.learners.insert(name.to_owned(), Box::new(move |task, settings| Box::new(make(task, settings))));
        self
    }

    /// Adds a model, which a task names with `model = "NAME"`.
    pub fn with_model(mut self, name: &str, model: impl Into<Arc<Model>>) -> Self {
        self.models.insert(name.to_owned(), model.into());
        self
    }

    /// Adds an environment, which a task names with `environment = "NAME"`. `make` gets a seed. All that it makes must
    /// give the same state the same [`values`](Environment::values).
    ///
    /// A model of the same name is its table. The environment is tested against that once, and checkpoints are verified
    /// on it. Without one they are estimates, from runs of a second instance.
    pub fn with_environment<E: Environment + 'a>(
        mut self,
        name: &str,
        make: impl Fn(u64) -> Result<E> + Sync + 'a,
    ) -> Self {
        self.environments.insert(name.to_owned(), Box::new(move |seed| Ok(Box::new(make(seed)?))));
        self
    }

    pub(super) fn learner(&self, name: &str) -> Result<&MakeLearner<'a>> {
        find(&self.learners, "learner", name).map(Box::as_ref)
    }

    pub(super) fn model(&self, name: &str) -> Result<Arc<Model>> {
        find(&self.models, "model", name).cloned()
    }

    pub(super) fn environment(&self, name: &str) -> Result<&MakeEnvironment<'a>> {
        find(&self.environments, "environment", name).map(Box::as_ref)
    }
}

fn find<'a, T>(entries: &'a IndexMap<String, T>, kind: &str, name: &str) -> Result<&'a T> {
    entries.get(name).ok_or_else(|| match entries.is_empty() {
        true => Error::input(format!("this experiment {}", needs_a_program(kind, name))),
        false => {
            Error::input(format!("no {kind} `{name}` was given{}", hint(name, entries.keys().map(String::as_str))))
        }
    })
}

/// The end of a sentence about an experiment.
pub(super) fn needs_a_program(kind: &str, name: &str) -> String {
    let way = match kind {
        "model" => "the Rust program that has it".to_owned(),
        _ => {
            format!("Python, with `ltlcheck.experiment(…, {kind}s={{\"{name}\": …}})`, or the Rust program that has it")
        }
    };
    format!("needs the {kind} `{name}`, which is code that no file holds. Run it from {way}")
}
