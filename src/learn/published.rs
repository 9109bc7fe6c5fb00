//! The paper's three learners and its three baselines. They share one loop of Q-learning on the
//! product, and differ in their rewards and start values.

use super::Environment;
use super::atlas::{Atlas, Budget};
use super::q_table::{QTable, Row};
use crate::automaton::{Memory, Move};
use crate::base::error::Result;
use crate::graph::StateId;
use crate::policy::Decision;
use crate::settings::{Algorithm, Settings};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The reward and the discount of one step.
#[derive(Clone, Copy)]
struct Payoff {
    reward: f64,
    discount: f64,
}

struct Scheme {
    /// By the value of the counter: for an edge that does not accept, and for one that does.
    payoffs: Vec<[Payoff; 2]>,
    /// The probability that an accepting edge pays its reward, unless it always does.
    lottery: Option<f64>,
    initial_value: f64,
    is_counterfactual: bool,
    /// Whether values start at 0. Then the first action would win every tie until a reward is found,
    /// so the choice is random where no value is positive.
    is_unprimed: bool,
}

impl Scheme {
    /// `settings` has everything that the algorithm reads.
    fn new(algorithm: Algorithm, settings: &Settings) -> Result<Self> {
        let (gamma, nothing) = (settings.gamma.unwrap_or(1.0), Payoff { reward: 0.0, discount: 1.0 });
        let baseline = |discount: f64, lottery: Option<f64>| Self {
            payoffs: vec![[nothing, Payoff { reward: 1.0, discount }]],
            lottery,
            initial_value: 0.0,
            is_counterfactual: false,
            is_unprimed: true,
        };
        Ok(match algorithm {
            // As behind the paper's curves, the episode goes on after a reward. Hahn et al. end it there.
            Algorithm::Hahn => baseline(1.0, Some(1.0 - settings.zeta.unwrap_or_default())),
            Algorithm::Hasanbeig => baseline(gamma, None),
            _ => {
                let payoffs =
                    |reward: f64| [Payoff { reward: 0.0, discount: gamma }, Payoff { reward, discount: 1.0 - reward }];
                Self {
                    payoffs: settings.reward_schedule()?.into_iter().map(payoffs).collect(),
                    lottery: None,
                    initial_value: 2.0 * settings.reward_bound.unwrap_or_default(),
                    is_counterfactual: matches!(algorithm, Algorithm::Cf | Algorithm::CfKc),
                    is_unprimed: false,
                }
            }
        })
    }
}

/// A state of the product with the counter, and how far its episode has come.
#[derive(Clone, Copy)]
struct Position {
    place: StateId,
    memory: Memory,
    row: Row,
    counter: usize,
    steps_left: u64,
    patience_left: u64,
}

pub(super) struct Published<'a> {
    pub atlas: Atlas<'a>,
    pub budget: Budget,
    scheme: Scheme,
    values: QTable,
    random: Xoshiro256PlusPlus,
    step_size: f64,
    /// The probability of a random choice, times 2³².
    exploration: u64,
    episode_length: u64,
    patience: u64,
    /// `None` between episodes.
    position: Option<Position>,
}

impl<'a> Published<'a> {
    pub fn new(atlas: Atlas<'a>, algorithm: Algorithm, settings: &Settings) -> Result<Self> {
        let scheme = Scheme::new(algorithm, settings)?;
        Ok(Self {
            values: QTable::new(&atlas, scheme.initial_value),
            atlas,
            budget: Budget::new(settings.steps, settings.episodes),
            scheme,
            random: Xoshiro256PlusPlus::seed_from_u64(settings.seed.unwrap_or_default()),
            step_size: settings.alpha.unwrap_or_default(),
            exploration: (settings.exploration.unwrap_or_default() * 2f64.powi(32)) as u64,
            episode_length: settings.episode_length.unwrap_or(u64::MAX),
            patience: settings.patience.filter(|&patience| patience > 0).unwrap_or(u64::MAX),
            position: None,
        })
    }

    /// Trains until `until` steps have been taken, and tells whether there is budget left.
    pub fn train(&mut self, environment: &mut impl Environment, until: u64) -> Result<bool> {
        let until = until.min(self.budget.steps);
        while self.atlas.steps < until && (self.position.is_some() || self.atlas.episodes < self.budget.episodes) {
            self.atlas.limits.poll()?;
            let position = match self.position.take() {
                Some(position) => position,
                None => {
                    let (place, memory) = (self.atlas.reset(environment)?, self.atlas.table.initial());
                    let row = self.values.row(&self.atlas, place, memory)?;
                    Position {
                        place,
                        memory,
                        row,
                        counter: 0,
                        steps_left: self.episode_length,
                        patience_left: self.patience,
                    }
                }
            };
            self.position = match (self.scheme.is_counterfactual, self.scheme.is_unprimed) {
                (true, _) => self.play::<true, false>(environment, position, until)?,
                (false, false) => self.play::<false, false>(environment, position, until)?,
                (false, true) => self.play::<false, true>(environment, position, until)?,
            };
        }
        Ok(self.atlas.steps < self.budget.steps
            && (self.position.is_some() || self.atlas.episodes < self.budget.episodes))
    }

    /// Goes on with an episode for a while. Returns where it stands, unless it has ended.
    fn play<const COUNTERFACTUAL: bool, const UNPRIMED: bool>(
        &mut self,
        environment: &mut impl Environment,
        mut at: Position,
        until: u64,
    ) -> Result<Option<Position>> {
        /// Steps between two looks at the interrupt.
        const SLICE: u64 = 1 << 12;
        for _ in 0..(until - self.atlas.steps).min(SLICE) {
            let draw = self.random.next_u64();
            let choice = match draw >> 32 < self.exploration || UNPRIMED && self.values.best_value(at.row) == 0.0 {
                true => (((draw & u64::from(u32::MAX)) * u64::from(at.row.choices)) >> 32) as usize,
                false => self.values.best_choice(at.row),
            };
            let place = self.atlas.places[at.place];
            at.patience_left -= 1;
            at.steps_left -= 1;
            if let Some(jump) = choice.checked_sub(place.actions as usize) {
                at.memory = self.atlas.table.jumps(at.memory)[jump];
                let row = self.values.row(&self.atlas, at.place, at.memory)?;
                self.learn(at.row, choice, self.scheme.payoffs[at.counter][0], row);
                at.row = row;
            } else {
                let edge = self.atlas.table.step(at.memory, place.letter);
                let (next, is_truncated) = self.atlas.step(environment, at.place, choice)?;
                let (row, payoffs) =
                    (self.values.row(&self.atlas, next, edge.target())?, self.scheme.payoffs[at.counter]);
                if COUNTERFACTUAL {
                    self.imagine(at.place, choice, next, payoffs)?;
                } else {
                    let is_paid = edge.is_accepting() && (!UNPRIMED || self.wins_lottery());
                    self.learn(at.row, choice, payoffs[usize::from(is_paid)], row);
                }
                if is_truncated {
                    return Ok(None);
                }
                (at.place, at.memory, at.row) = (next, edge.target(), row);
                self.count_acceptance(&mut at, edge);
            }
            if at.steps_left == 0 || at.patience_left == 0 {
                return Ok(None);
            }
        }
        Ok(Some(at))
    }

    #[inline]
    fn count_acceptance(&self, at: &mut Position, edge: Move) {
        at.counter = (at.counter + usize::from(edge.is_accepting())).min(self.scheme.payoffs.len() - 1);
        at.patience_left = if edge.is_accepting() { self.patience } else { at.patience_left };
    }

    fn wins_lottery(&mut self) -> bool {
        self.scheme.lottery.is_none_or(|chance| ((self.random.next_u64() >> 11) as f64) < chance * 2f64.powi(53))
    }

    #[inline]
    fn learn(&mut self, row: Row, choice: usize, payoff: Payoff, next: Row) {
        self.values.update(row, choice, payoff.reward + payoff.discount * self.values.best_value(next), self.step_size);
    }

    /// Learns from one step as if the automaton had been in each of its states.
    #[inline]
    fn imagine(&mut self, place: StateId, action: usize, next: StateId, payoffs: [Payoff; 2]) -> Result<()> {
        let edges = self.atlas.table.row(self.atlas.places[place].letter);
        for &memory in &self.atlas.memories {
            let edge = edges[memory];
            let (from, to) =
                (self.values.row(&self.atlas, place, memory)?, self.values.row(&self.atlas, next, edge.target())?);
            let payoff = payoffs[usize::from(edge.is_accepting())];
            self.values.update(
                from,
                action,
                payoff.reward + payoff.discount * self.values.best_value(to),
                self.step_size,
            );
        }
        Ok(())
    }

    pub fn decide(&self, place: StateId, memory: Memory) -> Decision {
        let choice = self.values.find(place, memory).map_or(0, |row| self.values.best_choice(row));
        Decision::at(choice, self.atlas.places[place].actions as usize, self.atlas.table.jumps(memory))
    }
}
