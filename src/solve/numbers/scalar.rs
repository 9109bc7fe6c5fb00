//! Numbers that are only added, multiplied and divided.

pub(crate) type BigFloat = dashu_float::FBig<dashu_float::round::mode::HalfEven>;

/// The arithmetic that elimination needs.
pub(crate) trait Scalar: Clone + PartialOrd {
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
}

macro_rules! scalar_by_operators {
    ($($type:ty),*) => {$(
        impl Scalar for $type {
            #[inline]
            fn plus(&self, other: &Self) -> Self { self + other }
            #[inline]
            fn times(&self, other: &Self) -> Self { self * other }
            #[inline]
            fn over(&self, other: &Self) -> Self { self / other }
        }
    )*};
}
scalar_by_operators!(f64, crate::base::number::Rational, BigFloat);

/// A float whose every operation has a relative error of one rounding, or else gives NaN. That
/// spreads to all that depends on it, so an underflow cannot go unnoticed.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Normal(pub f64);

impl Normal {
    #[inline]
    fn checked(result: f64, is_zero: bool) -> Self {
        Self(if is_zero || result.is_normal() { result } else { f64::NAN })
    }
}

impl Scalar for Normal {
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        Self(self.0 + other.0)
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        Self::checked(self.0 * other.0, self.0 == 0.0 || other.0 == 0.0)
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        Self::checked(self.0 / other.0, self.0 == 0.0)
    }
}
