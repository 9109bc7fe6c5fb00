//! A product that grows together with what it is built on: a model, or the chain of a policy.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, Mdp, StateId, Weights};
use crate::model::{Exploration, Space, Start};
use crate::product::{Jumps, Monitor, NodeId, Product};
use rustc_hash::FxHashSet;

/// What an automaton runs on, if that is explored on demand.
pub(in crate::check) trait Base {
    fn space(&self) -> &Space;
    fn weights(&self) -> &Weights;
    fn start(&self) -> &Start;
    /// The state of the model that one of its own stands for.
    fn in_model(&self, own: StateId) -> StateId;
    /// The state may stay open, as where a policy has no rule.
    fn expand(&mut self, own: StateId, limits: &Limits) -> Result<()>;
    fn choices(&self, own: StateId) -> (&Mdp, Ids<ChoiceId>);
}

impl Base for Exploration<'_> {
    fn space(&self) -> &Space {
        self
    }

    fn weights(&self) -> &Weights {
        &self.space().weights
    }

    fn start(&self) -> &Start {
        &self.space().start
    }

    fn in_model(&self, own: StateId) -> StateId {
        own
    }

    fn expand(&mut self, own: StateId, limits: &Limits) -> Result<()> {
        Exploration::expand(self, own, limits)
    }

    fn choices(&self, own: StateId) -> (&Mdp, Ids<ChoiceId>) {
        (&self.mdp, self.space().choices(own))
    }
}

pub(in crate::check) struct Growth {
    pub product: Product,
    /// Its nodes.
    pub start: Start,
    /// Per node: whether the first step to it has changed the variables as no step before.
    pub(super) is_novel: Vec<bool>,
    changes: FxHashSet<u32>,
}

impl Growth {
    pub fn new(base: &impl Base, judge: &Monitor, jumps: Jumps) -> Self {
        let product = Product::growing(&judge.table, jumps, &base.start().states());
        let start = base.start().renumbered(|state| product.root(state));
        let mut growth = Self { product, start, is_novel: vec![false; 2], changes: FxHashSet::default() };
        growth.take_in_new_nodes(None, base, judge);
        growth
    }

    pub fn transition_count(&self) -> usize {
        self.product.mdp.transition_count()
    }

    /// Whether nothing is left to expand.
    pub fn is_exhausted(&self) -> bool {
        !self.product.nodes().rev().any(|node| self.product.is_unexpanded(node))
    }

    pub(super) fn expand(
        &mut self,
        node: NodeId,
        base: &mut impl Base,
        judge: &mut Monitor,
        limits: &Limits,
    ) -> Result<()> {
        self.product.admit(limits)?;
        let (own, memory) = self.product.pair(node);
        base.expand(own, limits)?;
        judge.catch_up(base.space())?;
        let (state, (mdp, choices)) = (base.in_model(own), base.choices(own));
        self.product.expand(node, judge.step(memory, state), mdp, choices);
        self.take_in_new_nodes(Some(state), base, judge);
        Ok(())
    }

    /// A node whose labels settle the task is expanded at once, and its state need never be.
    fn take_in_new_nodes(&mut self, source: Option<StateId>, base: &impl Base, judge: &Monitor) {
        while self.is_novel.len() < self.product.node_count() {
            let node = NodeId::new(self.is_novel.len());
            let (own, memory) = self.product.pair(node);
            let state = base.in_model(own);
            let edge = judge.step(memory, state);
            let is_settled = judge.table.verdict(edge.target()).is_some();
            if is_settled {
                self.product.expand(node, edge, base.choices(own).0, Ids::below(0));
            }
            self.is_novel.push(!is_settled && self.changes.insert(base.space().change(source.unwrap_or(state), state)));
        }
    }

    /// Breadth-first, until there are so many transitions. For each node that costs far less than a guide.
    pub fn grow_in_order(
        &mut self,
        transitions: usize,
        (base, judge): (&mut impl Base, &mut Monitor),
        limits: &Limits,
    ) -> Result<()> {
        let mut next = 0;
        while next < self.product.node_count() && self.transition_count() < transitions {
            if self.product.is_unexpanded(NodeId::new(next)) {
                self.expand(NodeId::new(next), base, judge, limits)?;
            }
            next += 1;
        }
        Ok(())
    }
}
