//! Decision trees over the variables of a state and the memory.

use super::Move;
use crate::model::Value;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Test {
    /// Of the variable at this position. It fails for a value that is no integer.
    AtMost(usize, i64),
    Is(usize, Value),
    MemoryAmong(Vec<Option<u32>>),
}

#[derive(Clone, Debug)]
pub(crate) enum TreeNode {
    /// With the nodes for yes and no, which come after it.
    Test(Test, [usize; 2]),
    Leaf(Move),
}

/// The root is first, and every other node has one parent.
#[derive(Clone, Debug)]
pub(crate) struct Tree(pub Vec<TreeNode>);

impl Test {
    fn holds(&self, state: &[Value], memory: Option<u32>) -> bool {
        match self {
            Self::AtMost(variable, bound) => matches!(state.get(*variable), Some(Value::Int(value)) if value <= bound),
            Self::Is(variable, value) => state.get(*variable) == Some(value),
            Self::MemoryAmong(memories) => memories.contains(&memory),
        }
    }
}

impl Tree {
    pub fn decide(&self, state: &[Value], memory: Option<u32>) -> &Move {
        let mut node = 0;
        loop {
            match &self.0[node] {
                TreeNode::Test(test, next) => node = next[usize::from(!test.holds(state, memory))],
                TreeNode::Leaf(step) => return step,
            }
        }
    }

    /// The tests that a state passes through, with the numbers of their nodes.
    pub fn tests_on_path(&self, state: &[Value], memory: Option<u32>) -> impl Iterator<Item = (usize, &Test)> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let TreeNode::Test(test, sides) = &self.0[next] else { return None };
            Some((std::mem::replace(&mut next, sides[usize::from(!test.holds(state, memory))]), test))
        })
    }

    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        self.0.iter().filter_map(|node| if let TreeNode::Test(test, _) = node { Some(test) } else { None })
    }

    /// The action of each leaf that has one.
    pub fn actions(&self) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .filter_map(|node| if let TreeNode::Leaf(Move::Action(name)) = node { Some(&**name) } else { None })
    }

    /// Per node: the nodes from there down.
    pub fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![1; self.0.len()];
        for (number, node) in self.0.iter().enumerate().rev() {
            if let TreeNode::Test(_, [yes, no]) = *node {
                sizes[number] += sizes[yes] + sizes[no];
            }
        }
        sizes
    }
}
