//! The numbers that generated code gives to actions.

use crate::base::Interner;
use crate::model::STAY;

/// Tables are padded with at most this many numbers that name no action of the policy.
const MAX_PADDING: i64 = 1 << 16;

/// Actions with consecutive numbers.
pub(super) struct Actions {
    pub names: Interner<String>,
    /// The number of the first.
    pub first: i64,
    /// Whether an action's number is its name, as in Gymnasium.
    pub are_numbers: bool,
}

/// The number that a name spells, if it fits into an `int` of C with room for one more on each side.
pub(super) fn number_in(name: &str) -> Option<i64> {
    let number = name.parse::<i32>().ok().filter(|number| number.to_string() == name)?;
    (i32::MIN + 1 < number && number < i32::MAX).then_some(number.into())
}

impl Actions {
    /// If all names but `stay` are numbers, each action gets its own number, and the gaps are filled. They start
    /// at 0 where that is possible, so that a number is also an index. Other names are numbered in order.
    pub fn new(used: &Interner<&str>) -> Self {
        let numbers: Option<Vec<i64>> = used.iter().filter(|&&name| name != STAY).map(|name| number_in(name)).collect();
        let range = numbers.and_then(|numbers| {
            let (least, greatest) = (*numbers.iter().min()?, *numbers.iter().max()?);
            let fits = |first: &i64| greatest - first < numbers.len() as i64 + MAX_PADDING;
            [least.min(0), least].into_iter().find(fits).map(|first| first..=greatest)
        });
        let numbered = range.clone().into_iter().flatten().map(|number| number.to_string());
        Self {
            names: numbered.chain(used.iter().map(|&name| name.to_owned())).collect(),
            first: range.as_ref().map_or(0, |range| *range.start()),
            are_numbers: range.is_some(),
        }
    }
}
