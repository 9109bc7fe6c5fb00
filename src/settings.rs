//! Training settings, as flags, grid worlds and experiment files give them.

use crate::base::error::{Error, Result};
use crate::base::message::{Mention, Message, message, option};
use crate::base::source::Source;
use crate::base::suggest::hint;
use crate::base::toml_input::key_span;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use toml::Spanned;

/// The largest K. The rewards are tabulated.
const MAX_COUNTER: u64 = 1_000_000;

/// A learner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Algorithm {
    /// Plans on its samples, and lets what an action does in one state suggest what it does in others.
    /// It sets its own parameters.
    #[default]
    Adaptive,
    /// The same, but it learns each state's actions from their own samples alone.
    ModelBased,
    /// The K counter with counterfactual updates (Shao and Kwiatkowska, 2023).
    CfKc,
    /// The K counter alone.
    Kc,
    /// Counterfactual updates alone.
    Cf,
    /// Bozkurt et al., 2020.
    Bozkurt,
    /// Hahn et al., 2019.
    Hahn,
    /// Hasanbeig et al., 2020.
    Hasanbeig,
}

impl Algorithm {
    pub(crate) const NAMED: [(&str, Self); 8] = [
        ("adaptive", Self::Adaptive),
        ("model-based", Self::ModelBased),
        ("cf-kc", Self::CfKc),
        ("kc", Self::Kc),
        ("cf", Self::Cf),
        ("bozkurt", Self::Bozkurt),
        ("hahn", Self::Hahn),
        ("hasanbeig", Self::Hasanbeig),
    ];

    /// Whether it is one of the six that the paper compares.
    pub(crate) fn is_published(self) -> bool {
        !matches!(self, Self::Adaptive | Self::ModelBased)
    }

    pub(crate) fn has_counter(self) -> bool {
        matches!(self, Self::CfKc | Self::Kc)
    }

    /// Whether it has the paper's rewards and discounts, and so U and γ.
    pub(crate) fn has_reward_bound(self) -> bool {
        matches!(self, Self::CfKc | Self::Kc | Self::Cf | Self::Bozkurt)
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Self::NAMED.iter().filter(|(_, algorithm)| algorithm == self).try_for_each(|(name, _)| out.pad(name))
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::NAMED.iter().find(|(name, _)| *name == text).map(|&(_, algorithm)| algorithm);
        found.ok_or_else(|| {
            Error::input(format!("unknown algorithm `{text}`{}", hint(text, Self::NAMED.map(|(name, _)| name))))
        })
    }
}

/// How the reward for an accepting edge depends on the counter `n`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Rewards {
    /// `U·(n+1)/(K+1)`, with `n` below K.
    Linear,
    /// U.
    Constant,
    /// One reward in (0, U] per value of the counter. The last one repeats.
    #[serde(untagged)]
    List(Vec<f64>),
}

impl FromStr for Rewards {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "linear" => Ok(Self::Linear),
            "constant" => Ok(Self::Constant),
            _ => (text.split(',').map(|reward| reward.trim().parse()).collect::<Result<_, _>>().map(Self::List))
                .map_err(|_| {
                    Error::input(format!("rewards are `linear`, `constant` or a list of numbers, not `{text}`"))
                }),
        }
    }
}

impl<'de> Deserialize<'de> for Rewards {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "rewards are \"linear\", \"constant\" or a list of numbers")]
        enum Written {
            Name(String),
            List(Vec<f64>),
        }
        match Written::deserialize(deserializer)? {
            Written::Name(name) => name.parse().map_err(serde::de::Error::custom),
            Written::List(list) => Ok(Self::List(list)),
        }
    }
}

/// Declares the settings, each with the test of whether an algorithm reads it.
macro_rules! settings {
    ($($(#[$doc:meta])* $name:ident: $type:ty, $applies:expr;)*) => {
        /// How to train. What is `None` comes from the grid world, or else is the algorithm's default.
        ///
        /// ```
        /// let mut settings = ltlcheck::Settings::default();
        /// settings.algorithm = Some("cf-kc".parse()?);
        /// settings.gamma = Some(0.999);
        /// # Ok::<(), ltlcheck::Error>(())
        /// ```
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case", deny_unknown_fields)]
        #[non_exhaustive]
        pub struct Settings {
            $($(#[$doc])* #[serde(skip_serializing_if = "Option::is_none")] pub $name: Option<$type>,)*
        }

        impl Settings {
            /// These settings, with `base` filling the gaps. A budget replaces the whole of `base`'s.
            pub(crate) fn or(&self, base: &Self) -> Self {
                let mut merged = self.filled_from(base);
                if self.steps.is_some() || self.episodes.is_some() {
                    (merged.steps, merged.episodes) = (self.steps, self.episodes);
                }
                merged
            }

            pub(crate) fn filled_from(&self, base: &Self) -> Self {
                Self { $($name: self.$name.clone().or_else(|| base.$name.clone()),)* }
            }

            /// Removes what `algorithm` does not read, and returns the names of that.
            pub(crate) fn keep_for(&mut self, algorithm: Algorithm) -> Vec<String> {
                let mut removed = Vec::new();
                $(let applies: fn(Algorithm) -> bool = $applies;
                if !applies(algorithm) && self.$name.take().is_some() {
                    removed.push(stringify!($name).to_owned());
                })*
                removed
            }
        }
    };
}

settings! {
    /// The learner.
    algorithm: Algorithm, |_| true;
    /// The same seed gives the same result.
    seed: u64, |_| true;
    /// The budget, in steps of the environment.
    steps: u64, |_| true;
    /// The budget, in episodes.
    episodes: u64, |_| true;
    /// The most steps in an episode.
    episode_length: u64, |_| true;
    /// An episode ends after this many steps in a row without acceptance. 0 turns that off.
    patience: u64, Algorithm::is_published;
    /// K.
    counter: u64, Algorithm::has_counter;
    /// The rewards by counter value.
    rewards: Rewards, Algorithm::has_counter;
    /// The step size α.
    alpha: f64, Algorithm::is_published;
    /// The probability of a random action.
    exploration: f64, Algorithm::is_published;
    /// U, the largest reward.
    reward_bound: f64, Algorithm::has_reward_bound;
    /// The discount γ.
    gamma: f64, |algorithm| algorithm.is_published() && algorithm != Algorithm::Hahn;
    /// The probability ζ that `hahn` pays nothing for an accepting edge.
    zeta: f64, |algorithm| algorithm == Algorithm::Hahn;
    /// Steps between checkpoints.
    verify_every: u64, |_| true;
    /// Whether training ends once a checkpoint has reached the optimum. It does by default.
    early_stop: bool, |_| true;
    /// Training ends once a checkpoint is verified to be within this share of the optimum.
    tolerance: f64, |_| true;
    /// A file of samples. Training starts from those in it, if it exists, and keeps it up to date.
    samples: PathBuf, |algorithm| !algorithm.is_published();
    /// Training goes on until the policy is within a quarter of the least time or cost, and within the tolerance of
    /// the optimum. That is 0.01 by default then.
    fastest: bool, |algorithm| !algorithm.is_published();
    /// The model's reward structure that gives the cost of a step. It turns `fastest` on, unless that is given.
    cost: String, |_| true;
}

/// The settings that a grid world brings along.
pub(crate) struct Defaults {
    pub all: Settings,
    /// For the paper's six algorithms, where they win over `all`.
    pub published: Settings,
}

/// Settings that have all that their algorithm reads, and nothing else.
#[derive(Clone, Debug)]
pub(crate) struct Completed {
    pub settings: Settings,
    /// About what was given but is not read.
    pub warnings: Vec<Message>,
}

/// The paper's values of α, exploration and U.
const PAPER_TENTH: f64 = 0.1;
/// The tolerance of the fastest policy, unless one is given.
const LOSS_FOR_SPEED: f64 = 0.01;
/// The paper's K.
const PAPER_COUNTER: u64 = 10;

impl Settings {
    /// The settings of a published algorithm, where none are given.
    pub(crate) fn published() -> Self {
        Self {
            episodes: Some(10_000),
            episode_length: Some(200),
            patience: Some(300),
            counter: Some(PAPER_COUNTER),
            rewards: Some(Rewards::Linear),
            alpha: Some(PAPER_TENTH),
            exploration: Some(PAPER_TENTH),
            reward_bound: Some(PAPER_TENTH),
            gamma: Some(0.99),
            zeta: Some(0.99),
            ..Self::default()
        }
    }

    /// Fills the gaps from the model's defaults, and then from the paper's.
    pub(crate) fn complete(&self, defaults: Option<&Defaults>) -> Result<Completed> {
        // A value out of range is a mistake even if it would not be read. Rewards need their U first.
        Self { rewards: None, ..self.clone() }.validate()?;
        let algorithm = self.algorithm.or_else(|| defaults?.all.algorithm).unwrap_or_default();
        let mut given = Self { algorithm: Some(algorithm), ..self.clone() };
        let warning = |key: String| message!(Mention::Key(key), " has no effect on the algorithm `{algorithm}`");
        let (warnings, paper) = (given.keep_for(algorithm).into_iter().map(warning).collect(), Self::published());
        let if_published = |settings| Some(settings).filter(|_| algorithm.is_published());
        let bases =
            [defaults.and_then(|own| if_published(&own.published)), defaults.map(|own| &own.all), if_published(&paper)];
        let mut settings = bases.into_iter().flatten().fold(given, |settings, base| settings.or(base));
        settings.fastest = settings.fastest.or(settings.cost.as_ref().map(|_| true));
        settings.keep_for(algorithm);
        settings.seed.get_or_insert(0);
        settings.validate().map(|()| Completed { settings, warnings })
    }

    /// Likewise for a learner from outside. It gets what `kc` would, but for the algorithm and the patience.
    pub(crate) fn complete_for_own(&self, defaults: Option<&Defaults>) -> Result<Completed> {
        let mut given = Self { algorithm: Some(Algorithm::Kc), ..self.clone() };
        let unread = given.keep_for(Algorithm::Kc).into_iter().chain(given.patience.map(|_| "patience".to_owned()));
        let warnings = unread.map(|key| message!(Mention::Key(key), " has no effect on a learner of one's own"));
        let settings = Self { algorithm: None, patience: None, ..given.complete(defaults)?.settings };
        Ok(Completed { settings, warnings: warnings.collect() })
    }

    /// The reward for each value of the counter. The last one repeats. K is 10 unless it is given,
    /// or the algorithm is `cf` or `bozkurt`, which have no counter.
    ///
    /// ```
    /// let mut settings = ltlcheck::Settings::default();
    /// (settings.counter, settings.reward_bound) = (Some(3), Some(0.5));
    /// assert_eq!(settings.reward_schedule()?, [0.125, 0.25, 0.375]);
    /// # Ok::<(), ltlcheck::Error>(())
    /// ```
    pub fn reward_schedule(&self) -> Result<Vec<f64>> {
        self.validate()?;
        let default =
            if matches!(self.algorithm, Some(Algorithm::Cf | Algorithm::Bozkurt)) { 0 } else { PAPER_COUNTER };
        let (bound, counter) = (self.reward_bound.unwrap_or(PAPER_TENTH), self.counter.unwrap_or(default));
        Ok(match &self.rewards {
            Some(Rewards::List(list)) => list.clone(),
            Some(Rewards::Constant) => vec![bound],
            _ => (0..counter.max(1)).map(|count| bound * (count + 1) as f64 / (counter + 1) as f64).collect(),
        })
    }

    /// The same run without `fastest`, and without the `cost` that implies it.
    pub(crate) fn without_speed(&self) -> Self {
        if self.fastest == Some(true) { Self { fastest: None, cost: None, ..self.clone() } } else { self.clone() }
    }

    /// The share of the optimum that a policy may lack.
    pub(crate) fn accepted_loss(&self) -> Option<f64> {
        self.tolerance.or((self.fastest == Some(true)).then_some(LOSS_FOR_SPEED))
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let Some((key, reason)) = self.mistake() else { return Ok(()) };
        Err(Error::input(message!(option(&key.replace('-', "_")), " {reason}")))
    }

    /// The settings in a table of a TOML file, if they are in range.
    pub(crate) fn in_file(source: &Source, table: Option<&Spanned<Self>>) -> Result<Self> {
        let Some(table) = table else { return Ok(Self::default()) };
        let for_one_run = table
            .get_ref()
            .samples
            .as_ref()
            .map(|_| ("samples", "belongs to one run, and cannot stand in a file".to_owned()));
        match table.get_ref().mistake().or(for_one_run) {
            Some((key, reason)) => Err(source.error(key_span(source, table.span(), key), format!("`{key}` {reason}"))),
            None => Ok(table.get_ref().clone()),
        }
    }

    /// The first setting that is out of range, and what is wrong with it.
    pub(crate) fn mistake(&self) -> Option<(&'static str, String)> {
        let counts = [
            ("steps", self.steps),
            ("episodes", self.episodes),
            ("episode-length", self.episode_length),
            ("verify-every", self.verify_every),
        ];
        if let Some((key, _)) = counts.into_iter().find(|&(_, count)| count == Some(0)) {
            return Some((key, "must be at least 1".to_owned()));
        }
        if self.counter.is_some_and(|counter| counter > MAX_COUNTER) {
            return Some(("counter", format!("must be at most {MAX_COUNTER}")));
        }
        let outside = |key, value: Option<f64>, range: &str, top: f64| {
            let is_inside = |value: f64| {
                (value > 0.0 || value == 0.0 && range.starts_with('['))
                    && (value < top || value == top && range.ends_with(']'))
            };
            value.filter(|&value| !is_inside(value)).map(|value| (key, format!("must lie in {range}, but is {value}")))
        };
        let shares = [
            ("alpha", self.alpha, "(0, 1]"),
            ("exploration", self.exploration, "[0, 1]"),
            ("reward-bound", self.reward_bound, "(0, 1]"),
            ("gamma", self.gamma, "(0, 1]"),
            ("zeta", self.zeta, "(0, 1)"),
            ("tolerance", self.tolerance, "(0, 1)"),
        ];
        let bound = self.reward_bound.unwrap_or(PAPER_TENTH);
        shares.into_iter().find_map(|(key, value, range)| outside(key, value, range, 1.0)).or_else(|| {
            match &self.rewards {
                Some(Rewards::List(list)) if list.is_empty() => {
                    Some(("rewards", "needs at least one number".to_owned()))
                }
                Some(Rewards::List(list)) => list
                    .iter()
                    .find_map(|&reward| outside("rewards", Some(reward), &format!("(0, U = {bound}]"), bound)),
                _ => None,
            }
        })
    }

    /// The settings that are given, as keys and values in the spelling of the flags.
    pub(crate) fn entries(&self) -> Vec<(String, String)> {
        let text = |value: &serde_json::Value| value.to_string().replace(['"', '[', ']'], "");
        match serde_json::to_value(self) {
            Ok(serde_json::Value::Object(entries)) => {
                entries.iter().map(|(key, value)| (key.clone(), text(value))).collect()
            }
            _ => Vec::new(),
        }
    }
}
