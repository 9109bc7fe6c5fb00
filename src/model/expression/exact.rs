//! Evaluation without rounding: always for probabilities, and for all else under [`Semantics::Exact`].

use super::evaluate::first_true;
use super::real::{PRECISIONS, Real, unit};
use super::{Expr, Fault, Function, Kind, Operator, RealConstant, Semantics, Type};
use crate::base::number::Rational;
use dashu_base::Signed;
use std::cmp::Ordering;

/// The significant bits of the fraction that stands for an irrational number.
const APPROXIMATION_BITS: usize = 128;

/// A number as a fraction.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Approximation {
    Exact(Rational),
    /// Within a share of 2⁻¹²⁸.
    Close(Rational),
    /// No enclosure tells it from 0, as in `pow(2, 0.5) - pow(2, 0.5)`.
    Vanishing,
}

impl Approximation {
    pub fn into_fraction(self) -> Rational {
        match self {
            Self::Exact(value) | Self::Close(value) => value,
            Self::Vanishing => Rational::ZERO,
        }
    }
}

fn refined<T>(attempt: impl Fn(usize) -> Result<T, Fault>) -> Result<T, Fault> {
    let mut attempts = PRECISIONS.into_iter().map(attempt);
    attempts.find(|found| !matches!(found, Err(Fault::Undecided))).unwrap_or(Err(Fault::Undecided))
}

impl Expr {
    pub fn approximate(&self, state: &[u64]) -> Result<Approximation, Fault> {
        refined(|bits| match self.enclose(state, bits)? {
            Real::Fraction(value) => Ok(Approximation::Exact(value)),
            Real::NotFinite(_) => Err(Fault::NotFinite),
            Real::Between(low, high) => {
                let (width, size) = (&high - &low, if low.is_negative() { -&high } else { low.clone() });
                match () {
                    () if width <= size * unit(APPROXIMATION_BITS) => Ok(Approximation::Close(low)),
                    () if width <= unit(PRECISIONS[2] * 3 / 4) => Ok(Approximation::Vanishing),
                    () => Err(Fault::Undecided),
                }
            }
        })
    }

    /// The value of an integer or a Boolean, with no rounding and no overflow on the way.
    #[cold]
    pub(super) fn exact_int(&self, state: &[u64]) -> Result<i32, Fault> {
        refined(|bits| match &self.0.kind {
            Kind::Compare(comparison, left, right) => {
                let order = left.enclose(state, bits)?.compare(&right.enclose(state, bits)?)?;
                Ok(order
                    .map_or(comparison.less && comparison.greater, |order| comparison.holds(order, Ordering::Equal))
                    .into())
            }
            _ if self.value_type() == Type::Bool => Err(Fault::Overflow),
            _ => i32::try_from(self.enclose(state, bits)?.decided(Rational::floor)?).map_err(|_| Fault::Overflow),
        })
    }

    pub(super) fn enclose(&self, state: &[u64], bits: usize) -> Result<Real, Fault> {
        let fold = |list: &[Self], combine: &dyn Fn(usize, &Real, &Real) -> Result<Real, Fault>| {
            let mut rest = list[1..].iter().enumerate();
            rest.try_fold(list[0].enclose(state, bits)?, |left, (position, next)| {
                combine(position, &left, &next.enclose(state, bits)?)
            })
        };
        let is_machine_integer = self.value_type() == Type::Int && self.0.semantics == Semantics::Doubles;
        match &self.0.kind {
            Kind::Real(constant) => match &constant.definition {
                Some(definition) if bits > PRECISIONS[0] => definition.enclose(state, bits),
                _ => constant.enclosure.clone(),
            },
            _ if is_machine_integer || self.value_type() == Type::Bool => Ok(Real::Fraction(self.int(state)?.into())),
            Kind::Chain(operands, operators) => {
                fold(operands, &|position, left, right| left.apply(operators[position], right, bits))
            }
            Kind::Cases(conditions, values, index) => {
                values[first_true(conditions, index, state)?].enclose(state, bits)
            }
            Kind::Call(function, arguments) => {
                let whole = |round: fn(&Rational) -> dashu_int::IBig| {
                    Ok(Real::Fraction(arguments[0].enclose(state, bits)?.decided(round)?.into()))
                };
                match function {
                    Function::Floor => whole(Rational::floor),
                    Function::Ceil => whole(Rational::ceil),
                    Function::Round => whole(|value| (value + unit(1)).floor()),
                    _ => fold(arguments, &|_, left, right| self.combine(*function, left, right, bits)),
                }
            }
            _ => Ok(Real::Fraction(self.int(state)?.into())),
        }
    }

    fn combine(&self, function: Function, left: &Real, right: &Real, bits: usize) -> Result<Real, Fault> {
        match function {
            Function::Min => left.extreme(right, Ordering::Less, bits),
            Function::Max => left.extreme(right, Ordering::Greater, bits),
            Function::Pow if self.value_type() == Type::Int && right.decided(Rational::is_negative)? => {
                Err(Fault::NegativeExponent)
            }
            Function::Pow => left.power(right, bits),
            Function::Mod => {
                let (value, divisor) = (left.decided(Rational::floor)?, right.decided(Rational::floor)?);
                if divisor.is_zero() {
                    Err(Fault::ModuloZero)
                } else {
                    Ok(Real::Fraction(dashu_base::RemEuclid::rem_euclid(value, divisor).into()))
                }
            }
            _ => left.logarithm(right, bits),
        }
    }
}

/// The arithmetic of expressions, for numbers that come from elsewhere.
impl Real {
    pub fn in_state(expression: &Expr, state: &[u64]) -> Result<Self, Fault> {
        refined(|bits| expression.enclose(state, bits))
    }

    pub fn combined(&self, operator: Operator, other: &Self) -> Result<Self, Fault> {
        self.apply(operator, other, PRECISIONS[0])
    }

    pub fn called(function: Function, arguments: impl Iterator<Item = Self>) -> Result<Self, Fault> {
        let constant = |value| {
            let constant = RealConstant { double: f64::NAN, enclosure: Ok(value), definition: None };
            Expr::node(Kind::Real(Box::new(constant)), Type::Real)
        };
        let call = Kind::Call(function, arguments.map(constant).collect());
        Expr::under(Semantics::Exact, call, Type::Real).enclose(&[], PRECISIONS[0])
    }
}
