//! A task of an experiment: as it is stored, and ready for its runs.

use super::Registry;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::source::Source;
use crate::check::Checker;
use crate::evidence::{Evaluator, Sampling};
use crate::graph::Branch;
use crate::learn::own::Learner;
use crate::ltl::Formula;
use crate::model::{Model, ModelText, Reading};
use crate::product::Task;
use crate::run::instances::{Instances, MakeEnvironment};
use crate::run::{Outcome, Trainer};
use crate::settings::Completed;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Of the fresh runs that estimate a run's best policy, where nothing is verified.
const CONFIDENCE: f64 = 0.95;
pub(super) const WIDTH: f64 = 0.05;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TaskText {
    pub name: String,
    /// Unless a program supplies it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<ModelText>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub supplied: Option<Supplied>,
    pub constants: String,
    pub start: Option<String>,
    pub ltl: Option<String>,
    pub hoa: Option<String>,
}

/// A model or an environment of a [`Registry`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Supplied {
    pub name: String,
    pub is_environment: bool,
    /// The [`fingerprint`] of the model or of the environment's table, if there is one.
    pub fingerprint: Option<String>,
    /// If it is part of the task.
    pub time_limit: Option<u32>,
}

impl TaskText {
    /// Whether its figures are computed on a model. Otherwise they are estimates from runs.
    pub fn is_verified(&self) -> bool {
        self.supplied.as_ref().is_none_or(|supplied| supplied.fingerprint.is_some())
    }

    pub(super) fn time_limit(&self) -> Option<u32> {
        self.supplied.as_ref()?.time_limit
    }

    pub(super) fn read_model(&self, registry: &Registry) -> Result<Option<Arc<Model>>> {
        let Some(text) = &self.model else {
            let supplied = self.supplied.as_ref().filter(|_| self.is_verified());
            return supplied.map(|supplied| registry.model(&supplied.name)).transpose();
        };
        let mut model = text.read(&Reading { constants: &self.constants, ..Reading::default() })?;
        self.start.iter().try_for_each(|condition| model.start_where(condition))?;
        Ok(Some(Arc::new(model)))
    }

    pub(super) fn environment<'a, 'b>(&self, registry: &'a Registry<'b>) -> Result<Option<&'a MakeEnvironment<'b>>> {
        let supplied = self.supplied.as_ref().filter(|supplied| supplied.is_environment);
        supplied.map(|supplied| registry.environment(&supplied.name)).transpose()
    }

    pub(super) fn task(
        &self,
        model: Option<&Model>,
        formula: Option<Formula>,
        hoa: Option<Source>,
        limits: &Limits,
    ) -> Result<Task> {
        let task = match model {
            Some(model) => Task::from_parts(model, formula, hoa, limits)?,
            None => Task::without_model(formula, hoa, limits)?,
        };
        Ok(self.time_limit().map(|steps| task.with_time_limit(steps)).unwrap_or(task))
    }

    /// Does what all its runs share, and then `work`.
    pub(super) fn prepare(
        &self,
        registry: &Registry,
        limits: &Limits,
        work: impl FnOnce(&Prepared) -> Result<()>,
    ) -> Result<()> {
        let (environment, model) = (self.environment(registry)?, self.read_model(registry)?);
        let parse = |ltl| model.as_ref().map_or_else(|| Formula::parse(ltl), |model| model.formula(ltl));
        let hoa = self.hoa.as_deref().map(|hoa| Source::new(&self.name, hoa));
        let task = self.task(model.as_deref(), self.ltl.as_deref().map(parse).transpose()?, hoa, limits)?;
        if let Some((supplied, model)) = self.supplied.as_ref().zip(model.as_ref())
            && supplied.fingerprint != Some(fingerprint(model, &task, limits)?)
        {
            let name = &supplied.name;
            return Err(Error::input(format!("`{name}` has other transitions or labels than the experiment had")));
        }
        let trainer = model.as_ref().map(|model| Trainer::new(&Checker::new(model).with_limits(limits.clone()), &task));
        let (trainer, time_limit) = (trainer.transpose()?, self.time_limit());
        work(&Prepared { task: &task, trainer, environment, time_limit, limits })
    }
}

pub(super) struct Prepared<'a, 'b> {
    task: &'a Task,
    trainer: Option<Trainer<'a>>,
    environment: Option<&'a MakeEnvironment<'b>>,
    time_limit: Option<u32>,
    limits: &'a Limits,
}

impl Prepared<'_, '_> {
    pub fn optimum(&self) -> Option<f64> {
        self.trainer.as_ref().map(|trainer| trainer.optimum.value())
    }

    pub fn learn(&self, completed: Completed, own: Option<&mut dyn Learner>) -> Result<Outcome> {
        let seed = completed.settings.seed.unwrap_or_default();
        match (&self.trainer, self.environment) {
            (Some(trainer), None) => trainer.for_one_run().simulate_with(completed, own, false),
            (Some(trainer), Some(make)) => {
                trainer.learn_in_tested(&mut Instances::new(make, &[seed], self.time_limit)?, completed, own)
            }
            (None, Some(make)) => {
                let time_limit = self.time_limit.is_some();
                let sampling = Sampling { confidence: CONFIDENCE, width: WIDTH, time_limit, ..Sampling::default() };
                // An evaluator adds the time limit itself.
                let evaluator = Evaluator::new(self.task.without_time_limit(), &sampling, self.limits)?;
                let mut instances = Instances::new(make, &[seed, !seed], self.time_limit)?;
                evaluator.learn_in_turns(&mut instances, &self.task.automaton(self.limits)?, completed, own)
            }
            (None, None) => Err(Error::input("a task of the experiment has neither a model nor an environment")),
        }
    }
}

/// A hash of the transitions and of the task's atoms, which shows if a supplied model has changed. It is stored, so it
/// must be the same in every release. It does not depend on the order of the states.
pub(super) fn fingerprint(model: &Model, task: &Task, limits: &Limits) -> Result<String> {
    let space = model.whole(limits)?;
    let name = |state| hash(space.values(state).iter().map(|value| format!("{value},")).collect());
    let (names, mut sum): (Vec<u64>, u64) = (space.all_states().map(name).collect(), 0);
    let mut add = |fact: String| sum = sum.wrapping_add(hash(fact));
    let outcome = |branch: &Branch| format!("{} {}", names[branch.target], space.weights.float(branch.weight));
    space.initial_distribution()?.iter().for_each(|branch| add(outcome(branch)));
    for state in space.all_states() {
        for (position, choice) in space.choices(state).enumerate() {
            let source = format!("{} {}", names[state], space.action_name(state, position));
            space.mdp.branches(choice).iter().for_each(|branch| add(format!("{source} {}", outcome(branch))));
        }
    }
    for atom in task.atoms() {
        let holding = names.iter().zip(space.states_with(atom)?).filter(|(_, holds)| *holds);
        holding.for_each(|(name, _)| add(format!("{name} {atom}")));
    }
    Ok(format!("{sum:016x}"))
}

/// FNV-1a, and then the finaliser of SplitMix64. Without that, changes of last digits would cancel in a sum of hashes.
fn hash(text: String) -> u64 {
    let add = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let mix = |hash: u64, shift: u32, factor: u64| (hash ^ hash >> shift).wrapping_mul(factor);
    let plain = text.bytes().fold(0xcbf2_9ce4_8422_2325, add);
    mix(mix(mix(plain, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
}
