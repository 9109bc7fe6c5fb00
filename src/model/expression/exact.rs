//! Evaluation over fractions, for probabilities. Conditions inside are still decided as in PRISM.

use super::evaluate::first_true;
use super::{At, Expr, Fault, Function, Kind, Operator, Type};
use crate::base::number::{Rational, from_float};
use dashu_base::{BitTest, UnsignedAbs};

/// Repeated squaring would otherwise fill the memory.
const MAX_BITS: usize = 1 << 18;

#[derive(Clone, Debug)]
pub(crate) struct Exact {
    pub value: Rational,
    /// Whether a root or a logarithm went into it, as the nearest double.
    pub is_rounded: bool,
}

fn bits(value: &Rational) -> usize {
    value.numerator().unsigned_abs().bit_len().max(value.denominator().bit_len())
}

impl Expr {
    pub fn exact(&self, at: At) -> Result<Exact, Fault> {
        let fold = |list: &[Self], combine: &dyn Fn(usize, Rational, Rational) -> Result<Rational, Fault>| {
            list[1..].iter().enumerate().try_fold(list[0].exact(at)?, |left, (position, next)| {
                let right = next.exact(at)?;
                let value = combine(position, left.value, right.value)?;
                if bits(&value) > MAX_BITS {
                    Err(Fault::TooManyDigits)
                } else {
                    Ok(Exact { value, is_rounded: left.is_rounded || right.is_rounded })
                }
            })
        };
        match &self.0.kind {
            _ if self.value_type() != Type::Real => Ok(Exact { value: self.int(at)?.into(), is_rounded: false }),
            Kind::Real(_, exact) => (**exact).clone(),
            Kind::Chain(operands, operators) => fold(operands, &|position, left, right| match operators[position] {
                Operator::Add => Ok(left + right),
                Operator::Subtract => Ok(left - right),
                Operator::Multiply => Ok(left * right),
                Operator::Divide if right.is_zero() => Err(Fault::NotFinite),
                Operator::Divide => Ok(left / right),
            }),
            Kind::Cases(conditions, values, index) => values[first_true(conditions, index, at)?].exact(at),
            Kind::Call(function @ (Function::Min | Function::Max), arguments) => {
                // `min(1, 1/x)` is 1 at x = 0.
                let loser = if *function == Function::Min { f64::INFINITY } else { f64::NEG_INFINITY };
                let finite: Vec<Self> = arguments
                    .iter()
                    .filter(|argument| !argument.real(at).is_ok_and(|value| value == loser))
                    .cloned()
                    .collect();
                if finite.is_empty() {
                    return Err(Fault::NotFinite);
                }
                fold(&finite, &|_, left, right| {
                    Ok(if *function == Function::Min { left.min(right) } else { left.max(right) })
                })
            }
            Kind::Call(Function::Pow, arguments) => {
                let (base, exponent) = (arguments[0].exact(at)?, arguments[1].exact(at)?);
                let is_rounded = base.is_rounded || exponent.is_rounded;
                let power = whole_power(&base.value, &exponent.value)
                    .map_or_else(|| self.rounded(at), |value| Ok(Exact { value, is_rounded }))?;
                // An underflow would remove a transition.
                if power.value.is_zero() && !base.value.is_zero() { Err(Fault::TooManyDigits) } else { Ok(power) }
            }
            _ => self.rounded(at),
        }
    }

    fn rounded(&self, at: At) -> Result<Exact, Fault> {
        let float = self.real(at)?;
        if float.is_finite() { Ok(Exact { value: from_float(float), is_rounded: true }) } else { Err(Fault::NotFinite) }
    }
}

fn whole_power(base: &Rational, exponent: &Rational) -> Option<Rational> {
    let times = usize::try_from(exponent.numerator().unsigned_abs()).ok().filter(|_| exponent.is_int())?;
    if bits(base).saturating_mul(times) > MAX_BITS {
        return None;
    }
    let power = Rational::from_parts(base.numerator().pow(times), base.denominator().pow(times));
    if *exponent >= Rational::ZERO { Some(power) } else { (!power.is_zero()).then(|| Rational::ONE / power) }
}
