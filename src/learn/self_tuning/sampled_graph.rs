//! What the two self-tuning learners keep of their steps, and what they make of it.

use crate::automaton::{Letter, Memory};
use crate::base::error::Result;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, Mdp, StateId, WeightId};
use crate::learn::known::Known;
use crate::product::{Decision, Product};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The steps that were taken, per pair of a state and an action.
pub(crate) trait Planner: Default {
    /// The steps between two rounds of planning, as a share of those so far.
    const ROUND_GROWTH: f64;
    /// Operations that it may spend on planning per step, and as many again on finding its way.
    const WORK_PER_STEP: u64;

    fn add_pair(&mut self);

    /// `seen` is the position of `next` among the pair's successors, in order of appearance.
    fn record(&mut self, pair: ChoiceId, next: StateId, seen: usize, graph: &SampledGraph);

    /// The mean of `values` over the successors of a pair that has been tried, for finding the way.
    fn mean(&self, pair: ChoiceId, graph: &SampledGraph, values: &[f32]) -> f32;

    /// Returns a policy, and the operations that it took.
    fn plan(&self, known: &Known, graph: &SampledGraph, allowance: u64) -> Result<(Plan, u64)>;

    fn bytes(&self) -> usize;
}

/// Which steps have been seen, and how often each pair has been tried.
#[derive(Default)]
pub(crate) struct SampledGraph {
    /// Per state: where its pairs end.
    pair_ends: Vec<ChoiceId>,
    pub tries: Vec<u32>,
    /// Per pair, in order of appearance.
    pub successors: Vec<SmallVec<[StateId; 4]>>,
    /// Per state: those with a step to it.
    pub sources: Vec<SmallVec<[StateId; 4]>>,
    /// Per state: whether its labels settle the task, whatever the automaton's state.
    pub is_final: Vec<bool>,
    pub starts: crate::base::Interner<StateId>,
    pub transitions: usize,
    /// The number of tries that exploration is bringing all pairs up to.
    pub level: u32,
}

impl SampledGraph {
    #[inline]
    pub fn pairs(&self, state: StateId) -> Ids<ChoiceId> {
        Ids::between(
            state.index().checked_sub(1).map_or(ChoiceId(0), |before| self.pair_ends[before]),
            self.pair_ends[state],
        )
    }

    pub fn state_count(&self) -> usize {
        self.pair_ends.len()
    }

    pub fn add_state(&mut self, actions: u32, is_final: bool) {
        self.pair_ends.push(ChoiceId::new(self.tries.len() + actions as usize));
        self.tries.resize(self.tries.len() + actions as usize, 0);
        self.successors.resize(self.tries.len(), SmallVec::new());
        self.sources.push(SmallVec::new());
        self.is_final.push(is_final);
    }

    /// Returns the position of `next` among the pair's successors.
    #[inline]
    pub fn record(&mut self, state: StateId, pair: ChoiceId, next: StateId) -> usize {
        self.tries[pair] = self.tries[pair].saturating_add(1);
        self.successors[pair].iter().position(|&seen| seen == next).unwrap_or_else(|| {
            if !self.pairs(state).any(|other| self.successors[other].contains(&next)) {
                self.sources[next].push(state);
            }
            self.successors[pair].push(next);
            self.transitions += 1;
            self.successors[pair].len() - 1
        })
    }

    /// The seen steps as an MDP over states, with one more state that is lost. Actions that were
    /// never tried lead there. Also returns the letters of its states.
    pub fn as_mdp(
        &self,
        known: &Known,
        mut weight: impl FnMut(ChoiceId, usize) -> Result<WeightId>,
    ) -> Result<(Mdp, Vec<Letter>)> {
        let lost = StateId::new(self.state_count());
        let mut mdp = Mdp::with_capacity(self.state_count() + 1, self.transitions + self.tries.len());
        for state in Ids::below(self.state_count()) {
            for pair in self.pairs(state) {
                for (position, &target) in self.successors[pair].iter().enumerate() {
                    mdp.push_branch(Branch { target, weight: weight(pair, position)? });
                }
                mdp.push_choice(self.successors[pair].is_empty().then_some(Branch::certain(lost)));
            }
            mdp.end_state();
        }
        mdp.end_state();
        Ok((mdp, known.states.iter().map(|state| state.letter).take(self.state_count()).chain([Letter(0)]).collect()))
    }

    pub fn start_states(&self) -> Vec<StateId> {
        self.starts.iter().copied().collect()
    }
}

/// Decisions by state and automaton state, wherever there is a chance of acceptance.
#[derive(Default)]
pub(crate) struct Plan(FxHashMap<(StateId, Memory), Decision>);

impl Plan {
    /// `choice` gives the position of a node's choice, if the node has a chance.
    pub fn of(product: &Product, choice: impl Fn(StateId) -> Option<usize>) -> Self {
        let entry = |node: StateId| {
            let ((state, memory), position) = (product.pair(node), choice(node)?);
            Some(((state, memory), product.decision(state, memory, |_| position)))
        };
        Self(product.nodes().filter_map(entry).collect())
    }

    #[inline]
    pub fn get(&self, state: StateId, memory: Memory) -> Option<Decision> {
        self.0.get(&(state, memory)).copied()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}
