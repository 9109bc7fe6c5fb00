//! Runs as the assessor of training. Some choose the checkpoint to keep, and fresh ones give the evidence on it.

use crate::automaton::{Automaton, Memory};
use crate::base::error::Result;
use crate::base::{Id, Ids, Interner};
use crate::check::Verification;
use crate::environment::Environment;
use crate::evidence::{Agent, Effort, Evaluator, Evidence, Sampling};
use crate::graph::StateId;
use crate::learn::Trainee;
use crate::model::STAY;
use crate::policy::{Acting, Policy, Rule, total};
use crate::product::Decision;
use crate::run::history::{History, Stop};
use crate::run::outcome::Conclusion;
use crate::run::training::{Assessment, Assessor, Pace};
use crate::settings::Settings;
use std::path::Path;

/// The earlier checkpoints that meet the last one in a final round.
const RIVALS: usize = 2;
/// About 150 runs for a checkpoint, and 1,700 in the final round.
const WIDTHS: [f64; 2] = [0.2, 0.06];
const CONFIDENCE: f64 = 0.9;
/// Each policy of the final round may take this share of the steps that evidence may.
const FINAL_SHARE: u64 = 16;
/// A checkpoint may take as many steps as training has since the last one, or else these.
const LEAST_STEPS: u64 = 500;
/// A learner that has met no state has learned nothing, so its policy gets only these before the first sample is taken.
const UNTRAINED_STEPS: u64 = 100;
/// It is a rough figure, so a few long runs serve better than many that are cut off.
const FIRST_SHARE: f64 = 0.5;

/// An environment that is used only through its runs.
pub(super) trait BlackBox: Environment + Sized {
    /// Fails if it can tell that the samples from `file` are not its own.
    fn expect_fit(&self, _learner: &dyn Trainee<Self>, _file: &Path) -> Result<()> {
        Ok(())
    }

    /// Sets its run aside for another one, or takes it up again. Tells whether it can.
    fn swap_runs(&mut self) -> bool {
        false
    }
}

/// The greedy policy at one moment.
#[derive(Default)]
struct Snapshot {
    /// A row per state that the learner had met, and a column per memory.
    decisions: Vec<Decision>,
    width: usize,
    estimate: f64,
    runs: u64,
}

impl Snapshot {
    fn decide(&self, state: StateId, memory: Memory) -> Decision {
        self.decisions.get(state.index() * self.width + memory.index()).copied().unwrap_or(Decision::Act(0))
    }

    /// Of the estimate, with a success and a failure added so that it is never 0.
    fn variance(&self) -> f64 {
        let share = (self.estimate * self.runs as f64 + 1.0) / (self.runs + 2) as f64;
        share * (1.0 - share) / (self.runs + 2) as f64
    }

    fn cautious(&self) -> f64 {
        self.estimate - self.variance().sqrt()
    }
}

pub(super) struct Selection<'a> {
    evaluator: &'a Evaluator<'a>,
    memory: &'a Automaton,
    settings: Settings,
    /// That of the evidence.
    effort: Effort,
    latest: Snapshot,
    steps: u64,
    /// The best first.
    rivals: Vec<Snapshot>,
}

impl<'a> Selection<'a> {
    pub fn new(evaluator: &'a Evaluator, memory: &'a Automaton, settings: &Settings, effort: Effort) -> Self {
        Self {
            evaluator,
            memory,
            settings: settings.clone(),
            effort,
            latest: Snapshot::default(),
            steps: 0,
            rivals: Vec::new(),
        }
    }

    /// The last policy, which has the most samples behind it, unless an earlier one is clearly better.
    fn choose<E: Environment>(
        &mut self,
        learner: &dyn Trainee<E>,
        environment: &mut E,
        history: &mut History,
    ) -> Result<Snapshot> {
        let (mut best, steps) = (std::mem::take(&mut self.latest), LEAST_STEPS.max(self.effort.steps / FINAL_SHARE));
        let mut rivals = std::mem::take(&mut self.rivals);
        rivals.retain(|rival| best.cautious() < rival.estimate && best.estimate < 1.0);
        if !rivals.is_empty() {
            self.measure(&mut best, (learner, environment, history), WIDTHS[1], steps)?;
        }
        for mut rival in rivals {
            self.measure(&mut rival, (learner, environment, history), WIDTHS[1], steps)?;
            if history.stop == Stop::BudgetSpent
                && rival.estimate - best.estimate > (rival.variance() + best.variance()).sqrt()
            {
                best = rival;
            }
        }
        Ok(best)
    }

    /// An environment that has failed, or a job that was interrupted, makes no more runs.
    fn measure<E: Environment>(
        &self,
        snapshot: &mut Snapshot,
        (learner, environment, history): (&dyn Trainee<E>, &mut E, &mut History),
        width: f64,
        steps: u64,
    ) -> Result<()> {
        if history.stop != Stop::BudgetSpent {
            return Ok(());
        }
        let decide = total(|number: StateId, memory| {
            learner.known().find(number.0).map_or(Decision::Act(0), |state| snapshot.decide(state, memory))
        });
        let sampling = Sampling {
            confidence: CONFIDENCE,
            width,
            at_least: None,
            at_most: None,
            ..self.evaluator.sampling.clone()
        };
        let effort = Effort { steps, per_state: 0, first_share: FIRST_SHARE, ..self.effort };
        let agent = Agent::Fixed(Acting::new(self.memory, decide));
        let found = self.evaluator.gather((environment, agent), &sampling, effort, &|_: &Evidence| ())?;
        if found.runs() > 0 {
            (snapshot.estimate, snapshot.runs) = (found.estimate(), found.runs());
        }
        found.failure().cloned().map_or(Ok(()), |failure| history.stop_for(failure))
    }

    /// It has a rule for each state that was met, with any memory, as runs may go where no sample did.
    fn policy_of<E: Environment>(&self, chosen: &Snapshot, learner: &dyn Trainee<E>, environment: &E) -> Policy {
        let (states, mut defaults) = (&learner.known().states, Interner::from_iter(environment.default_actions()));
        for state in states.iter().filter(|state| !state.is_absorbing) {
            defaults.extend((0..state.actions as usize).map(|action| environment.action_name(state.number, action)));
        }
        let rules = Ids::below(states.len()).flat_map(|state| {
            let rule = move |memory| Rule { state, memory, decision: chosen.decide(state, memory), odds: 1.0 };
            Ids::below(self.memory.size() + 1).map(rule)
        });
        let name = |state: StateId, action: usize| match states[state] {
            state if state.is_absorbing => STAY.to_owned(),
            state => environment.action_name(state.number, action),
        };
        let (values, formula) =
            (|state: StateId| environment.values(states[state].number), self.evaluator.task.formula_text());
        Policy::from_rules((formula, self.memory), &environment.variables(), &Vec::from_iter(rules), values, name)
            .with_default_actions(defaults.into_iter().collect())
    }
}

impl<E: BlackBox> Assessor<E> for Selection<'_> {
    fn pace(&self) -> Pace {
        Pace::Sampling
    }

    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn expect_fit(&self, learner: &dyn Trainee<E>, environment: &E, file: &Path) -> Result<()> {
        environment.expect_fit(learner, file)
    }

    fn assess(
        &mut self,
        learner: &mut dyn Trainee<E>,
        environment: &mut E,
        history: &mut History,
    ) -> Result<Assessment> {
        let (width, states, reader) = (self.memory.size() + 1, Ids::below(learner.known().states.len()), &*learner);
        let decisions =
            states.flat_map(|state| Ids::below(width).map(move |memory| reader.greedy(state, memory))).collect();
        let mut snapshot = Snapshot { decisions, width, estimate: self.latest.estimate, runs: 0 };
        let is_new = self.latest.width == 0 || snapshot.decisions != self.latest.decisions;
        if is_new {
            let least = if learner.known().states.is_empty() { UNTRAINED_STEPS } else { LEAST_STEPS };
            let steps = least.max(learner.steps() - std::mem::replace(&mut self.steps, learner.steps()));
            // Where the learner's run can be set aside, checkpoints change none of its samples.
            let is_aside = environment.swap_runs();
            self.measure(&mut snapshot, (learner, environment, history), WIDTHS[0], steps)?;
            if is_aside {
                _ = environment.swap_runs()
            } else {
                learner.abandon_episode()
            }
            // A later checkpoint wins a tie.
            self.rivals.insert(0, std::mem::replace(&mut self.latest, snapshot));
            self.rivals.retain(|rival| rival.runs > 0);
            self.rivals.sort_by(|left, right| right.cautious().total_cmp(&left.cautious()));
            self.rivals.truncate(RIVALS);
        }
        Ok(Assessment { probability: self.latest.estimate, stop: None, is_new, work: 0 })
    }

    fn conclude(
        mut self,
        learner: Box<dyn Trainee<E> + '_>,
        environment: &mut E,
        history: &mut History,
    ) -> Result<Conclusion> {
        let (chosen, evaluator) = (self.choose(&*learner, environment, history)?, self.evaluator);
        let (policy, mut evidence) = (self.policy_of(&chosen, &*learner, environment), evaluator.nothing());
        if history.stop == Stop::BudgetSpent {
            let (agent, effort) =
                (Agent::Fixed(policy.acting(environment)?), Effort { option: "evidence_steps", ..self.effort });
            evidence = evaluator.conclude(environment, agent, effort)?;
            evidence.failure().cloned().map(|failure| history.stop_for(failure)).transpose()?;
        }
        if evidence.runs() == 0 {
            evidence.prior_guess = chosen.estimate;
            evidence
                .remarks
                .push("no run could be made for evidence, so the estimate is that of an earlier checkpoint".into());
        }
        Ok(Conclusion::new(policy, Verification::from_evidence(&evaluator.task, evidence), evaluator.judge.is_empty()))
    }
}
