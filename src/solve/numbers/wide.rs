//! Floats with 125 bits and an exponent that neither overflows nor underflows.
//!
//! They cost a few machine operations each. Floats of any length are too slow to pass over a large model many times.

use super::{Scalar, Side};
use crate::base::number::Rational;
use dashu_base::{BitTest, UnsignedAbs};
use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

const BITS: u32 = 125;

/// The exponent of zero. It is below all others, and two of it can be added.
const LEAST: i64 = i64::MIN / 4;

/// `digits · 2^(exponent − BITS)`. Unless it is zero, `digits` has exactly [`BITS`] bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Wide {
    digits: i128,
    exponent: i64,
}

impl Wide {
    pub const ZERO: Self = Self { digits: 0, exponent: LEAST };

    /// A sum, a product or a converted fraction is off by less than `2^(e − SURE_BITS)`, where `e` is the
    /// [`exponent`](Self::exponent) of the greater operand for a sum, and that of the result otherwise.
    pub const SURE_BITS: i64 = 121;

    #[inline]
    fn new(is_negative: bool, size: u128, exponent: i64) -> Self {
        if size == 0 {
            return Self::ZERO;
        }
        let zeros = size.leading_zeros();
        let digits = (size << zeros >> (128 - BITS)) as i128;
        let exponent = exponent + i64::from(128 - BITS) - i64::from(zeros);
        Self { digits: if is_negative { -digits } else { digits }, exponent }
    }

    /// Its size is below 2 to this power, and at least half of that.
    #[inline]
    pub fn exponent(self) -> i64 {
        self.exponent
    }

    pub fn power_of_two(exponent: i64) -> Self {
        Self::from(1.0).shifted(exponent)
    }

    /// Times a power of two.
    #[inline]
    pub fn shifted(self, bits: i64) -> Self {
        if self.digits == 0 || bits < LEAST / 2 { Self::ZERO } else { Self { exponent: self.exponent + bits, ..self } }
    }

    #[inline]
    pub fn abs(self) -> Self {
        Self { digits: self.digits.abs(), ..self }
    }

    /// Negated for the lower side, so that greater always means further outwards.
    #[inline]
    pub fn towards(self, side: Side) -> Self {
        if side == Side::Upper { self } else { -self }
    }

    /// Rounded towards zero. Beyond the normal floats it is 0 or infinite.
    #[inline]
    pub fn float(self) -> f64 {
        let size = match self.exponent + 1022 {
            ..=0 => 0.0,
            2047.. => f64::INFINITY,
            biased => {
                let fraction = (self.digits.unsigned_abs() >> (BITS - 53)) as u64 & ((1 << 52) - 1);
                f64::from_bits((biased as u64) << 52 | fraction)
            }
        };
        if self.digits < 0 { -size } else { size }
    }

    /// A float on the given side of a number that is not negative.
    pub fn bound(self, side: Side) -> f64 {
        match (self.float(), side) {
            (float, Side::Lower) => float.min(f64::MAX),
            (float, Side::Upper) if float.is_infinite() || Self::from(float) == self => float,
            (float, Side::Upper) => float.next_up().max(f64::MIN_POSITIVE),
        }
    }
}

/// Exactly. It has to be finite.
impl From<f64> for Wide {
    #[inline]
    fn from(float: f64) -> Self {
        let (biased, fraction) = ((float.to_bits() >> 52 & 0x7ff) as i64, float.to_bits() & ((1 << 52) - 1));
        let size = fraction | u64::from(biased > 0) << 52;
        Self::new(float < 0.0, size.into(), biased.max(1) - 1075 + i64::from(BITS))
    }
}

impl From<&Rational> for Wide {
    fn from(fraction: &Rational) -> Self {
        let (top, bottom) = (fraction.numerator().unsigned_abs(), fraction.denominator());
        // The quotient then has 127 or 128 bits.
        let shift = 127 + bottom.bit_len() as i64 - top.bit_len() as i64;
        let scaled = if shift < 0 { top >> -shift as usize } else { top << shift as usize };
        let size = u128::try_from(scaled / bottom).unwrap_or(u128::MAX);
        Self::new(*fraction < Rational::ZERO, size, i64::from(BITS) - shift)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (large, small) = if self.exponent < other.exponent { (other, self) } else { (self, other) };
        let gap = large.exponent - small.exponent;
        if gap >= i64::from(BITS) {
            return large;
        }
        let sum = large.digits + (small.digits >> gap);
        Self::new(sum < 0, sum.unsigned_abs(), large.exponent)
    }
}

impl Neg for Wide {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { digits: -self.digits, ..self }
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let halves = |number: Self| {
            let size = number.digits.unsigned_abs() << (128 - BITS);
            (size >> 64, size & u128::from(u64::MAX))
        };
        let ((high, low), (other_high, other_low)) = (halves(self), halves(other));
        let size = high * other_high + ((high * other_low) >> 64) + ((low * other_high) >> 64);
        Self::new((self.digits ^ other.digits) < 0, size, self.exponent + other.exponent - i64::from(128 - BITS))
    }
}

/// Good to about 120 bits, but no bound relies on that. Dividing by zero gives zero.
impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        if other.digits == 0 {
            return Self::ZERO;
        }
        let inverse = Self::from(Self { exponent: 0, ..other }.float().recip()).shifted(-other.exponent);
        // Each step of long division adds 51 bits.
        (0..2).fold(self * inverse, |quotient, _| quotient + (self - quotient * other) * inverse)
    }
}

impl Ord for Wide {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |number: &Self| (number.digits.signum() as i64 * (number.exponent - LEAST), number.digits);
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Scalar for Wide {
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        *self + *other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        *self * *other
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        *self / *other
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::number::from_float;
    use crate::testing::{Dice, for_all_seeds};
    use dashu_base::Abs;
    use dashu_int::UBig;

    fn power(exponent: i64) -> Rational {
        let size = Rational::from(UBig::ONE << exponent.unsigned_abs() as usize);
        if exponent < 0 { Rational::ONE / size } else { size }
    }

    fn exactly(number: Wide) -> Rational {
        if number == Wide::ZERO {
            Rational::ZERO
        } else {
            Rational::from(number.digits) * power(number.exponent - i64::from(BITS))
        }
    }

    fn fraction(dice: &mut Dice) -> Rational {
        let near = Rational::from(dice.below(19) as i64 - 9) / Rational::from(1 + dice.below(7));
        (near + power(-(dice.below(140) as i64))) * power(dice.pick(&[0, 0, 0, 1, -60, 124, -126, 1023, -1022, 3000]))
    }

    #[test]
    fn every_operation_keeps_its_bits() {
        for_all_seeds(3000, |dice| {
            let assert_near = |found: Wide, truth: Rational, exponent: i64| {
                let miss = (exactly(found) - truth).abs();
                assert!(miss.is_zero() || miss < power(exponent - Wide::SURE_BITS), "{found:?}");
            };
            let given = fraction(dice);
            let (left, right) = (Wide::from(&given), Wide::from(&fraction(dice)));
            assert_near(left, given, left.exponent);
            assert_near(left - right, exactly(left) - exactly(right), left.exponent.max(right.exponent));
            assert_near(left * right, exactly(left) * exactly(right), (left * right).exponent);
            if right != Wide::ZERO {
                assert_near(left / right, exactly(left) / exactly(right), (left / right).exponent + 1);
            }
            assert_eq!(left.partial_cmp(&right), exactly(left).partial_cmp(&exactly(right)));
            let (size, [lower, upper]) = (exactly(left.abs()), Side::BOTH.map(|side| left.abs().bound(side)));
            assert!(from_float(lower) <= size && (upper.is_infinite() || size <= from_float(upper)));
            assert!(upper <= lower.next_up().max(f64::MIN_POSITIVE));
            assert_eq!(exactly(Wide::from(-lower / 8.0)), from_float(-lower / 8.0));
        });
    }
}
