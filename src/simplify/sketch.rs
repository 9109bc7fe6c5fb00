//! Trees while they are sought, over coded features and numbered moves.

use crate::base::Interner;
use crate::model::Value;
use crate::policy::{Move, Test, Tree, TreeNode};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Split {
    pub feature: usize,
    pub code: i64,
    /// Or else it asks whether the feature is at most the code.
    pub is_equality: bool,
}

impl Split {
    /// 0 for yes, and 1 for no.
    #[inline]
    pub fn side(self, features: &[i64]) -> usize {
        usize::from(if self.is_equality {
            features[self.feature] != self.code
        } else {
            features[self.feature] > self.code
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Sketch {
    Leaf(usize),
    Fork(Split, Box<[Sketch; 2]>),
}

impl Sketch {
    /// A test between equal sides is none.
    pub fn fork(split: Split, [yes, no]: [Self; 2]) -> Self {
        if yes == no { yes } else { Self::Fork(split, Box::new([yes, no])) }
    }

    #[inline]
    pub fn decide(mut self: &Self, features: &[i64]) -> usize {
        loop {
            match self {
                Self::Leaf(step) => return *step,
                Self::Fork(split, sides) => self = &sides[split.side(features)],
            }
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Leaf(_) => 1,
            Self::Fork(_, sides) => 1 + sides[0].size() + sides[1].size(),
        }
    }

    /// With `part` in place of what is at the end of a path of sides.
    pub fn with(&self, path: &[usize], part: &Self) -> Self {
        match (self, path) {
            (Self::Fork(split, sides), [turn, rest @ ..]) => Self::fork(
                *split,
                [0, 1].map(|side| if side == *turn { sides[side].with(rest, part) } else { sides[side].clone() }),
            ),
            _ => part.clone(),
        }
    }

    pub fn at(&self, path: &[usize]) -> Option<&Self> {
        path.iter()
            .try_fold(self, |part, &turn| if let Self::Fork(_, sides) = part { Some(&sides[turn]) } else { None })
    }
}

/// The features are the variables, and then the memory. An integer is its own code.
pub(super) struct Coding {
    /// Per variable, unless all its values are integers: those values, whose positions are the codes.
    named: Vec<Option<Interner<Value>>>,
    pub moves: Vec<Move>,
}

impl Coding {
    pub fn new(variables: usize, states: impl Iterator<Item = Vec<Value>> + Clone, moves: Vec<Move>) -> Self {
        let mut named = vec![None; variables];
        for values in states.clone() {
            for (own, _) in named.iter_mut().zip(values).filter(|(_, value)| !matches!(value, Value::Int(_))) {
                own.get_or_insert_with(Interner::default);
            }
        }
        for values in states.take(if named.iter().any(Option::is_some) { usize::MAX } else { 0 }) {
            named
                .iter_mut()
                .zip(values)
                .for_each(|(own, value)| own.iter_mut().for_each(|own| _ = own.insert(value.clone())));
        }
        // A tree may reach a truth value that `states` lack.
        for values in named.iter_mut().flatten().filter(|values| matches!(values.first(), Some(Value::Bool(_)))) {
            values.extend([false, true].map(Value::Bool));
        }
        Self { named, moves }
    }

    pub fn width(&self) -> usize {
        self.named.len() + 1
    }

    pub fn is_ordered(&self, feature: usize) -> bool {
        self.named.get(feature).is_none_or(Option::is_none)
    }

    pub fn features<'a>(&'a self, values: &'a [Value], memory: Option<u32>) -> impl Iterator<Item = i64> + 'a {
        let code = |(named, value): (&Option<Interner<Value>>, &Value)| match (named, value) {
            (None, Value::Int(number)) => *number,
            _ => named.as_ref().and_then(|named| named.get_index_of(value)).map_or(-1, |code| code as i64),
        };
        self.named.iter().zip(values).map(code).chain([memory.map_or(-1, i64::from)])
    }

    pub fn tree(&self, sketch: &Sketch) -> Tree {
        let (mut nodes, mut waiting) = (Vec::new(), vec![(sketch, None::<(usize, usize)>)]);
        while let Some((part, parent)) = waiting.pop() {
            let number = nodes.len();
            if let Some((TreeNode::Test(_, next), side)) = parent.map(|(parent, side)| (&mut nodes[parent], side)) {
                next[side] = number;
            }
            nodes.push(match part {
                Sketch::Leaf(step) => TreeNode::Leaf(self.moves[*step].clone()),
                Sketch::Fork(split, sides) => {
                    waiting.extend([1, 0].map(|side| (&sides[side], Some((number, side)))));
                    TreeNode::Test(self.test(*split), [0; 2])
                }
            });
        }
        Tree(nodes)
    }

    fn test(&self, Split { feature, code, is_equality }: Split) -> Test {
        match self.named.get(feature) {
            Some(Some(values)) => Test::Is(feature, values[code as usize].clone()),
            Some(None) if is_equality => Test::Is(feature, Value::Int(code)),
            Some(None) => Test::AtMost(feature, code),
            None => Test::MemoryAmong(
                (if is_equality { code } else { -1 }..=code).map(|code| u32::try_from(code).ok()).collect(),
            ),
        }
    }
}
