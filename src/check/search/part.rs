//! The explored part of the product of a model with an automaton, and perhaps with a policy.

use crate::automaton::{Automaton, Memory};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids};
use crate::check::time::{Course, Stride, Times, Timing};
use crate::graph::{Branch, Mdp, StateId};
use crate::model::{Exploration, Space, Start};
use crate::policy::Rule;
use crate::product::{ACCEPTED, Decision, LazyMonitor, REJECTED};
use crate::solve::Probability;
use rustc_hash::{FxHashMap, FxHashSet};

/// The row that stands for all nodes which have not been expanded. It follows [`REJECTED`] and [`ACCEPTED`].
pub(super) const OPEN: StateId = StateId(2);

/// A policy's rule for a state and a memory, if it has one.
pub(crate) type Driver<'a> = &'a dyn Fn(&Space, StateId, Memory) -> Result<Option<Decision>>;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub state: StateId,
    /// The state of the task's automaton, and that of the policy's.
    pub judged: Memory,
    memory: Memory,
    /// [`OPEN`] until it is expanded.
    pub row: StateId,
    pub lacks_rule: bool,
    /// Whether the first step to it has changed the variables as no step before.
    pub is_novel: bool,
}

pub(crate) struct Part {
    pub(super) judge: LazyMonitor,
    /// The policy's memory, unless that is the judge itself or there is no policy.
    memory: Option<LazyMonitor>,
    numbers: FxHashMap<(StateId, Memory, Memory), StateId>,
    changes: FxHashSet<u32>,
    pub(super) nodes: Vec<Node>,
    /// A row per node, in the order of expansion. Its targets are nodes.
    pub(super) rows: Mdp,
    pub(super) accepting: Vec<bool>,
    pub(super) start: Start,
    /// Those of the policy that have been followed.
    pub rules: Vec<Rule>,
}

impl Part {
    /// With a policy and no `memory`, the judge is the policy's own automaton, and jumps when the policy does.
    pub fn new(space: &Space, judge: Automaton, memory: Option<Automaton>) -> Result<Self> {
        let monitor = |automaton| LazyMonitor::new(&space.definition, automaton);
        let settled = |row| Node {
            state: StateId::NONE,
            judged: Memory(0),
            memory: Memory(0),
            row,
            lacks_rule: false,
            is_novel: false,
        };
        let mut part = Self {
            judge: monitor(judge)?,
            memory: memory.map(monitor).transpose()?,
            numbers: FxHashMap::default(),
            changes: FxHashSet::default(),
            nodes: vec![settled(REJECTED), settled(ACCEPTED)],
            rows: Mdp::default(),
            accepting: Vec::new(),
            start: Start::Each(Vec::new()),
            rules: Vec::new(),
        };
        (0..=OPEN.0).for_each(|_| part.rows.end_state());
        let (judged, memory) =
            (part.judge.table.initial(), part.memory.as_ref().map_or(Memory(0), |own| own.table.initial()));
        let roots = space.start.states().into_iter().map(|state| part.node(space, [state; 2], judged, memory));
        let mut roots = roots.collect::<Result<Vec<_>>>()?.into_iter();
        part.start = space.start.renumbered(|_| roots.next().unwrap_or(REJECTED));
        Ok(part)
    }

    pub fn transition_count(&self) -> usize {
        self.rows.transition_count()
    }

    pub fn automaton(&self) -> &Automaton {
        &self.judge.automaton
    }

    /// Whether its judge is a foreign automaton that may not be good for MDPs.
    pub fn may_lose_words(&self) -> bool {
        !self.judge.automaton.is_good_for_mdps()
    }

    pub(super) fn all_nodes(&self) -> Ids<StateId> {
        Ids::below(self.nodes.len())
    }

    /// The first state and memory for which the policy has no rule.
    pub fn gap(&self) -> Option<(StateId, Memory)> {
        let node = self.nodes.iter().find(|node| node.lacks_rule)?;
        Some((node.state, if self.memory.is_some() { node.memory } else { node.judged }))
    }

    /// A state whose labels settle the task needs no node, and is never expanded.
    #[inline]
    fn node(&mut self, space: &Space, [from, state]: [StateId; 2], judged: Memory, memory: Memory) -> Result<StateId> {
        let next = self.judge.step(space, judged, state)?.target();
        match self.judge.table.verdict(next) {
            Some(true) => return Ok(ACCEPTED),
            Some(false) if self.judge.table.jumps(judged).is_empty() => return Ok(REJECTED),
            _ => {}
        }
        Ok(*self.numbers.entry((state, judged, memory)).or_insert_with(|| {
            let is_novel = self.changes.insert(space.change(from, state));
            self.nodes.push(Node { state, judged, memory, row: OPEN, lacks_rule: false, is_novel });
            StateId::new(self.nodes.len() - 1)
        }))
    }

    /// Its choices are those of its state, or the policy's one, and then the judge's jumps.
    pub(super) fn expand(
        &mut self,
        node: StateId,
        model: &mut Exploration,
        driver: Option<Driver>,
        limits: &Limits,
    ) -> Result<()> {
        limits.admit_states("the product with the automaton", self.nodes.len(), self.rows.transition_count())?;
        let Node { state, mut judged, mut memory, .. } = self.nodes[node];
        model.expand(state)?;
        let (space, is_own_judge) = (&**model, driver.is_some() && self.memory.is_none());
        let mut positions = 0..space.choices(state).len();
        while let Some(decide) = driver {
            let current = if is_own_judge { &mut judged } else { &mut memory };
            let Some(decision) = decide(space, state, *current)? else {
                self.nodes[node].lacks_rule = true;
                return Ok(());
            };
            self.rules.push(Rule { state, memory: *current, decision });
            match decision {
                Decision::Jump(target) => *current = target,
                Decision::Act(position) => {
                    positions = position.index()..position.index() + 1;
                    break;
                }
            }
        }
        let edge = self.judge.step(space, judged, state)?;
        let later = self
            .memory
            .as_mut()
            .map(|own| own.step(space, memory, state))
            .transpose()?
            .map_or(memory, |edge| edge.target());
        for position in positions {
            for branch in space.mdp.branches(space.choices(state).at(position)) {
                let target = self.node(space, [state, branch.target], edge.target(), later)?;
                self.rows.push_branch(Branch { target, ..*branch });
            }
            self.rows.end_choice();
            self.accepting.push(edge.is_accepting());
        }
        for jump in 0..if is_own_judge { 0 } else { self.judge.table.jumps(judged).len() } {
            let target = self.node(space, [state; 2], self.judge.table.jumps(judged)[jump], self.nodes[node].memory)?;
            self.rows.push_choice([Branch::certain(target)]);
            self.accepting.push(false);
        }
        self.nodes[node].row = StateId::new(self.rows.state_count());
        self.rows.end_state();
        Ok(())
    }

    /// For a policy's part.
    pub fn times(
        &mut self,
        space: &Space,
        probability: &Probability,
        timing: &Timing,
        limits: &Limits,
    ) -> Result<Times> {
        let (mdp, false) = self.closed() else {
            return Ok(Times::omitted("runs can go beyond the states that were explored"));
        };
        let (mut strides, mut positions) =
            (vec![None; mdp.state_count()], self.rules.iter().filter_map(|rule| rule.decision.action()));
        let mut expanded = Vec::from_iter(self.nodes.iter().filter(|node| node.row > OPEN));
        expanded.sort_unstable_by_key(|node| node.row);
        let recurs = self.judge.table.recurs();
        if recurs {
            self.judge.table.thin_acceptance();
        }
        for node in expanded {
            let edge = self.judge.step(space, node.judged, node.state)?;
            self.accepting[mdp.choices(node.row).at(0)] = edge.is_accepting();
            strides[node.row] =
                positions.next().map(|position| Stride { state: node.state, position, judged: edge.target() });
        }
        let start = self.start.renumbered(|node| self.nodes[node].row).distribution();
        Course { space, mdp: &mdp, accepting: &self.accepting, start, strides, recurs }.times(
            probability,
            timing,
            limits,
        )
    }

    /// Its rows, with rows as their targets. Also tells whether any of those is [`OPEN`].
    pub(super) fn closed(&self) -> (Mdp, bool) {
        let (mut mdp, mut is_open) = (Mdp::with_capacity(self.rows.state_count(), self.rows.transition_count()), false);
        for row in self.rows.states() {
            for choice in self.rows.choices(row) {
                let placed = self
                    .rows
                    .branches(choice)
                    .iter()
                    .map(|branch| Branch { target: self.nodes[branch.target].row, ..*branch });
                mdp.push_choice(placed.inspect(|branch| is_open |= branch.target == OPEN));
            }
            mdp.end_state();
        }
        (mdp, is_open || self.start.states().iter().any(|&root| self.nodes[root].row == OPEN))
    }
}
