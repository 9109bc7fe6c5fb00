//! Makes runs until the interval is as narrow as was asked.

use super::bottoms::Bottoms;
use super::findings::Evidence;
use super::judge::Judge;
use super::runs::{Agent, Effort, Runs};
use super::sampling::Sampling;
use super::sequence::Sequence;
use super::tally::{Doubt, Ground, Tally};
use crate::automaton::Automaton;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::message::{Message, given, message, option};
use crate::base::number::grouped;
use crate::environment::{Environment, Simulator};
use crate::ltl::Vocabulary;
use crate::model::Model;
use crate::policy::{Acting, Policy};
use crate::product::Task;
use std::time::{Duration, Instant};

/// Enough for the default width if episodes take a few hundred steps.
const DEFAULT_STEPS: u64 = 5_000_000;
/// A few seconds on a model, where a new state takes as long as 200 steps.
const ON_A_MODEL: Effort = Effort { steps: 300_000_000, per_state: 200, first_share: FIRST_SHARE, option: "steps" };
/// Then runs that never end use up the steps only after millions of them.
const FIRST_SHARE: f64 = 1.0 / 16.0;
/// A run may always be this many times as long as any that has ended by itself.
const PATIENCE: u64 = 8;
/// The share of the risk that goes to false bottom SCCs. Their cost grows only with its logarithm.
const RISK_OF_BOTTOMS: f64 = 1e-3;
/// Steps between two looks at the budget and the clock.
const SLICE: u64 = 256;
const PROGRESS_EVERY: Duration = Duration::from_millis(100);

/// Estimates from runs alone the probability that a policy does a task.
///
/// A run counts if a prefix of it settles the task, or if its episode terminates. With
/// [`p_min`](Sampling::p_min) it also counts once it is in a bottom SCC. All other runs widen the interval.
///
/// ```
/// use ltlcheck::{Checker, Evaluator, Limits, Model, Sampling, Task};
///
/// let model = Model::load("probabilistic-gate", "", &Limits::default())?;
/// let task = Task::new(&model, Some("FG a & G !c"), None)?;
/// let policy = Checker::new(&model).optimal_policy(&task)?;
/// let evidence = Evaluator::new(&task, &Sampling::default(), &Limits::default())?.evaluate_on_model(&model, &policy, 0)?;
/// assert!(evidence.lower() < 0.8 && 0.8 < evidence.upper());
/// # Ok::<(), ltlcheck::Error>(())
/// ```
pub struct Evaluator<'a> {
    pub(crate) task: Task,
    pub(crate) judge: Automaton,
    pub(crate) sampling: Sampling,
    pub(crate) limits: Limits,
    watch: Box<dyn Fn(&Evidence) + Send + Sync + 'a>,
}

impl std::fmt::Debug for Evaluator<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Evaluator")
            .field("task", &self.task)
            .field("sampling", &self.sampling)
            .finish_non_exhaustive()
    }
}

impl<'a> Evaluator<'a> {
    /// Translates the task. Fails if a part of `sampling` is out of range.
    pub fn new(task: &Task, sampling: &Sampling, limits: &Limits) -> Result<Self> {
        sampling.validate()?;
        let (judge, watch) = (task.judge(limits)?, Box::new(|_: &Evidence| ()));
        Ok(Self { task: task.clone(), judge, sampling: sampling.clone(), limits: limits.clone(), watch })
    }

    pub(crate) fn expect_whole_states(&self, environment: &impl Environment) -> Result<()> {
        if self.sampling.p_min.is_some() && environment.is_abstraction() {
            return Err(Error::input(message!(option("p_min"), " needs the whole state, which an abstraction hides")));
        }
        Ok(())
    }

    /// `watch` gets the evidence so far, about ten times a second.
    pub fn with_progress(self, watch: impl Fn(&Evidence) + Send + Sync + 'a) -> Self {
        Self { watch: Box::new(watch), ..self }
    }

    /// Runs `policy`, which knows states by their values and actions by their names.
    ///
    /// An interrupt, a limit or an error of the environment ends sampling with the interval so far,
    /// and is its [`failure`](Evidence::failure). An error of the kind [`ErrorKind::Input`] is passed on.
    pub fn evaluate(&self, environment: &mut impl Environment, policy: &Policy) -> Result<Evidence> {
        self.evaluate_seeded(environment, policy, 0)
    }

    /// `seed` decides the draws of a randomised policy.
    pub(crate) fn evaluate_seeded(
        &self,
        environment: &mut impl Environment,
        policy: &Policy,
        seed: u64,
    ) -> Result<Evidence> {
        let acting = policy.acting(environment)?.seeded(seed);
        self.follow(environment, acting, self.effort(false))
    }

    /// The evidence on a saved policy, with the lines of a controller that have not counted.
    fn follow<E: Environment>(&self, environment: &mut E, acting: Acting<E>, effort: Effort) -> Result<Evidence> {
        let usage = acting.usage.clone();
        let mut evidence = self.conclude(environment, Agent::Fixed(acting), effort)?;
        evidence.remarks.extend(usage.iter().flat_map(|usage| usage.warnings(false)).map(Message::from));
        Ok(evidence)
    }

    /// Like [`evaluate`](Self::evaluate), for any way to choose. `choose` gets the state and whether an
    /// episode starts there, and gives the position of an action. It may use chance and memory, unless
    /// there is a `p_min`. Without one, the states need only tell labels and actions apart.
    pub fn evaluate_function(
        &self,
        environment: &mut impl Environment,
        mut choose: impl FnMut(u32, bool) -> Result<usize>,
    ) -> Result<Evidence> {
        self.conclude(environment, Agent::Function(&mut choose), self.effort(false))
    }

    /// Like [`evaluate`](Self::evaluate), on a simulation of a model, which is not built. An episode
    /// terminates in a state that only loops.
    pub fn evaluate_on_model(&self, model: &Model, policy: &Policy, seed: u64) -> Result<Evidence> {
        policy.expect_fit(&model.definition, &self.limits)?;
        self.judge.atoms().iter().try_for_each(|atom| model.definition.admit(atom))?;
        let mut simulator = self.black_box(model, policy.automaton(), seed)?;
        let acting = policy.acting_on_model(&simulator, &self.limits)?.seeded(seed);
        let mut evidence = self.follow(&mut simulator, acting, self.effort(true))?;
        evidence.remarks.splice(0..0, simulator.space().warnings().into_iter().map(Message::from));
        Ok(evidence)
    }

    pub(crate) fn black_box<'m>(&self, model: &'m Model, memory: &Automaton, seed: u64) -> Result<Simulator<'m>> {
        let atoms = [self.judge.atoms(), memory.atoms()].concat();
        Ok(Simulator::new(model.exploration(&self.limits)?, &atoms, seed, &self.limits)?.terminating())
    }

    pub(crate) fn effort(&self, is_on_a_model: bool) -> Effort {
        match self.sampling.steps {
            None if is_on_a_model => ON_A_MODEL,
            steps => Effort { steps: steps.unwrap_or(DEFAULT_STEPS), per_state: 0, ..ON_A_MODEL },
        }
    }

    pub(crate) fn conclude<E: Environment>(
        &self,
        environment: &mut E,
        agent: Agent<E>,
        effort: Effort,
    ) -> Result<Evidence> {
        self.expect_whole_states(environment)?;
        if self.sampling.p_min.is_some() && matches!(&agent, Agent::Fixed(acting) if acting.is_randomized()) {
            let reason = " does not go with a randomised policy, whose rare actions make steps rarer than is promised";
            return Err(Error::input(message!(option("p_min"), "{reason}")));
        }
        let _phase = self.limits.journal.phase("runs for evidence");
        self.gather((environment, agent), &self.sampling, effort, &self.watch)
    }

    /// The interval before any run.
    pub(crate) fn nothing(&self) -> Evidence {
        Evidence {
            interval: [0.0, 1.0],
            confidence: self.sampling.confidence,
            tally: Tally::default(),
            p_min: self.sampling.p_min.filter(|_| !self.sampling.time_limit),
            remarks: Vec::new(),
            failure: None,
            prior_guess: 0.0,
        }
    }

    /// Where a run is cut off may depend on anything: it can only lose a witness by that. And the
    /// interval holds at every number of runs, so an unfinished last one can be dropped.
    pub(crate) fn gather<E: Environment>(
        &self,
        subject: (&mut E, Agent<E>),
        sampling: &Sampling,
        effort: Effort,
        watch: &dyn Fn(&Evidence),
    ) -> Result<Evidence> {
        let mut found = self.nothing();
        let risk = 1.0 - sampling.confidence;
        let bottoms = found.p_min.map(|least| Bottoms::new(least, risk * RISK_OF_BOTTOMS));
        let sequence =
            Sequence::new(if bottoms.is_some() { risk * (1.0 - RISK_OF_BOTTOMS) } else { risk }, sampling.width);
        let judge = Judge::new(&self.judge, self.task.formula().is_some());
        let mut runs = Runs::new(subject, judge, bottoms, sampling.time_limit, &self.limits);
        let left = |runs: &Runs<E>| effort.steps.saturating_sub(runs.steps + runs.node_count() * effort.per_state);
        let (mut longest, mut next_test, mut next_look, mut shown) = (0, 1, 0, Instant::now());
        let outcome = with_deep_stack(|| {
            while left(&runs) > 0 && found.runs() < effort.steps {
                let share = (effort.steps as f64 * effort.first_share) as u64 / (found.runs() + 1);
                let (horizon, before) = (share.max(PATIENCE * longest).max(effort.steps.isqrt()), runs.steps);
                let (ending, memory_lives) = runs.run(|runs, length| {
                    if runs.steps + found.runs() >= next_look {
                        self.limits.poll()?;
                        next_look = runs.steps + found.runs() + SLICE;
                        if shown.elapsed() >= PROGRESS_EVERY {
                            (found.tally.steps, shown) = (runs.steps, Instant::now());
                            watch(&found);
                        }
                    }
                    Ok(SLICE.min(left(runs)).min(horizon - length))
                })?;
                match ending.ground {
                    Ground::Guess(Doubt::CutOff) if left(&runs) == 0 && found.runs() > 0 => break,
                    Ground::Guess(Doubt::CutOff) => {}
                    _ => longest = longest.max(runs.steps - before),
                }
                found.tally.add(ending, memory_lives);
                self.limits.poll()?;
                if runs.bottoms.as_ref().is_some_and(Bottoms::was_surprised) {
                    test_promise(&mut runs, &mut found);
                }
                if found.runs() >= next_test {
                    next_test = found.runs() + 1 + found.runs() / 128;
                    found.interval = sequence.interval(found.tally.decided, found.runs());
                    if is_enough(&found, sampling, &sequence) && test_promise(&mut runs, &mut found) {
                        break;
                    }
                }
            }
            Ok(())
        });
        found.failure = outcome.err();
        if let Some(wrong_input) = found.failure.take_if(|failure| failure.kind() == ErrorKind::Input) {
            return Err(wrong_input);
        }
        test_promise(&mut runs, &mut found);
        (found.interval, found.tally.steps) = (sequence.interval(found.tally.decided, found.runs()), runs.steps);
        found.remarks.extend(runs.gap.map(Message::from));
        if sampling.p_min.is_some() && sampling.time_limit {
            found.remarks.push(message!(option("p_min"), " has no effect beside ", option("time_limit")));
        }
        if !is_answered(&found, sampling) {
            found.remarks.push(found.advice(sampling.width, effort.option));
        }
        Ok(found)
    }
}

fn is_within([lower, upper]: [f64; 2], width: f64) -> bool {
    upper - lower <= width
}

fn is_answered(found: &Evidence, sampling: &Sampling) -> bool {
    let (floor, ceiling) = (sampling.at_least.unwrap_or(0.0), sampling.at_most.unwrap_or(1.0));
    let is_settled =
        floor <= found.lower() && found.upper() <= ceiling || found.upper() < floor || ceiling < found.lower();
    is_within(found.interval, sampling.width) || sampling.at_least.or(sampling.at_most).is_some() && is_settled
}

/// If the undecided runs alone take more than the width, it goes on until only they are left to blame,
/// and the estimate has settled.
fn is_enough(found: &Evidence, sampling: &Sampling, sequence: &Sequence) -> bool {
    let (Tally { runs, likely, .. }, undecided) = (found.tally.clone(), found.undecided());
    is_answered(found, sampling)
        || is_within(found.interval, sampling.width + undecided as f64 / runs as f64)
            && sequence.interval([0, undecided], runs)[0] > sampling.width
            && is_within(sequence.interval(likely, runs), sampling.width)
}

/// Tells whether all that was decided stands. If the samples refute the promise, it does not.
fn test_promise<E: Environment>(runs: &mut Runs<E>, found: &mut Evidence) -> bool {
    let Some(([count, visits], least)) = runs.bottoms.as_ref().and_then(Bottoms::refutation).zip(found.p_min) else {
        return true;
    };
    let (count, visits) = (grouped(count), grouped(visits));
    found.remarks.push(message!(
        "the samples refute ",
        given("p_min", least),
        ": one step was taken in only {count} of {visits} visits. It is rarer than was promised, or the state is \
         not all there is. So the promise was dropped"
    ));
    found.p_min = None;
    found.tally.withdraw_promise();
    runs.withdraw_promise();
    false
}
