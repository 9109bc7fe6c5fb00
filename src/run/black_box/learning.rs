//! Train, choose among the checkpoints, and gather evidence on the choice.

use super::hidden_state::Watched;
use super::selection::{Selection, Snapshot};
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::message::{Message, message, option};
use crate::base::{Ids, Interner};
use crate::check::Verification;
use crate::environment::Environment;
use crate::evidence::{Agent, Effort, Evaluator, Sampling};
use crate::graph::StateId;
use crate::learn::{self, Learner};
use crate::model::{Model, STAY, Space};
use crate::policy::{Policy, Rule};
use crate::product::Task;
use crate::run::conformance::Coverage;
use crate::run::training::{Pace, train};
use crate::run::{Outcome, Stop};
use crate::settings::{Completed, Settings};

/// No optimum says when to stop, and such an environment is likely to be slow.
const DEFAULT_STEPS: u64 = 200_000;

/// [`Evaluator::learn`] with the default [`Sampling`]. See [`Environment`] for an example.
pub fn learn(environment: &mut impl Environment, task: &Task, settings: &Settings, limits: &Limits) -> Result<Outcome> {
    Evaluator::new(task, &Sampling::default(), limits)?.learn(environment, settings)
}

impl Evaluator<'_> {
    /// Learns on an environment that has no model. The outcome is not verified, and has
    /// [evidence](Outcome::evidence) from runs that neither trained nor chose its policy.
    pub fn learn(&self, environment: &mut impl Environment, settings: &Settings) -> Result<Outcome> {
        let (mut completed, is_abstraction) = (settings.complete(None)?, environment.is_abstraction());
        self.expect_whole_states(environment)?;
        if completed.settings.episodes.is_none() {
            completed.settings.steps.get_or_insert(DEFAULT_STEPS);
        }
        let limit = environment.time_limit().filter(|_| self.sampling.time_limit);
        let memory =
            limit.map_or(self.task.clone(), |steps| self.task.with_time_limit(steps)).automaton(&self.limits)?;
        let mut watched = Watched::new(environment);
        let mut outcome = self.learn_with(&mut watched, &memory, completed, self.effort(false), |_| None)?;
        outcome.warnings.extend(watched.warning().filter(|_| !is_abstraction));
        Ok(outcome)
    }

    /// Like [`learn`](Self::learn), on a simulation of a model, which is not built.
    pub fn learn_on_model(&self, model: &Model, settings: &Settings) -> Result<Outcome> {
        self.learn_on_model_completed(model, settings.complete(model.definition.training())?)
    }

    pub(crate) fn learn_on_model_completed(&self, model: &Model, completed: Completed) -> Result<Outcome> {
        let memory = self.task.automaton(&self.limits)?;
        let mut simulator = self
            .black_box(model, &memory, completed.settings.seed.unwrap_or_default())?
            .with_cost(completed.settings.cost.as_deref())?;
        let mut outcome = self
            .learn_with(&mut simulator, &memory, completed, self.effort(true), |simulator| Some(simulator.space()))?;
        outcome.warnings.splice(0..0, simulator.space().warnings().into_iter().map(Message::from));
        Ok(outcome)
    }

    fn learn_with<E: Environment>(
        &self,
        environment: &mut E,
        memory: &Automaton,
        Completed { settings, mut warnings }: Completed,
        effort: Effort,
        model: impl Fn(&E) -> Option<&Space>,
    ) -> Result<Outcome> {
        let (mut learner, mut selection) =
            (learn::start(environment, memory, &settings, &self.limits)?, Selection::new(self, memory, effort));
        if let Some((file, space)) = settings.samples.as_ref().zip(model(environment)) {
            Coverage::of(&*learner, |_, decision| decision)
                .map(|earlier| earlier.expect_fit(space, file))
                .transpose()?;
        }
        warnings.extend(
            settings.tolerance.map(|_| message!(option("tolerance"), " has no effect where nothing is verified")),
        );
        let mut history =
            train(&mut *learner, environment, (&settings, Pace::Sampling), |learner, environment, history| {
                selection.assess(learner, environment, history)
            })?;
        let chosen = selection.choose(&*learner, environment, &mut history)?;
        let policy = self.policy_of(&chosen, &*learner, environment, memory);
        let mut evidence = self.nothing();
        if history.stop == Stop::BudgetSpent {
            let (agent, effort) =
                (Agent::Fixed(policy.acting(environment)?), Effort { option: "evidence_steps", ..effort });
            evidence = self.conclude(environment, agent, effort)?;
            evidence.failure().cloned().map(|failure| history.stop_for(failure)).transpose()?;
        }
        if evidence.runs() == 0 {
            evidence.prior_guess = chosen.estimate;
            warnings.push("no run could be made for evidence, so the estimate is that of an earlier checkpoint".into());
        }
        Ok(Outcome {
            policy,
            verification: Verification::from_evidence(&self.task, evidence),
            optimum: None,
            least_time: None,
            is_unsatisfiable: self.judge.is_empty(),
            reason: None,
            diagnosis: None,
            history,
            settings,
            warnings,
            accuracy: Default::default(),
        })
    }

    /// It has a rule for each state that was met, with any memory, as runs may go where no sample did.
    fn policy_of<E: Environment>(
        &self,
        chosen: &Snapshot,
        learner: &dyn Learner<E>,
        environment: &E,
        memory: &Automaton,
    ) -> Policy {
        let (states, mut defaults) = (&learner.known().states, Interner::from_iter(environment.default_actions()));
        for state in states.iter().filter(|state| !state.is_absorbing) {
            defaults.extend((0..state.actions as usize).map(|action| environment.action_name(state.number, action)));
        }
        let rules = Ids::below(states.len()).flat_map(|state| {
            Ids::below(memory.size() + 1).map(move |memory| Rule {
                state,
                memory,
                decision: chosen.decide(state, memory),
            })
        });
        let name = |state: StateId, action: usize| match states[state] {
            state if state.is_absorbing => STAY.to_owned(),
            state => environment.action_name(state.number, action),
        };
        let values = |state: StateId| environment.values(states[state].number);
        Policy::from_rules((self.task.formula_text(), memory), &environment.variables(), rules, values, name)
            .with_default_actions(defaults.into_iter().collect())
    }
}
