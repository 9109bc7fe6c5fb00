//! A policy's chain in the user's terms, and as a table.

use super::format::rounded;
use super::html::table;
use crate::automaton::Memory;
use crate::base::Id;
use crate::base::number::grouped;
use crate::graph::StateId;
use crate::model::{Heading, Space};
use crate::policy::{Induced, Rule};
use crate::product::Decision;
use maud::{Markup, html};
use std::collections::BTreeMap;

const MAX_ROWS: usize = 2_000;

/// The sign for an action on a grid.
pub(crate) fn action_sign(name: &str) -> char {
    Heading::of_action(name).map_or('◇', Heading::arrow)
}

pub(crate) struct PolicyView<'a> {
    pub space: &'a Space,
    pub chain: &'a Induced,
    /// Per node: its jumps, and then its action.
    pub steps: Vec<&'a [Rule]>,
    pub sink: Memory,
}

impl<'a> PolicyView<'a> {
    /// `sink` is the number of the rejecting memory.
    pub fn new(space: &'a Space, chain: &'a Induced, sink: usize) -> Self {
        Self { space, chain, steps: chain.steps().collect(), sink: Memory::new(sink) }
    }

    pub fn memory_name(&self, memory: Memory) -> String {
        if memory == self.sink { "rejected".to_owned() } else { memory.0.to_string() }
    }

    pub fn decision_name(&self, rule: &Rule) -> String {
        match rule.decision {
            Decision::Act(position) => self.space.action_name(rule.state, position as usize),
            Decision::Jump(target) => format!("jump to {}", target.0),
        }
    }

    /// A node's state, its memory, and what the policy does there.
    pub fn describe(&self, node: StateId) -> Vec<String> {
        let rules = self.steps[node];
        let moves: Vec<String> = rules.iter().map(|rule| self.decision_name(rule)).collect();
        vec![self.space.describe(rules[0].state), self.memory_name(rules[0].memory), moves.join(", then ")]
    }

    /// For a grid: by memory and cell, the rule and a node that follows it.
    pub fn by_memory(&self) -> BTreeMap<Memory, BTreeMap<[usize; 2], (&'a Rule, usize)>> {
        let mut views = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (node, rules) in self.steps.iter().enumerate() {
            for rule in *rules {
                views.entry(rule.memory).or_default().entry(self.space.cell(rule.state)).or_insert((rule, node));
            }
        }
        views
    }

    /// `probability` gives that of a node.
    pub fn searchable_table(&self, probability: impl Fn(usize) -> f64) -> Markup {
        let (count, shown) = (self.steps.len(), self.steps.len().min(MAX_ROWS));
        let row = |node: usize| [self.describe(StateId::new(node)), vec![rounded(probability(node), 4)]].concat();
        html! {
            p.note {
                "The policy can reach " (grouped(count)) " pairs of a state and a memory."
                @if shown < count {
                    " These are the " (grouped(shown)) " nearest to the start; the policy file has all."
                }
            }
            div.controls {
                input #search type="search" aria-label="search the policy" placeholder="search, as in x=3";
                span #found .note {}
            }
            (table("rules", &["state", "memory", "does", "probability from here"], (0..shown).map(row)))
        }
    }
}
