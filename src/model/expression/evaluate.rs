//! Evaluation as PRISM does it: 32-bit integers and doubles. Under [`Semantics::Exact`], what would
//! be rounded or overflow is handed to the exact evaluation.

use super::{Expr, Function, Index, Kind, Operator, Semantics, Type};
use std::fmt;

/// A state: its packed variables, and its number where it has one yet.
#[derive(Clone, Copy)]
pub(crate) struct At<'a> {
    pub words: &'a [u64],
    pub number: u32,
}

impl<'a> At<'a> {
    /// For constants.
    pub const NOWHERE: Self = Self::unnumbered(&[]);

    pub const fn unnumbered(words: &'a [u64]) -> Self {
        Self { words, number: 0 }
    }
}

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Overflow,
    ModuloZero,
    NegativeExponent,
    NotFinite,
    TooManyDigits,
    /// The enclosure of a root or a logarithm is too wide to tell.
    Undecided,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Overflow => "an integer overflows 32 bits",
            Self::ModuloZero => "`mod` is taken by zero",
            Self::NegativeExponent => "an integer is raised to a negative power",
            Self::NotFinite => "a number is infinite or undefined, as after a division by zero",
            Self::TooManyDigits => "a number is too small or has too many digits",
            Self::Undecided => "a root or a logarithm is too close to a boundary to tell on which side it lies",
        })
    }
}

impl Expr {
    #[inline]
    pub fn holds(&self, at: At) -> Result<bool, Fault> {
        Ok(self.int(at)? != 0)
    }

    /// The value of an integer or a Boolean.
    #[inline]
    pub fn int(&self, at: At) -> Result<i32, Fault> {
        match &self.0.kind {
            Kind::Int(value) => Ok(*value),
            Kind::Variable(field) => Ok(field.read(at.words)),
            Kind::Within(field, low, high) => Ok((*low..=*high).contains(&field.read(at.words)).into()),
            _ if self.0.semantics == Semantics::Exact => self.unrounded_int(at),
            _ => self.compound_int(at),
        }
    }

    #[inline(never)]
    fn unrounded_int(&self, at: At) -> Result<i32, Fault> {
        if self.0.kind.operands().any(|operand| operand.value_type() == Type::Real) {
            return self.exact_int(at);
        }
        self.compound_int(at).or_else(|fault| if fault == Fault::Overflow { self.exact_int(at) } else { Err(fault) })
    }

    fn compound_int(&self, at: At) -> Result<i32, Fault> {
        Ok(match &self.0.kind {
            Kind::Member(states) => states[at.number as usize].into(),
            Kind::Not(operand) => 1 - operand.int(at)?,
            Kind::All(list) => all_hold(list, at)?.into(),
            Kind::Any(list, index) => (first_true(list, index, at)? < list.len()).into(),
            Kind::Compare(comparison, left, right)
                if left.value_type() == Type::Real || right.value_type() == Type::Real =>
            {
                comparison.holds(left.real(at)?, right.real(at)?).into()
            }
            Kind::Compare(comparison, left, right) => comparison.holds(left.int(at)?, right.int(at)?).into(),
            Kind::Chain(operands, operators) => {
                let mut value = operands[0].int(at)?;
                for (operator, operand) in operators.iter().zip(&operands[1..]) {
                    let next = match operator {
                        Operator::Add => value.checked_add(operand.int(at)?),
                        Operator::Subtract => value.checked_sub(operand.int(at)?),
                        _ => value.checked_mul(operand.int(at)?),
                    };
                    value = next.ok_or(Fault::Overflow)?;
                }
                value
            }
            Kind::Cases(conditions, values, index) => values[first_true(conditions, index, at)?].int(at)?,
            Kind::Call(function, arguments) => call_int(*function, arguments, at)?,
            Kind::Real(constant) => whole(constant.double)?,
            Kind::Int(_) | Kind::Variable(_) | Kind::Within(..) => self.int(at)?,
        })
    }

    /// The value of a number of either type.
    pub fn real(&self, at: At) -> Result<f64, Fault> {
        let fold = |list: &[Self], combine: &dyn Fn(usize, f64, f64) -> f64| {
            list[1..]
                .iter()
                .enumerate()
                .try_fold(list[0].real(at)?, |value, (position, next)| Ok(combine(position, value, next.real(at)?)))
        };
        match &self.0.kind {
            _ if self.value_type() != Type::Real => self.int(at).map(f64::from),
            Kind::Real(constant) => Ok(constant.double),
            Kind::Chain(operands, operators) => {
                fold(operands, &|position, left, right| operators[position].apply(left, right))
            }
            Kind::Cases(conditions, values, index) => values[first_true(conditions, index, at)?].real(at),
            Kind::Call(function, arguments) => fold(arguments, &|_, left, right| match function {
                Function::Min | Function::Max if left.is_nan() || right.is_nan() => f64::NAN,
                Function::Min => left.min(right),
                Function::Max => left.max(right),
                Function::Pow => left.powf(right),
                _ => left.ln() / right.ln(),
            }),
            _ => self.int(at).map(f64::from),
        }
    }
}

#[inline]
pub(super) fn all_hold(conditions: &[Expr], at: At) -> Result<bool, Fault> {
    for condition in conditions {
        if !condition.holds(at)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The position of the first condition that holds, or else their number.
#[inline]
pub(super) fn first_true(conditions: &[Expr], index: &Option<Box<Index>>, at: At) -> Result<usize, Fault> {
    if let Some(index) = index {
        return Ok(index.first(at)?.unwrap_or(conditions.len()));
    }
    for (position, condition) in conditions.iter().enumerate() {
        if condition.holds(at)? {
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

fn call_int(function: Function, arguments: &[Expr], at: At) -> Result<i32, Fault> {
    let (first, rest) = (&arguments[0], &arguments[1..]);
    match function {
        Function::Min => rest.iter().try_fold(first.int(at)?, |least, next| Ok(least.min(next.int(at)?))),
        Function::Max => rest.iter().try_fold(first.int(at)?, |most, next| Ok(most.max(next.int(at)?))),
        Function::Floor => whole(first.real(at)?.floor()),
        Function::Ceil => whole(first.real(at)?.ceil()),
        // Ties go up, also below zero.
        Function::Round => {
            first.real(at).and_then(|value| whole(value.floor() + f64::from(value - value.floor() >= 0.5)))
        }
        Function::Mod => match rest[0].int(at)? {
            0 => Err(Fault::ModuloZero),
            divisor => Ok(first.int(at)?.wrapping_rem_euclid(divisor)),
        },
        _ => {
            let exponent = u32::try_from(rest[0].int(at)?).map_err(|_| Fault::NegativeExponent)?;
            first.int(at)?.checked_pow(exponent).ok_or(Fault::Overflow)
        }
    }
}
