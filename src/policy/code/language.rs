//! What the languages share.

use super::actions::Actions;
use crate::automaton::{Automaton, GuardedEdge, GuardedState};
use crate::base::Interner;
use crate::base::error::Result;
use crate::policy::{Move, Test, Tree, TreeNode};

pub(super) struct Program<'a> {
    pub tree: &'a Tree,
    pub task: &'a str,
    pub variables: &'a [String],
    pub actions: Actions,
    /// In order of preference.
    pub defaults: Interner<&'a str>,
    pub automaton: &'a Automaton,
    pub states: Vec<GuardedState>,
}

pub(super) trait Language {
    /// The line that opens a block, which is entered if the test has this outcome.
    fn open(&self, test: &Test, outcome: bool) -> String;
    const CLOSE: Option<&str>;
    fn leaf(&self, step: &Move) -> String;
}

impl<'a> Program<'a> {
    pub fn new(
        tree: &'a Tree,
        automaton: &'a Automaton,
        (formula, variables): (Option<&'a str>, &'a [String]),
        defaults: &'a [String],
    ) -> Result<Self> {
        let defaults: Interner<&str> = defaults.iter().map(String::as_str).collect();
        let actions = Actions::new(&defaults.iter().copied().chain(tree.actions()).collect());
        let task = formula.unwrap_or("the policy's automaton");
        Ok(Self { tree, task, variables, actions, defaults, automaton, states: automaton.guarded()? })
    }

    /// Each test opens a block for its smaller side only, so that no tree nests deeper than a compiler allows.
    pub fn branches<L: Language>(&self, language: &L) -> String {
        let (sizes, mut text, mut waiting) = (self.tree.sizes(), String::new(), vec![(Some(0), 1)]);
        while let Some((node, depth)) = waiting.pop() {
            let line = match node.map(|node| &self.tree.0[node]) {
                Some(TreeNode::Test(test, [yes, no])) => {
                    let outcome = sizes[*yes] <= sizes[*no];
                    let [inner, rest] = if outcome { [*yes, *no] } else { [*no, *yes] };
                    waiting.extend([(Some(rest), depth), (None, depth), (Some(inner), depth + 1)]);
                    Some(language.open(test, outcome))
                }
                Some(TreeNode::Leaf(step)) => Some(language.leaf(step)),
                None => L::CLOSE.map(str::to_owned),
            };
            text.extend(line.map(|line| format!("{}{line}\n", "    ".repeat(depth))));
        }
        text
    }

    /// Each edge, with its source.
    pub fn edges(&self) -> impl Iterator<Item = (usize, &GuardedEdge)> {
        self.states.iter().enumerate().flat_map(|(source, state)| state.edges.iter().map(move |edge| (source, edge)))
    }

    pub fn jumps(&self) -> impl Iterator<Item = (usize, u32)> {
        self.states
            .iter()
            .enumerate()
            .flat_map(|(source, state)| state.jumps.iter().map(move |&target| (source, target)))
    }
}

/// `words` are those for true, and, and or.
pub(super) fn condition(
    edge: &GuardedEdge,
    [always, and, or]: [&str; 3],
    literal: impl Fn(usize, bool) -> String,
) -> String {
    let product = |cube: &Vec<(u32, bool)>| match &cube[..] {
        [] => always.to_owned(),
        [(atom, value)] => literal(*atom as usize, *value),
        _ => format!("({})", Vec::from_iter(cube.iter().map(|&(atom, value)| literal(atom as usize, value))).join(and)),
    };
    Vec::from_iter(edge.guard.iter().map(product)).join(or)
}
