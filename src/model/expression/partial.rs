//! What is known of a condition before all its variables are set.

use super::{Expr, Fault, Kind, Operator, Type};
use crate::model::valuation::Field;

impl Expr {
    /// Whether it can still be `wanted` when only the variables up to `last` are set.
    pub fn can_be(&self, wanted: bool, state: &[u64], last: u32) -> Result<bool, Fault> {
        if self.0.reads.last() <= Some(last) {
            return Ok(self.holds(state)? == wanted);
        }
        let (list, needs_all) = match &self.0.kind {
            Kind::Not(operand) => return operand.can_be(!wanted, state, last),
            Kind::All(list) => (list, wanted),
            Kind::Any(list, _) => (list, !wanted),
            Kind::Compare(comparison, left, right) => {
                let Some(([low, high], [other_low, other_high])) =
                    left.range(state, last).zip(right.range(state, last))
                else {
                    return Ok(true);
                };
                let orders = [
                    (low < other_high, comparison.less),
                    (low <= other_high && other_low <= high, comparison.equal),
                    (high > other_low, comparison.greater),
                ];
                return Ok(orders.into_iter().any(|(is_possible, holds)| is_possible && holds == wanted));
            }
            _ => return Ok(true),
        };
        for operand in list {
            // An operand that fails here may never be evaluated once all variables are set.
            if operand.can_be(wanted, state, last).unwrap_or(true) != needs_all {
                return Ok(!needs_all);
            }
        }
        Ok(needs_all)
    }

    /// The least and the greatest value of a sum of integers, such as a count of tokens.
    fn range(&self, state: &[u64], last: u32) -> Option<[i64; 2]> {
        match &self.0.kind {
            _ if self.value_type() == Type::Real => None,
            _ if self.0.reads.last() <= Some(last) => Some([self.int(state).ok()?.into(); 2]),
            Kind::Variable(field) => Some([field.low.into(), field.high.into()]),
            Kind::Cases(_, values, _) => values.iter().try_fold([i64::MAX, i64::MIN], |[low, high], value| {
                value.range(state, last).map(|next| [low.min(next[0]), high.max(next[1])])
            }),
            Kind::Chain(operands, operators) => operators.iter().zip(&operands[1..]).try_fold(
                operands[0].range(state, last)?,
                |[low, high], (operator, operand)| {
                    let next = operand.range(state, last)?;
                    match operator {
                        Operator::Add => Some([low + next[0], high + next[1]]),
                        Operator::Subtract => Some([low - next[1], high - next[0]]),
                        _ => None,
                    }
                },
            ),
            _ => None,
        }
    }

    /// A range of `field` outside which this condition is false.
    pub fn hull(&self, field: Field) -> (i32, i32) {
        let whole = (field.low, field.high);
        let hulls = |list: &[Self]| list.iter().map(|operand| operand.hull(field)).collect::<Vec<_>>().into_iter();
        match &self.0.kind {
            &Kind::Within(tested, low, high) if tested == field => (low.max(field.low), high.min(field.high)),
            Kind::All(list) => hulls(list).fold(whole, |(low, high), next| (low.max(next.0), high.min(next.1))),
            Kind::Any(list, _) => {
                hulls(list).reduce(|(low, high), next| (low.min(next.0), high.max(next.1))).unwrap_or(whole)
            }
            _ => whole,
        }
    }
}
