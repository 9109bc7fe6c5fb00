//! Learning without a model. The policy is judged on the transitions that were sampled.

use super::Outcome;
use super::training::{Assessment, train};
use crate::automaton::{Automaton, Letter, Memory, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids, Interner, NONE, intern};
use crate::check::Verification;
use crate::environment::{Environment, Step};
use crate::graph::{Branch, Mdp, StateId, Weights};
use crate::learn::{self, Learner};
use crate::model::STAY;
use crate::policy::{Policy, Rule};
use crate::product::{Decision, Pairs, Product, Task};
use crate::settings::{Completed, Settings};
use crate::solve::{Accuracy, Direction, Forever, Probability, Problem};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// No optimum says when to stop, and such an environment is likely to be slow.
const DEFAULT_STEPS: u64 = 200_000;
/// The node for all that follows an action which was never tried. It counts as failure.
const UNKNOWN: StateId = StateId(0);

type Counts = IndexMap<u32, u64, FxBuildHasher>;

/// Learns on an environment that has no model. The outcome is not verified: its figures are
/// estimates, and its policy is the last one. See [`Environment`] for an example.
pub fn learn(environment: &mut impl Environment, task: &Task, settings: &Settings, limits: &Limits) -> Result<Outcome> {
    let Completed { mut settings, warnings } = settings.complete(None)?;
    if settings.episodes.is_none() {
        settings.steps.get_or_insert(DEFAULT_STEPS);
    }
    let (memory, patient) = (task.automaton(limits)?, limits.uninterruptible());
    let judge = if task.has_own_memory() { task.judge(limits)? } else { memory.clone() };
    let mut recorder =
        Recorder { inner: environment, starts: Counts::default(), steps: FxHashMap::default(), state: 0 };
    let mut learner = learn::start(&recorder, &memory, &settings, limits)?;
    let history = train(
        &mut *learner,
        &mut recorder,
        (&settings, 0),
        |learner, recorder| {
            let chain = recorder.chain(learner, &memory, &patient)?;
            let probability = chain.probability(recorder.inner, &judge, &patient)?.value();
            Ok(Assessment { probability, is_optimal: false, is_new: true })
        },
        &mut |_| (),
    )?;

    let chain = recorder.chain(&*learner, &memory, &patient)?;
    let verification = Verification {
        task: task.to_string(),
        probability: chain.probability(recorder.inner, &judge, &patient)?.as_estimate(),
        acceptance: chain.acceptance(&patient)?.as_estimate(),
        is_lower_bound: !judge.is_good_for_mdps(),
        is_precise: true,
        task_warnings: task.warnings().to_vec(),
    };
    let policy = policy_of(&*learner, recorder.inner, task, &memory);
    let is_unsatisfiable = judge.is_empty();
    Ok(Outcome {
        policy,
        verification,
        optimum: None,
        is_unsatisfiable,
        reason: None,
        diagnosis: None,
        history,
        settings,
        warnings,
    })
}

/// It has a rule for each state that was met with any memory, as runs may go where no sample did.
fn policy_of<E>(learner: &dyn Learner<E>, environment: &impl Environment, task: &Task, memory: &Automaton) -> Policy {
    let rules = learner.known().states.iter().map(|known| known.number).flat_map(|state| {
        Ids::below(memory.size() + 1).map(move |memory| Rule {
            state: StateId(state),
            memory,
            decision: learner.decide(state, memory),
        })
    });
    Policy::from_rules(
        (task.formula().map(ToString::to_string), memory),
        &environment.variables(),
        rules,
        |state| environment.values(state.0),
        |state, position| match environment.action_count(state.0) {
            0 => STAY.to_owned(),
            _ => environment.action_name(state.0, position),
        },
    )
}

/// Counts where episodes start and where steps lead.
struct Recorder<'a, E> {
    inner: &'a mut E,
    starts: Counts,
    steps: FxHashMap<(u32, u32), Counts>,
    state: u32,
}

impl<E: Environment> Environment for Recorder<'_, E> {
    fn reset(&mut self) -> Result<u32> {
        self.state = self.inner.reset()?;
        *self.starts.entry(self.state).or_default() += 1;
        Ok(self.state)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        let step = self.inner.step(action)?;
        *self.steps.entry((self.state, action as u32)).or_default().entry(step.state).or_default() += 1;
        self.state = step.state;
        Ok(step)
    }

    fn action_count(&self, state: u32) -> usize {
        self.inner.action_count(state)
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        self.inner.labels(state, atoms)
    }

    fn alphabet(&self, atoms: &[String]) -> Option<Vec<Vec<bool>>> {
        self.inner.alphabet(atoms)
    }
}

/// The chain of the greedy policy, with counts as weights.
#[derive(Default)]
struct SampledChain {
    mdp: Mdp,
    weights: Weights,
    start: Vec<Branch>,
    /// Per node: the environment's state, and whether acceptance is settled.
    states: Vec<u32>,
    verdicts: Vec<Option<bool>>,
    /// Per choice.
    accepting: Vec<bool>,
}

impl<E: Environment> Recorder<'_, E> {
    fn chain(&self, learner: &dyn Learner<Self>, automaton: &Automaton, limits: &Limits) -> Result<SampledChain> {
        let sink = Memory::new(automaton.size());
        let (mut chain, mut pairs) = (SampledChain::default(), Pairs::new(0, 0));
        let mut branches = |counts: &Counts, memory: Memory, pairs: &mut Pairs| -> Result<Vec<Branch>> {
            let branch = |(&state, &count): (&u32, &u64)| {
                Ok(Branch { target: pairs.number(StateId(state), memory), weight: chain.weights.add(count.into())? })
            };
            let branches: Vec<Branch> = counts.iter().map(branch).collect::<Result<_>>()?;
            Ok(if branches.is_empty() { vec![Branch::certain(UNKNOWN)] } else { branches })
        };
        pairs.reserve_number();
        chain.mdp.end_state();
        chain.verdicts.push(Some(false));
        chain.start = branches(&self.starts, Memory(automaton.initial()), &mut pairs)?;
        while let Some(&(StateId(state), mut memory)) = pairs.list.get(chain.mdp.state_count()) {
            let action = loop {
                match learner.decide(state, memory) {
                    Decision::Act(action) => break action,
                    Decision::Jump(target) => memory = target,
                }
            };
            let holds = self.inner.labels(state, automaton.atoms());
            let edge = (memory != sink).then(|| automaton.step(memory.0, &holds)).flatten();
            let stays: Counts = (self.inner.action_count(state) == 0).then_some((state, 1)).into_iter().collect();
            let counts = self.steps.get(&(state, action)).unwrap_or(&stays);
            chain.mdp.push_choice(branches(counts, edge.map_or(sink, |edge| Memory(edge.target)), &mut pairs)?);
            chain.mdp.end_state();
            chain.accepting.push(edge.is_some_and(|edge| edge.accepting));
            chain.verdicts.push(edge.is_some_and(|edge| automaton.accepts_all(edge.target)).then_some(true));
            limits.admit_states("the chain that the policy induces", pairs.list.len(), chain.mdp.transition_count())?;
        }
        Ok(SampledChain { states: pairs.list.iter().map(|&(state, _)| state.0).collect(), ..chain })
    }
}

impl SampledChain {
    fn probability(&self, environment: &impl Environment, judge: &Automaton, limits: &Limits) -> Result<Probability> {
        let mut alphabet = Interner::default();
        let labels = |state: u32| match state {
            NONE => vec![false; judge.atoms().len()],
            state => environment.labels(state, judge.atoms()),
        };
        let letters: Vec<_> = self.states.iter().map(|&state| Letter(intern(&mut alphabet, labels(state)))).collect();
        let (table, roots) = (Table::new(judge, &alphabet), self.start.iter().map(|branch| branch.target));
        let product = Product::new(&self.mdp, &letters, &table, &roots.collect::<Vec<_>>(), limits)?;
        product.acceptance_from(&self.start, &self.weights, Accuracy::default(), limits)
    }

    fn acceptance(&self, limits: &Limits) -> Result<Probability> {
        let Self { mdp, weights, verdicts, accepting, start, .. } = self;
        let problem =
            Problem { mdp, weights, direction: Direction::Max, verdicts, forever: Forever::Recurring(accepting) };
        Ok(problem.solve(Accuracy::default(), limits)?.mean(weights, start))
    }
}
