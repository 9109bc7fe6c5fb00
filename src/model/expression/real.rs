//! Real numbers without rounding errors: a fraction where there is one, and an enclosure otherwise.

use super::{Fault, Operator};
use crate::base::number::{Rational, to_float};
use dashu_base::{BitTest, Signed, UnsignedAbs};
use dashu_float::round::mode::{Down, HalfEven, Up};
use dashu_float::{FBig, round::Round};
use dashu_int::UBig;
use std::cmp::Ordering;

/// Repeated squaring would otherwise fill the memory.
const MAX_BITS: usize = 1 << 18;

/// The bits of enclosures, tried in turn while the answer is open. Constants keep their first.
pub(super) const PRECISIONS: [usize; 3] = [192, 768, 4_096];

/// Further bits with which `ln` and `exp` are computed. Their errors stay far within these.
const GUARD_BITS: usize = 64;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Real {
    Fraction(Rational),
    /// At or between two different fractions.
    Between(Rational, Rational),
    /// An infinity or NaN, which behave as they do in doubles.
    NotFinite(f64),
}

fn bits_of(value: &Rational) -> usize {
    value.numerator().unsigned_abs().bit_len().max(value.denominator().bit_len())
}

fn rounded<Mode: Round>(value: &Rational, bits: usize) -> FBig<Mode> {
    value.to_float(bits).value()
}

fn as_fraction<Mode: Round>(value: FBig<Mode>) -> Rational {
    Rational::try_from(value).unwrap_or_default()
}

/// The last of `bits` bits of the number 1.
pub(super) fn unit(bits: usize) -> Rational {
    Rational::from_parts(1.into(), UBig::ONE << bits)
}

impl Real {
    fn fraction(value: Rational) -> Result<Self, Fault> {
        if bits_of(&value) > MAX_BITS { Err(Fault::TooManyDigits) } else { Ok(Self::Fraction(value)) }
    }

    /// Around all of `values`, with ends of `bits` significant bits.
    fn around(values: &[Rational], bits: usize) -> Result<Self, Fault> {
        let (low, high) =
            values.iter().fold((&values[0], &values[0]), |(low, high), next| (low.min(next), high.max(next)));
        if low == high {
            return Self::fraction(low.clone());
        }
        let (low, high) = (as_fraction(rounded::<Down>(low, bits)), as_fraction(rounded::<Up>(high, bits)));
        if bits_of(&low).max(bits_of(&high)) > MAX_BITS {
            Err(Fault::TooManyDigits)
        } else {
            Ok(Self::Between(low, high))
        }
    }

    pub fn ends(&self) -> Result<[&Rational; 2], Fault> {
        match self {
            Self::Fraction(value) => Ok([value; 2]),
            Self::Between(low, high) => Ok([low, high]),
            Self::NotFinite(_) => Err(Fault::NotFinite),
        }
    }

    fn is(&self, value: i8) -> bool {
        matches!(self, Self::Fraction(own) if *own == Rational::from(value))
    }

    /// What `decide` says of the number, if it says the same of both ends. It has to be monotone.
    pub fn decided<T: PartialEq>(&self, decide: impl Fn(&Rational) -> T) -> Result<T, Fault> {
        let [low, high] = self.ends()?.map(decide);
        if low == high { Ok(low) } else { Err(Fault::Undecided) }
    }

    /// A double that gives the same result next to an infinity, a 0 or a 1.
    fn stand_in(&self) -> Result<f64, Fault> {
        match self {
            Self::NotFinite(value) => Ok(*value),
            Self::Fraction(value) if value.is_int() && bits_of(value) < 53 => Ok(to_float(value)),
            _ => self.decided(|value| {
                let size = if value.numerator().unsigned_abs() < *value.denominator() { 0.5 } else { 2.5 };
                if value.is_negative() { -size } else { size }
            }),
        }
    }

    /// For the cases in which the result is 0, 1 or not finite.
    fn as_doubles(&self, other: &Self, operation: impl Fn(f64, f64) -> f64) -> Result<Self, Fault> {
        let value = operation(self.stand_in()?, other.stand_in()?);
        Ok(Rational::try_from(value).map_or(Self::NotFinite(value), Self::Fraction))
    }

    fn is_finite(&self) -> bool {
        !matches!(self, Self::NotFinite(_))
    }

    /// For an operation whose extremes over the enclosures lie at their ends.
    fn at_ends(
        &self,
        other: &Self,
        bits: usize,
        operation: impl Fn(&Rational, &Rational) -> Rational,
    ) -> Result<Self, Fault> {
        if let (Self::Fraction(left), Self::Fraction(right)) = (self, other) {
            return Self::fraction(operation(left, right));
        }
        let (left, right) = (self.ends()?, other.ends()?);
        Self::around(&[[0, 0], [0, 1], [1, 0], [1, 1]].map(|[one, two]| operation(left[one], right[two])), bits)
    }

    fn sign(&self) -> Result<Ordering, Fault> {
        self.decided(|value| value.cmp(&Rational::ZERO))
    }

    pub fn apply(&self, operator: Operator, other: &Self, bits: usize) -> Result<Self, Fault> {
        if !self.is_finite() || !other.is_finite() || operator == Operator::Divide && other.sign()?.is_eq() {
            return self.as_doubles(other, |left, right| operator.apply(left, right));
        }
        self.at_ends(other, bits, |left, right| operator.apply(left, right))
    }

    /// `None` if one of them is NaN.
    pub fn compare(&self, other: &Self) -> Result<Option<Ordering>, Fault> {
        let (Ok([low, high]), Ok([other_low, other_high])) = (self.ends(), other.ends()) else {
            let [left, right] = [self, other].map(|side| if let Self::NotFinite(value) = side { *value } else { 0.0 });
            return Ok(left.partial_cmp(&right));
        };
        if low.cmp(other_high) == high.cmp(other_low) { Ok(Some(low.cmp(other_high))) } else { Err(Fault::Undecided) }
    }

    /// The smaller of the two for [`Ordering::Less`], and the larger otherwise.
    pub fn extreme(&self, other: &Self, side: Ordering, bits: usize) -> Result<Self, Fault> {
        if self.is_finite() && other.is_finite() {
            return self.at_ends(other, bits, |left, right| if left.cmp(right) == side { left } else { right }.clone());
        }
        Ok(self
            .compare(other)?
            .map_or(Self::NotFinite(f64::NAN), |order| if order == side { self } else { other }.clone()))
    }

    pub fn power(&self, exponent: &Self, bits: usize) -> Result<Self, Fault> {
        if !self.is_finite() || !exponent.is_finite() || exponent.is(0) || self.is(0) || self.is(1) {
            return self.as_doubles(exponent, f64::powf);
        }
        if self.sign()?.is_lt() {
            let negated = |value: &Self| Self::Fraction(Rational::ZERO).apply(Operator::Subtract, value, bits);
            return match exponent {
                Self::Fraction(whole) if whole.is_int() => {
                    let size = negated(self)?.power(exponent, bits)?;
                    if whole.numerator().bit(0) { negated(&size) } else { Ok(size) }
                }
                _ => Ok(Self::NotFinite(f64::NAN)),
            };
        }
        if let (Self::Fraction(base), Self::Fraction(exponent)) = (self, exponent)
            && let Some(power) = rational_power(base, exponent)
        {
            return Ok(Self::Fraction(power));
        }
        self.ln(bits)?.apply(Operator::Multiply, exponent, bits)?.exp(bits)
    }

    pub fn logarithm(&self, base: &Self, bits: usize) -> Result<Self, Fault> {
        let is_ordinary = |value: &Self| Ok(value.is_finite() && !value.is(1) && value.sign()?.is_gt());
        if !is_ordinary(self)? || !is_ordinary(base)? {
            return self.as_doubles(base, |value, base| value.ln() / base.ln());
        }
        let found = self.ln(bits)?.apply(Operator::Divide, &base.ln(bits)?, bits)?;
        if let (Self::Fraction(value), Self::Fraction(base), Self::Between(low, high)) = (self, base, &found) {
            let simplest = Rational::simplest_in(low.clone(), high.clone());
            if rational_power(base, &simplest).as_ref() == Some(value) {
                return Ok(Self::Fraction(simplest));
            }
        }
        Ok(found)
    }

    /// Of a positive number. The margin is absolute too, since the argument is rounded first.
    fn ln(&self, bits: usize) -> Result<Self, Fault> {
        let ends = self.ends()?.map(|end| as_fraction(rounded::<HalfEven>(end, bits + GUARD_BITS).ln()));
        let margin = (ends[1].clone().max(-&ends[0]) + Rational::ONE) * unit(bits);
        Self::around(&[&ends[0] - &margin, &ends[1] + &margin], bits)
    }

    fn exp(&self, bits: usize) -> Result<Self, Fault> {
        let is_moderate = |end: &Rational| to_float(end).abs() < (MAX_BITS / 2) as f64;
        if !self.decided(is_moderate)? {
            return Err(Fault::TooManyDigits);
        }
        let [low, high] = self.ends()?.map(|end| as_fraction(rounded::<HalfEven>(end, bits + GUARD_BITS).exp()));
        Self::around(&[low * (Rational::ONE - unit(bits)), high * (Rational::ONE + unit(bits))], bits)
    }
}

/// The power of a positive base, if that is a fraction of moderate size.
fn rational_power(base: &Rational, exponent: &Rational) -> Option<Rational> {
    let times = usize::try_from(exponent.numerator().unsigned_abs()).ok()?;
    let degree = usize::try_from(exponent.denominator()).ok().filter(|&degree| degree <= bits_of(base))?;
    if (bits_of(base) / degree).saturating_mul(times) > MAX_BITS {
        return None;
    }
    let raise =
        |part: &UBig| Some(part.nth_root(degree)).filter(|root| root.pow(degree) == *part).map(|root| root.pow(times));
    let [top, bottom] = [raise(&base.numerator().unsigned_abs())?, raise(base.denominator())?];
    Some(if exponent.is_negative() {
        Rational::from_parts(bottom.into(), top)
    } else {
        Rational::from_parts(top.into(), bottom)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::number::parse_rational;
    use crate::testing::for_all_seeds;

    fn real(text: &str) -> Real {
        Real::Fraction(parse_rational(text).unwrap())
    }

    #[test]
    fn rational_roots_and_logarithms_are_found() {
        assert_eq!(real("8/27").power(&real("-2/3"), 100), Ok(real("9/4")));
        assert_eq!(real("-1/2").power(&real("3"), 100), Ok(real("-1/8")));
        assert_eq!(real("1/8").logarithm(&real("4"), 100), Ok(real("-3/2")));
        assert_eq!(real("1000").logarithm(&real("10"), 100), Ok(real("3")));
    }

    #[test]
    fn the_enclosure_of_a_root_contains_it() {
        for_all_seeds(200, |dice| {
            let scale = real(dice.pick(&["1", "1e-30", "1e200", "1e-3"]));
            let base = real(&format!("{}/{}", 1 + dice.below(99), 1 + dice.below(99)));
            let base = base.apply(Operator::Multiply, &scale, 0).unwrap();
            let base = base.apply(Operator::Add, &real(dice.pick(&["0", "1"])), 0).unwrap();
            let (degree, bits) = (2 + dice.below(5), dice.pick(&[64, 192, 700]));
            let root = base.power(&real(&format!("1/{degree}")), bits).unwrap();
            let ([low, high], [base, _]) = (root.ends().unwrap(), base.ends().unwrap());
            assert!(low.pow(degree as _) <= *base && *base <= high.pow(degree as _));
            assert!(high - low <= high * unit(bits - 16));
        });
    }
}
