//! The flags that set how to train.

use super::options::count;
use crate::settings::{Algorithm, Rewards, Settings};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;

/// The flags that decide what a learner converges to.
#[derive(Args)]
#[command(next_help_heading = "Training", allow_negative_numbers = true)]
pub(super) struct RewardOptions {
    /// The learner [default: adaptive; for advise, cf-kc]
    #[arg(long, value_parser = PossibleValuesParser::new(Algorithm::NAMED.map(|(name, _)| name)).try_map(|name| name.parse::<Algorithm>()))]
    algorithm: Option<Algorithm>,
    /// The largest reward of cf-kc, kc, cf and bozkurt [default: 0.1]
    #[arg(long, short = 'U', value_name = "U")]
    reward_bound: Option<f64>,
    /// The discount of those four and of hasanbeig [default: 0.99]
    #[arg(long, value_name = "γ")]
    gamma: Option<f64>,
    /// The probability that hahn pays nothing for an accepting edge [default: 0.99]
    #[arg(long, value_name = "ζ")]
    zeta: Option<f64>,
}

#[derive(Args)]
#[command(next_help_heading = "Training")]
pub(super) struct TrainingOptions {
    #[command(flatten)]
    reward: RewardOptions,
    /// The same seed gives the same result [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The budget, in steps of the environment
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    steps: Option<u64>,
    /// The budget, in episodes
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    episodes: Option<u64>,
    /// The most steps in an episode
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    episode_length: Option<u64>,
    /// Steps between checkpoints
    #[arg(long, value_name = "STEPS", value_parser = count::<u64>)]
    verify_every: Option<u64>,
    /// Go on after a checkpoint has reached the optimum
    #[arg(long)]
    no_early_stop: bool,
    /// Stop once the verified probability is within this share of the optimum, such as 0.01
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Go on until the policy is also within a quarter of the least time or cost
    #[arg(long)]
    fastest: bool,
    /// Likewise, with the cost of a step by the reward structure of this name
    #[arg(long, value_name = "NAME")]
    cost: Option<String>,
    /// Start from the samples in this file, if it exists, and keep it up to date
    #[arg(long, value_name = "FILE")]
    samples: Option<PathBuf>,
    /// The paper's six learners end an episode after this many steps without acceptance; 0 turns
    /// that off [default: 300]
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    patience: Option<u64>,
    /// Their step size [default: 0.1]
    #[arg(long, value_name = "α")]
    alpha: Option<f64>,
    /// Their probability of a random action [default: 0.1]
    #[arg(long, value_name = "ε", alias = "epsilon")]
    exploration: Option<f64>,
    /// The counter of cf-kc and kc [default: 10]
    #[arg(long, short = 'K', value_name = "K", value_parser = count::<u64>)]
    counter: Option<u64>,
    /// Its rewards: linear, constant, or a list in (0, U] such as 0.01,0.05,0.1 [default: linear]
    #[arg(long)]
    rewards: Option<Rewards>,
}

impl RewardOptions {
    pub fn settings(&self) -> Settings {
        let &Self { algorithm, reward_bound, gamma, zeta } = self;
        Settings { algorithm, reward_bound, gamma, zeta, ..Settings::default() }
    }
}

impl TrainingOptions {
    pub fn settings(&self) -> Settings {
        Settings {
            seed: self.seed,
            steps: self.steps,
            episodes: self.episodes,
            episode_length: self.episode_length,
            patience: self.patience,
            counter: self.counter,
            rewards: self.rewards.clone(),
            alpha: self.alpha,
            exploration: self.exploration,
            verify_every: self.verify_every,
            early_stop: self.no_early_stop.then_some(false),
            tolerance: self.tolerance,
            fastest: self.fastest.then_some(true),
            cost: self.cost.clone(),
            samples: self.samples.clone(),
            ..self.reward.settings()
        }
    }
}
