//! The types and operators of expressions, and the ways in which they fail.

use std::fmt;
use std::ops::{Add, Div, Mul, Sub};

/// How comparisons and integers are computed. Probabilities are exact under both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Semantics {
    /// In doubles and 32-bit integers, as PRISM does by default.
    #[default]
    Doubles,
    Exact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Bool,
    Int,
    Real,
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Bool => "a Boolean",
            Self::Int => "an integer",
            Self::Real => "a real number",
        })
    }
}

/// The outcomes of a comparison that make it true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Comparison {
    pub less: bool,
    pub equal: bool,
    pub greater: bool,
}

impl Comparison {
    pub const EQUAL: Self = Self { less: false, equal: true, greater: false };

    /// From `=`, `!=`, `<`, `<=`, `>` or `>=`.
    pub fn of(symbol: &str) -> Self {
        let differs = symbol == "!=";
        Self {
            less: differs || symbol.starts_with('<'),
            equal: !differs && symbol.ends_with('='),
            greater: differs || symbol.starts_with('>'),
        }
    }

    #[inline]
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        if self.less && self.greater {
            return left != right;
        }
        (self.less & (left < right)) | (self.equal & (left == right)) | (self.greater & (left > right))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operator {
    #[inline]
    pub(super) fn apply<T, U>(self, left: T, right: T) -> U
    where
        T: Add<Output = U> + Sub<Output = U> + Mul<Output = U> + Div<Output = U>,
    {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Pow,
    Mod,
    Log,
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
