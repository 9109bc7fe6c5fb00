//! What the two self-tuning learners keep of their steps, and what they make of it.

use super::atlas::Atlas;
use crate::automaton::{Letter, Memory};
use crate::base::error::Result;
use crate::base::{Id, Ids};
use crate::graph::{Branch, ChoiceId, Mdp, StateId, WeightId};
use crate::policy::{Decision, Product};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The steps that were taken, per pair of a place and an action.
pub(super) trait Experience: Default {
    /// The steps between two rounds of planning, as a share of those so far.
    const ROUND_GROWTH: f64;
    /// Operations that it may spend on planning per step, and as many again on finding its way.
    const WORK_PER_STEP: u64;

    fn add_pair(&mut self);

    /// `known` is the position of `next` among the pair's successors, in order of appearance.
    fn record(&mut self, pair: ChoiceId, next: StateId, known: usize, survey: &Survey);

    /// The mean of `values` over the successors of a pair that has been tried, for finding the way.
    fn mean(&self, pair: ChoiceId, survey: &Survey, values: &[f32]) -> f32;

    /// Returns a policy, and the operations that it took.
    fn plan(&self, atlas: &Atlas, survey: &Survey, allowance: u64) -> Result<(Plan, u64)>;

    fn bytes(&self) -> usize;
}

/// Which steps have been seen, and how often each pair has been tried.
#[derive(Default)]
pub(super) struct Survey {
    /// Per place: where its pairs end.
    pair_ends: Vec<ChoiceId>,
    pub tries: Vec<u32>,
    /// Per pair, in order of appearance.
    pub successors: Vec<SmallVec<[StateId; 4]>>,
    /// Per place: those with a step to it.
    pub sources: Vec<SmallVec<[StateId; 4]>>,
    /// Per place: whether its labels settle the task, whatever the automaton's state.
    pub is_final: Vec<bool>,
    pub starts: crate::base::Interner<StateId>,
    pub transitions: usize,
    /// The number of tries that exploration is bringing all pairs up to.
    pub level: u32,
}

impl Survey {
    #[inline]
    pub fn pairs(&self, place: StateId) -> Ids<ChoiceId> {
        Ids::between(
            place.index().checked_sub(1).map_or(ChoiceId(0), |before| self.pair_ends[before]),
            self.pair_ends[place],
        )
    }

    pub fn place_count(&self) -> usize {
        self.pair_ends.len()
    }

    pub fn add_place(&mut self, actions: u32, is_final: bool) {
        self.pair_ends.push(ChoiceId::new(self.tries.len() + actions as usize));
        self.tries.resize(self.tries.len() + actions as usize, 0);
        self.successors.resize(self.tries.len(), SmallVec::new());
        self.sources.push(SmallVec::new());
        self.is_final.push(is_final);
    }

    /// Returns the position of `next` among the pair's successors.
    #[inline]
    pub fn record(&mut self, place: StateId, pair: ChoiceId, next: StateId) -> usize {
        self.tries[pair] = self.tries[pair].saturating_add(1);
        self.successors[pair].iter().position(|&known| known == next).unwrap_or_else(|| {
            if !self.pairs(place).any(|other| self.successors[other].contains(&next)) {
                self.sources[next].push(place);
            }
            self.successors[pair].push(next);
            self.transitions += 1;
            self.successors[pair].len() - 1
        })
    }

    /// The seen steps as an MDP over places, with one more state that is lost. Actions that were
    /// never tried lead there. Also returns the letters of its states.
    pub fn graph(
        &self,
        atlas: &Atlas,
        mut weight: impl FnMut(ChoiceId, usize) -> Result<WeightId>,
    ) -> Result<(Mdp, Vec<Letter>)> {
        let lost = StateId::new(self.place_count());
        let mut mdp = Mdp::with_capacity(self.place_count() + 1, self.transitions + self.tries.len());
        for place in Ids::below(self.place_count()) {
            for pair in self.pairs(place) {
                for (position, &target) in self.successors[pair].iter().enumerate() {
                    mdp.push_branch(Branch { target, weight: weight(pair, position)? });
                }
                mdp.push_choice(self.successors[pair].is_empty().then_some(Branch::certain(lost)));
            }
            mdp.end_state();
        }
        mdp.end_state();
        Ok((mdp, atlas.places.iter().map(|place| place.letter).take(self.place_count()).chain([Letter(0)]).collect()))
    }

    pub fn start_places(&self) -> Vec<StateId> {
        self.starts.iter().copied().collect()
    }
}

/// Decisions by place and automaton state, wherever there is a chance of acceptance.
#[derive(Default)]
pub(super) struct Plan(FxHashMap<(StateId, Memory), Decision>);

impl Plan {
    /// `choice` gives the position of a node's choice, if the node has a chance.
    pub fn of(product: &Product, choice: impl Fn(StateId) -> Option<usize>) -> Self {
        let entry = |node: StateId| {
            let ((place, memory), position) = (product.pair(node), choice(node)?);
            Some(((place, memory), product.decision(place, memory, |_| position)))
        };
        Self(product.nodes().filter_map(entry).collect())
    }

    #[inline]
    pub fn get(&self, place: StateId, memory: Memory) -> Option<Decision> {
        self.0.get(&(place, memory)).copied()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}
