//! What a policy does, as a tree or as a table to search.

use super::format::{drawn_text, rounded, shortened};
use super::html::table;
use super::memory::Memories;
use super::scene::Scene;
use crate::base::number::{counted, grouped};
use crate::model::{Value, describe};
use crate::policy::{Move, Policy, Spot, Test, Tree, TreeNode};
use maud::{Markup, html};

const MAX_ROWS: usize = 1_000;
const MAX_TEXT: usize = 100_000;
const MAX_NODES: usize = 3_000;
/// Browsers flatten what nests much deeper.
const MAX_DEPTH: usize = 60;
/// A larger part of a tree is folded, below its first levels.
const OPEN: (usize, usize) = (30, 3);

fn searchable(note: Markup, header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Markup {
    html! {
        p.note { (note) }
        div.controls { input #search type="search" aria-label="search the policy" placeholder="search, as in x=3"; span #found .note {} }
        (table("rules", header, rows.take(MAX_ROWS)))
    }
}

fn step_text(step: &Move) -> String {
    match step {
        Move::Action(name) => shortened(name, 200),
        Move::Jump(target) => format!("jump to {target}"),
        Move::Random(drawn) => drawn_text(drawn.moves().iter().map(|(step, share)| (step_text(step), *share))),
    }
}

impl Scene<'_> {
    pub fn rules(&self) -> Markup {
        let ranked = self.ranked(|spot| spot.action.map(|_| spot.visits));
        let row = |&(spot, visits): &(&Spot, f64)| {
            let state = shortened(&describe(&self.variables, &(self.values)(spot.state)), 1_000);
            let cells = [state, Memories::number(spot.memory[0]), self.moves(spot), rounded(visits, 2)];
            cells.into_iter().chain(spot.chance.map(|chance| rounded(chance, 4))).collect()
        };
        let note = html! {
            "The policy acts in " (grouped(ranked.len())) " pairs of a state and a memory"
            @if self.story.runs.is_some() { " in these runs" } ". The most visited come first"
            @if ranked.len() > MAX_ROWS { ", and " (grouped(MAX_ROWS)) " are listed" } "."
        };
        let header = ["state", "memory", "does", "visits per run", "probability from here"];
        searchable(note, &header[..4 + usize::from(self.story.runs.is_none())], ranked.iter().map(row))
    }
}

/// As its file has it.
pub(super) fn whole(policy: &Policy, memories: &Memories) -> Markup {
    if let Some(controller) = &policy.controller {
        return html! {
            p.note { "The first line counts whose guard holds and whose action the state has. A state with only one action takes that." }
            div.scroll { pre #controller { (shortened(&controller.lines.source.text, MAX_TEXT)) } }
        };
    }
    policy.tree.as_ref().map_or_else(|| listed(policy), |own| tree(policy, own, memories))
}

fn listed(policy: &Policy) -> Markup {
    let row = |((state, memory), step): (&(Vec<Value>, Option<u32>), &Move)| {
        vec![shortened(&describe(policy.variables(), state), 1_000), Memories::number(*memory), step_text(step)]
    };
    let note = html! { "It has " (grouped(policy.rules.len())) " rules" @if policy.rules.len() > MAX_ROWS { ", of which these are the first" } "." };
    searchable(note, &["state", "memory", "does"], policy.rules.iter().map(row))
}

fn tree(policy: &Policy, tree: &Tree, memories: &Memories) -> Markup {
    let drawing = Drawing { tree, sizes: tree.sizes(), variables: policy.variables(), memories };
    html! {
        p.note {
            "A decision tree with " (counted(grouped(tree.0.len()), ["node", "nodes"]))
            ". After a jump it is asked again. A state with only one action takes that. Any other state that lacks the move takes the first that it has of "
            (shortened(&policy.default_actions().join(", "), 300)) "."
        }
        @if tree.0.len() <= MAX_NODES { div.scroll.tree #tree { (drawing.node(0, 0, "")) } } @else { p { "It is too large to draw." } }
    }
}

struct Drawing<'a> {
    tree: &'a Tree,
    sizes: Vec<usize>,
    variables: &'a [String],
    memories: &'a Memories<'a>,
}

impl Drawing<'_> {
    fn node(&self, number: usize, depth: usize, answer: &str) -> Markup {
        let answer = html! { @if depth > 0 { span.answer { (answer) } } };
        html! { @match &self.tree.0[number] {
            _ if depth > MAX_DEPTH => { (answer) "… " (grouped(self.sizes[number])) " nodes" },
            TreeNode::Leaf(step) => { (answer) span.leaf { (step_text(step)) } },
            TreeNode::Test(test, sides) => details open[self.sizes[number] <= OPEN.0 || depth < OPEN.1] {
                summary { (answer) span.test { (self.question(test)) } }
                ul { @for (&side, answer) in sides.iter().zip(["yes", "no"]) { li { (self.node(side, depth + 1, answer)) } } }
            },
        } }
    }

    fn question(&self, test: &Test) -> Markup {
        html! { @match test {
            Test::AtMost(at, bound) => { (self.variables[*at]) " ≤ " (bound) },
            Test::Is(at, value) => { (self.variables[*at]) " = " (shortened(&value.to_string(), 200)) },
            Test::MemoryAmong(among) => {
                "memory is "
                @if let [only] = among[..] { (self.memories.show(only, 60)) }
                @else { (shortened(&Vec::from_iter(among.iter().map(|&memory| Memories::number(memory))).join(" or "), 200)) }
            },
        } " ?" }
    }
}
