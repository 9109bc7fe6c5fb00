//! Evaluation as PRISM does it: 32-bit integers and doubles. Under [`Semantics::Exact`], what would
//! be rounded or overflow is handed to the exact evaluation.

use super::index::all_hold;
use super::{Expr, Fault, Function, Index, Kind, Operator, Semantics, Type};

impl Expr {
    #[inline]
    pub fn holds(&self, state: &[u64]) -> Result<bool, Fault> {
        Ok(self.int(state)? != 0)
    }

    /// The value of an integer or a Boolean.
    #[inline]
    pub fn int(&self, state: &[u64]) -> Result<i32, Fault> {
        match &self.0.kind {
            Kind::Int(value) => Ok(*value),
            Kind::Variable(field) => Ok(field.read(state)),
            Kind::Within(field, low, high) => Ok((*low..=*high).contains(&field.read(state)).into()),
            _ if self.0.semantics == Semantics::Exact => self.unrounded_int(state),
            _ => self.compound_int(state),
        }
    }

    #[inline(never)]
    fn unrounded_int(&self, state: &[u64]) -> Result<i32, Fault> {
        if self.0.kind.operands().any(|operand| operand.value_type() == Type::Real) {
            return self.exact_int(state);
        }
        self.compound_int(state)
            .or_else(|fault| if fault == Fault::Overflow { self.exact_int(state) } else { Err(fault) })
    }

    fn compound_int(&self, state: &[u64]) -> Result<i32, Fault> {
        Ok(match &self.0.kind {
            Kind::Predicate(holds) => holds(state)?.into(),
            Kind::Not(operand) => 1 - operand.int(state)?,
            Kind::All(list) => all_hold(list, state)?.into(),
            Kind::Any(list, index) => (first_true(list, index, state)? < list.len()).into(),
            Kind::Compare(comparison, left, right)
                if left.value_type() == Type::Real || right.value_type() == Type::Real =>
            {
                comparison.holds(left.real(state)?, right.real(state)?).into()
            }
            Kind::Compare(comparison, left, right) => comparison.holds(left.int(state)?, right.int(state)?).into(),
            Kind::Chain(operands, operators) => {
                let mut value = operands[0].int(state)?;
                for (operator, operand) in operators.iter().zip(&operands[1..]) {
                    let next = match operator {
                        Operator::Add => value.checked_add(operand.int(state)?),
                        Operator::Subtract => value.checked_sub(operand.int(state)?),
                        _ => value.checked_mul(operand.int(state)?),
                    };
                    value = next.ok_or(Fault::Overflow)?;
                }
                value
            }
            Kind::Cases(conditions, values, index) => values[first_true(conditions, index, state)?].int(state)?,
            Kind::Call(function, arguments) => call_int(*function, arguments, state)?,
            Kind::Real(constant) => whole(constant.double)?,
            Kind::Int(_) | Kind::Variable(_) | Kind::Within(..) => self.int(state)?,
        })
    }

    /// The value of a number of either type.
    pub fn real(&self, state: &[u64]) -> Result<f64, Fault> {
        let fold = |list: &[Self], combine: &dyn Fn(usize, f64, f64) -> f64| {
            list[1..].iter().enumerate().try_fold(list[0].real(state)?, |value, (position, next)| {
                Ok(combine(position, value, next.real(state)?))
            })
        };
        match &self.0.kind {
            _ if self.value_type() != Type::Real => self.int(state).map(f64::from),
            Kind::Real(constant) => Ok(constant.double),
            Kind::Chain(operands, operators) => {
                fold(operands, &|position, left, right| operators[position].apply(left, right))
            }
            Kind::Cases(conditions, values, index) => values[first_true(conditions, index, state)?].real(state),
            Kind::Call(function, arguments) => fold(arguments, &|_, left, right| match function {
                Function::Min | Function::Max if left.is_nan() || right.is_nan() => f64::NAN,
                Function::Min => left.min(right),
                Function::Max => left.max(right),
                Function::Pow => left.powf(right),
                _ => left.ln() / right.ln(),
            }),
            _ => self.int(state).map(f64::from),
        }
    }
}

/// The position of the first condition that holds, or else their number.
#[inline]
pub(super) fn first_true(conditions: &[Expr], index: &Option<Box<Index>>, state: &[u64]) -> Result<usize, Fault> {
    if let Some(index) = index {
        return Ok(index.first(state)?.unwrap_or(conditions.len()));
    }
    for (position, condition) in conditions.iter().enumerate() {
        if condition.holds(state)? {
            return Ok(position);
        }
    }
    Ok(conditions.len())
}

fn whole(value: f64) -> Result<i32, Fault> {
    match value {
        _ if !value.is_finite() => Err(Fault::NotFinite),
        _ if f64::from(value as i32) == value => Ok(value as i32),
        _ => Err(Fault::Overflow),
    }
}

fn call_int(function: Function, arguments: &[Expr], state: &[u64]) -> Result<i32, Fault> {
    let (first, rest) = (&arguments[0], &arguments[1..]);
    match function {
        Function::Min => rest.iter().try_fold(first.int(state)?, |least, next| Ok(least.min(next.int(state)?))),
        Function::Max => rest.iter().try_fold(first.int(state)?, |most, next| Ok(most.max(next.int(state)?))),
        Function::Floor => whole(first.real(state)?.floor()),
        Function::Ceil => whole(first.real(state)?.ceil()),
        // Ties go up, also below zero.
        Function::Round => {
            first.real(state).and_then(|value| whole(value.floor() + f64::from(value - value.floor() >= 0.5)))
        }
        Function::Mod => match rest[0].int(state)? {
            0 => Err(Fault::ModuloZero),
            divisor => Ok(first.int(state)?.wrapping_rem_euclid(divisor)),
        },
        _ => {
            let exponent = u32::try_from(rest[0].int(state)?).map_err(|_| Fault::NegativeExponent)?;
            first.int(state)?.checked_pow(exponent).ok_or(Fault::Overflow)
        }
    }
}
