//! What a cell does to an agent's moves.

use crate::base::number::{Rational, decimal, parse_rational};
use serde::Deserialize;
use std::collections::BTreeMap;

/// The first four are the headings, in the order in which ties are broken. A gate has the last.
pub(in crate::model) const ACTIONS: [&str; 5] = ["up", "down", "right", "left", "pass"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Heading {
    Up,
    Down,
    Right,
    Left,
    Stay,
}

impl Heading {
    const MOVING: [Self; 4] = [Self::Up, Self::Down, Self::Right, Self::Left];

    /// The heading of the action with this name.
    pub fn of_action(name: &str) -> Option<Self> {
        Self::MOVING.into_iter().zip(ACTIONS).find(|&(_, action)| action == name).map(|(heading, _)| heading)
    }

    /// The change in row and column.
    pub fn offset(self) -> [isize; 2] {
        [[-1, 0], [1, 0], [0, 1], [0, -1], [0, 0]][self as usize]
    }

    pub fn arrow(self) -> char {
        ['↑', '↓', '→', '←', '·'][self as usize]
    }

    fn sides(self) -> [Self; 2] {
        if matches!(self, Self::Up | Self::Down) { [Self::Right, Self::Left] } else { [Self::Up, Self::Down] }
    }
}

/// Exactly, also from a fraction in quotes.
pub(in crate::model) fn number(written: &toml::Value) -> Option<Rational> {
    match written {
        toml::Value::Integer(number) => Some(Rational::from(*number)),
        toml::Value::Float(number) => decimal(*number),
        toml::Value::String(text) => parse_rational(text),
        _ => None,
    }
}

/// A probability, written as a number or as a fraction in quotes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Share(pub Rational);

impl<'de> Deserialize<'de> for Share {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let written = toml::Value::deserialize(deserializer)?;
        let share = number(&written).filter(|value| (Rational::ZERO..=Rational::ONE).contains(value)).map(Self);
        share.ok_or_else(|| {
            serde::de::Error::custom(format!("{written} is not a probability; write one as 0.25 or as \"1/3\""))
        })
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Terrain {
    Wall,
    Floor,
    /// Every action stays.
    Trap,
    /// Only this action is available.
    OneWay(Heading),
    /// The intended move has this probability, and the two to its sides share the rest.
    Ice(Share),
    /// One action, with this distribution.
    Gate(BTreeMap<Heading, Share>),
}

impl Terrain {
    /// The symbols that need no entry in `[terrain]`.
    pub(in crate::model) fn standard() -> Vec<(char, Self)> {
        let plain = [
            ('#', Self::Wall),
            ('.', Self::Floor),
            ('T', Self::Trap),
            ('~', Self::Ice(Share(Rational::ONE / Rational::from(3u8)))),
        ];
        plain.into_iter().chain("^v><".chars().zip(Heading::MOVING.map(Self::OneWay))).collect()
    }

    /// What is wrong with it.
    pub(in crate::model) fn mistake(&self) -> Option<String> {
        match self {
            Self::OneWay(Heading::Stay) => Some("a one-way cell leads up, down, right or left".to_owned()),
            Self::Gate(outcomes) => {
                let sum = outcomes.values().fold(Rational::ZERO, |sum, share| sum + &share.0);
                (!sum.is_one()).then(|| {
                    format!("the gate's probabilities sum to {sum}, not to 1 (fractions go in quotes, as in \"1/3\")")
                })
            }
            _ => None,
        }
    }

    /// Each action, as an index into [`ACTIONS`], with its outcomes of positive probability.
    pub(in crate::model) fn moves(&self) -> Vec<(u32, Vec<(Heading, Rational)>)> {
        let each = |outcomes: &dyn Fn(Heading) -> Vec<(Heading, Rational)>| {
            Heading::MOVING.map(|heading| (heading as u32, outcomes(heading))).into()
        };
        let mut moves: Vec<(u32, Vec<(Heading, Rational)>)> = match self {
            Self::Wall => Vec::new(),
            Self::Floor => each(&|heading| vec![(heading, Rational::ONE)]),
            Self::Trap => each(&|_| vec![(Heading::Stay, Rational::ONE)]),
            Self::OneWay(heading) => vec![(*heading as u32, vec![(*heading, Rational::ONE)])],
            Self::Ice(Share(intended)) => each(&|heading| {
                let slips = heading.sides().map(|side| (side, (Rational::ONE - intended) / Rational::from(2u8)));
                std::iter::once((heading, intended.clone())).chain(slips).collect()
            }),
            Self::Gate(outcomes) => vec![(
                Heading::MOVING.len() as u32,
                outcomes.iter().map(|(heading, share)| (*heading, share.0.clone())).collect(),
            )],
        };
        moves.iter_mut().for_each(|(_, outcomes)| outcomes.retain(|(_, share)| !share.is_zero()));
        moves
    }
}
