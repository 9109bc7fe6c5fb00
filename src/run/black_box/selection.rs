//! Which checkpoint to keep, by runs that serve no other purpose.

use crate::automaton::{Automaton, Memory};
use crate::base::error::Result;
use crate::base::{Id, Ids};
use crate::environment::Environment;
use crate::evidence::{Agent, Effort, Evaluator, Evidence, Sampling};
use crate::graph::StateId;
use crate::learn::Learner;
use crate::policy::Acting;
use crate::product::Decision;
use crate::run::history::{History, Stop};
use crate::run::training::Assessment;

/// The earlier checkpoints that meet the last one in a final round.
const RIVALS: usize = 2;
/// About 150 runs for a checkpoint, and 1,700 in the final round.
const WIDTHS: [f64; 2] = [0.2, 0.06];
const CONFIDENCE: f64 = 0.9;
/// Each policy of the final round may take this share of the steps that evidence may.
const FINAL_SHARE: u64 = 16;
/// A checkpoint may take as many steps as training has since the last one, or else these.
const LEAST_STEPS: u64 = 500;
/// It is a rough figure, so a few long runs serve better than many that are cut off.
const FIRST_SHARE: f64 = 0.5;

/// The greedy policy at one moment.
#[derive(Default)]
pub(super) struct Snapshot {
    /// A row per state that the learner had met, and a column per memory.
    decisions: Vec<Decision>,
    width: usize,
    pub estimate: f64,
    runs: u64,
}

impl Snapshot {
    pub fn decide(&self, state: StateId, memory: Memory) -> Decision {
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
    /// That of the evidence.
    effort: Effort,
    latest: Snapshot,
    steps: u64,
    /// The best first.
    rivals: Vec<Snapshot>,
}

impl<'a> Selection<'a> {
    pub fn new(evaluator: &'a Evaluator, memory: &'a Automaton, effort: Effort) -> Self {
        Self { evaluator, memory, effort, latest: Snapshot::default(), steps: 0, rivals: Vec::new() }
    }

    pub fn assess<E: Environment>(
        &mut self,
        learner: &mut dyn Learner<E>,
        environment: &mut E,
        history: &mut History,
    ) -> Result<Assessment> {
        let (width, states, reader) = (self.memory.size() + 1, Ids::below(learner.known().states.len()), &*learner);
        let decisions =
            states.flat_map(|state| Ids::below(width).map(move |memory| reader.greedy(state, memory))).collect();
        let mut snapshot = Snapshot { decisions, width, estimate: self.latest.estimate, runs: 0 };
        let is_new = self.latest.width == 0 || snapshot.decisions != self.latest.decisions;
        if is_new {
            let steps = LEAST_STEPS.max(learner.steps() - std::mem::replace(&mut self.steps, learner.steps()));
            self.measure(&mut snapshot, (learner, environment, history), WIDTHS[0], steps)?;
            learner.abandon_episode();
            // A later checkpoint wins a tie.
            self.rivals.insert(0, std::mem::replace(&mut self.latest, snapshot));
            self.rivals.retain(|rival| rival.runs > 0);
            self.rivals.sort_by(|left, right| right.cautious().total_cmp(&left.cautious()));
            self.rivals.truncate(RIVALS);
        }
        Ok(Assessment { probability: self.latest.estimate, stop: None, is_new, work: 0 })
    }

    /// The last policy, which has the most samples behind it, unless an earlier one is clearly better.
    pub fn choose<E: Environment>(
        mut self,
        learner: &dyn Learner<E>,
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
        (learner, environment, history): (&dyn Learner<E>, &mut E, &mut History),
        width: f64,
        steps: u64,
    ) -> Result<()> {
        if history.stop != Stop::BudgetSpent {
            return Ok(());
        }
        let decide = |number, memory| {
            learner.known().find(number).map_or(Decision::Act(0), |state| snapshot.decide(state, memory))
        };
        let sampling = Sampling { confidence: CONFIDENCE, width, at_least: None, ..self.evaluator.sampling.clone() };
        let effort = Effort { steps, per_state: 0, first_share: FIRST_SHARE, ..self.effort };
        let agent = Agent::Fixed(Acting::new(self.memory, decide));
        let found = self.evaluator.gather((environment, agent), &sampling, effort, &|_: &Evidence| ())?;
        if found.runs() > 0 {
            (snapshot.estimate, snapshot.runs) = (found.estimate(), found.runs());
        }
        found.failure().cloned().map_or(Ok(()), |failure| history.stop_for(failure))
    }
}
