//! States as values of variables, packed into words.

use serde::{Deserialize, Serialize};
use std::fmt;

/// The value of a state variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(untagged, expecting = "a state's values are Booleans, integers or strings")]
#[non_exhaustive]
pub enum Value {
    /// A Boolean.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// Anything else, by name.
    Text(String),
}

/// The variants of [`Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Bool,
    Int,
    Text,
}

impl Value {
    pub(crate) fn kind(&self) -> Kind {
        match self {
            Self::Bool(_) => Kind::Bool,
            Self::Int(_) => Kind::Int,
            Self::Text(_) => Kind::Text,
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Bool => "a Boolean",
            Self::Int => "an integer",
            Self::Text => "a text",
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(out),
            Self::Int(value) => value.fmt(out),
            Self::Text(value) => value.fmt(out),
        }
    }
}

/// A state as messages show it: `(row=1, col=0)`.
pub(crate) fn describe(variables: &[String], values: &[Value]) -> String {
    let pairs: Vec<String> = variables.iter().zip(values).map(|(name, value)| format!("{name}={value}")).collect();
    format!("({})", pairs.join(", "))
}

/// Where a variable lies in a packed state. It holds the distance from `low`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    pub variable: u32,
    pub word: u32,
    shift: u32,
    mask: u32,
    pub low: i32,
    pub high: i32,
    pub is_boolean: bool,
}

impl Field {
    #[inline]
    pub fn offset(&self, words: &[u64]) -> u32 {
        (words[self.word as usize] >> self.shift) as u32 & self.mask
    }

    #[inline]
    pub fn read(&self, words: &[u64]) -> i32 {
        self.low.wrapping_add_unsigned(self.offset(words))
    }

    /// The bits of its word that it takes.
    #[inline]
    pub fn bits(&self) -> u64 {
        u64::from(self.mask) << self.shift
    }

    /// `value` must be in range.
    #[inline]
    pub fn encode(&self, value: i32) -> u64 {
        u64::from(value.wrapping_sub(self.low) as u32) << self.shift
    }

    #[inline]
    pub fn write(&self, words: &mut [u64], value: i32) {
        let word = &mut words[self.word as usize];
        *word = *word & !self.bits() | self.encode(value);
    }

    #[inline]
    pub fn admits(&self, value: i32) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn value_count(&self) -> usize {
        self.high.abs_diff(self.low) as usize + 1
    }
}

/// The variables of a model. None straddles two words.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    pub names: Vec<String>,
    pub fields: Vec<Field>,
    /// Bits taken in each word.
    used: Vec<u32>,
}

impl Layout {
    pub fn add(&mut self, name: &str, low: i32, high: i32, is_boolean: bool) -> Field {
        let bits = (u32::BITS - high.abs_diff(low).leading_zeros()).max(1);
        // Only the last few words are searched, which keeps this linear.
        let recent = self.used.len().saturating_sub(4)..self.used.len();
        let word = recent.into_iter().find(|&word| self.used[word] + bits <= u64::BITS).unwrap_or_else(|| {
            self.used.push(0);
            self.used.len() - 1
        });
        let (variable, mask) = (self.fields.len() as u32, u32::MAX >> (u32::BITS - bits));
        let field = Field { variable, word: word as u32, shift: self.used[word], mask, low, high, is_boolean };
        self.used[word] += bits;
        self.names.push(name.to_owned());
        self.fields.push(field);
        field
    }

    /// Words per state.
    pub fn width(&self) -> usize {
        self.used.len().max(1)
    }

    pub fn values(&self, words: &[u64]) -> Vec<Value> {
        let value = |field: &Field| {
            if field.is_boolean { Value::Bool(field.read(words) == 1) } else { Value::Int(field.read(words).into()) }
        };
        self.fields.iter().map(value).collect()
    }

    pub fn describe(&self, words: &[u64]) -> String {
        describe(&self.names, &self.values(words))
    }
}
