//! A tree as its file has it: a list of nodes, which name each other by position.

use super::Move;
use super::tree::{Test, Tree, TreeNode};
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::base::json;
use crate::base::source::Source;
use crate::base::suggest::hint;
use crate::model::Value;
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    node: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    variable: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at_most: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    is: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    memory_among: Option<Vec<Option<u32>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    yes: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    no: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    action: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    jump: Option<u32>,
}

pub(super) fn entries(tree: &Tree, variables: &[String]) -> Vec<Entry> {
    let entry = |(number, node): (usize, &TreeNode)| {
        let mut entry = Entry { node: number, ..Entry::default() };
        match node.clone() {
            TreeNode::Leaf(Move::Action(name)) => entry.action = Some(name),
            TreeNode::Leaf(Move::Jump(target)) => entry.jump = Some(target),
            TreeNode::Leaf(Move::Random(_)) => unreachable!("no leaf draws"),
            TreeNode::Test(test, [yes, no]) => {
                (entry.yes, entry.no) = (Some(yes), Some(no));
                match test {
                    Test::AtMost(at, bound) => {
                        (entry.variable, entry.at_most) = (Some(variables[at].clone()), Some(bound))
                    }
                    Test::Is(at, value) => (entry.variable, entry.is) = (Some(variables[at].clone()), Some(value)),
                    Test::MemoryAmong(memories) => entry.memory_among = Some(memories),
                }
            }
        }
        entry
    };
    tree.0.iter().enumerate().map(entry).collect()
}

pub(super) fn read(source: &Source, entries: Vec<Entry>, variables: &[String], automaton: &Automaton) -> Result<Tree> {
    if entries.is_empty() {
        return Err(source.error(json::nth_key(source, "tree", 0), "a tree needs at least one node"));
    }
    let mut has_parent = vec![false; entries.len()];
    let convert = |(number, entry): (usize, Entry)| {
        let refusal =
            |reason: String| source.error(json::nth_key(source, "node", number), format!("this node {reason}"));
        if entry.node != number || (number > 0 && !has_parent[number]) {
            return Err(refusal(format!("must have the number {number}, and an earlier test must lead to it")));
        }
        let mut children = [entry.yes, entry.no].into_iter().flatten();
        if let Some(child) = children
            .find(|&child| child <= number || has_parent.get_mut(child).is_none_or(|has| std::mem::replace(has, true)))
        {
            return Err(refusal(format!("leads to {child}, which is no later node, or has another parent")));
        }
        entry.into_node(variables, automaton).map_err(refusal)
    };
    entries.into_iter().enumerate().map(convert).collect::<Result<_>>().map(Tree)
}

impl Entry {
    fn into_node(self, variables: &[String], automaton: &Automaton) -> Result<TreeNode, String> {
        let position = |name: &String| {
            let unknown =
                || format!("tests `{name}`, which is no variable{}", hint(name, variables.iter().map(String::as_str)));
            variables.iter().position(|known| known == name).ok_or_else(unknown)
        };
        let greatest = self.memory_among.iter().flatten().chain([&self.jump]).flatten().max().copied();
        if let Some(memory) = greatest.filter(|&memory| memory as usize >= automaton.size()) {
            return Err(format!("has the memory {memory}, which is no state of the automaton"));
        }
        let test = match (self.variable.as_ref().map(position).transpose()?, self.at_most, self.is, self.memory_among) {
            (Some(variable), Some(bound), None, None) => Some(Test::AtMost(variable, bound)),
            (Some(variable), None, Some(value), None) => Some(Test::Is(variable, value)),
            (None, None, None, Some(memories)) => Some(Test::MemoryAmong(memories)),
            (None, None, None, None) => None,
            _ => return Err("needs a `variable` with either `at_most` or `is`, or else `memory_among`".to_owned()),
        };
        match (test, [self.yes, self.no], self.action, self.jump) {
            (Some(test), [Some(yes), Some(no)], None, None) => Ok(TreeNode::Test(test, [yes, no])),
            (None, [None, None], Some(name), None) => Ok(TreeNode::Leaf(Move::Action(name))),
            (None, [None, None], None, Some(target)) => Ok(TreeNode::Leaf(Move::Jump(target))),
            _ => Err("needs either a test with `yes` and `no`, an `action` or a `jump`".to_owned()),
        }
    }
}
