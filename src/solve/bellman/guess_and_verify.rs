//! Bounds for blocks that mix slowly: guess by policy iteration, then verify.
//!
//! A block's equations have one solution. So a vector that one step of them does not raise lies
//! above the solution, and one that it does not lower lies below (as in optimistic value
//! iteration: Hartmanns and Kaminski, CAV 2020). Such vectors are found by solving the equations
//! with a small gain or loss added to each step. Only the verification has to be right.

use super::first_policy::first_policy;
use super::look_ahead::LookAhead;
use super::rough_sweeps;
use super::system::{Enclosure, System};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::ChoiceId;
use crate::solve::linear::{Departure, Linear, LinearMethod, Pace, Solvers};
use crate::solve::numbers::Side;
use crate::solve::numbers::interval::{NEGLIGIBLE, widen};

/// The first policies are far apart, so in this many rounds their values may change more than in the round before.
const SETBACKS: usize = 3;
/// Rough rounds end once the values change by this share of the tolerance. They cost less than the verified ones.
const SETTLED: f64 = 0.01;
/// With a direct method they end at this relative change. Few states improve from then on, and a look ahead visits only those.
const NEARLY_SETTLED: f64 = 3e-4;
/// An iterative method sets its margin from rough totals, so its bounds may be wider than the tolerance by this factor.
const SLACK: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// [`enclose`] begins with these, if there are any. It goes on to the others if an iterative one has fallen short.
    pub first_solvers: &'static [(LinearMethod, Pace)],
    pub solvers: &'static [(LinearMethod, Pace)],
    pub policies: usize,
    /// Of one policy's values.
    pub corrections: usize,
    /// That a policy may take to exit.
    pub steps: f64,
    /// [`achieve`] takes a policy that is this many steps slower only if it gains the whole tolerance.
    pub patience: f64,
    /// [`achieve`] stops once a new policy gains less than this share of the tolerance.
    pub least_gain: f64,
}

/// A value as the unevaluated sum of two floats, so that tiny residuals can be seen.
#[derive(Clone, Copy, Default)]
struct Double {
    high: f64,
    low: f64,
}

impl Double {
    fn plus(self, term: f64) -> Self {
        let sum = self.high + term;
        let part = sum - self.high;
        let low = self.low + ((self.high - (sum - part)) + (term - part));
        let high = sum + low;
        Self { high, low: low - (high - sum) }
    }
}

struct Iteration<'a> {
    system: &'a System<'a>,
    limits: &'a Limits,
    tolerance: f64,
    policy: Vec<ChoiceId>,
    effort: Effort,
    solvers: Solvers,
    /// For the current policy.
    linear: Linear,
    look_ahead: Option<LookAhead>,
    values: Vec<Double>,
    /// The gain or loss per step, relative to the state's value.
    margin: f64,
    /// Per state: the values that runs pass until they exit, summed. An iterative method goes on from these.
    totals: Vec<f64>,
}

pub(crate) fn enclose(
    system: &System,
    start: &Enclosure,
    tolerance: f64,
    effort: Effort,
    limits: &Limits,
) -> Result<Option<Enclosure>> {
    if !effort.first_solvers.is_empty() {
        let first = Effort { solvers: effort.first_solvers, ..effort };
        let mut search = Iteration::new(system, start, tolerance, first, limits)?;
        let found = search.enclose()?;
        if search.linear.is_direct() || found.as_ref().is_some_and(|found| found.width() <= SLACK * tolerance) {
            return Ok(found);
        }
    }
    Iteration::new(system, start, tolerance, effort, limits)?.enclose()
}

/// A policy that is nearly the best and wastes no time, with the bound that it achieves per state.
pub(crate) fn achieve(
    system: &System,
    start: &Enclosure,
    tolerance: f64,
    effort: Effort,
    limits: &Limits,
) -> Result<Option<(Vec<f64>, Vec<ChoiceId>)>> {
    let (side, hull) = (system.direction.achieved(), system.hull());
    let mut search =
        Iteration { margin: tolerance / effort.patience, ..Iteration::new(system, start, tolerance, effort, limits)? };
    let mut best: Option<(Vec<f64>, Vec<ChoiceId>)> = None;
    for _ in 0..effort.policies {
        if !search.verify_policy(side)? {
            break;
        }
        let bound = |value: &Double| widen([value.high; 2], f64::EPSILON)[side].clamp(hull[0], hull[1]);
        let bounds: Vec<f64> = search.values.iter().map(bound).collect();
        let is_close = |(old, new): (&f64, &f64)| (old - new).abs() <= effort.least_gain * tolerance * new;
        let has_settled = best.is_some_and(|(earlier, _)| earlier.iter().zip(&bounds).all(is_close));
        best = Some((bounds, search.policy.clone()));
        if has_settled || !search.next_policy(side)? {
            break;
        }
    }
    Ok(best)
}

impl<'a> Iteration<'a> {
    fn new(system: &'a System, start: &Enclosure, tolerance: f64, effort: Effort, limits: &'a Limits) -> Result<Self> {
        let (policy, mut solvers) = (first_policy(system, start), Solvers::new(effort.solvers));
        let linear = solvers.prepare(system, &policy, limits)?;
        let values = vec![Double::default(); system.size()];
        let mut search = Iteration {
            system,
            limits,
            tolerance,
            policy,
            effort,
            solvers,
            linear,
            look_ahead: None,
            values,
            margin: tolerance,
            totals: Vec::new(),
        };
        search.evaluate().map(|()| search)
    }

    fn enclose(&mut self) -> Result<Option<Enclosure>> {
        let (direction, hull) = (self.system.direction, self.system.hull());
        self.approach()?;
        // The side that every policy has to respect comes first: it settles the policy.
        self.set_margin()?;
        let Some(optimistic) = self.optimise(direction.optimistic())? else { return Ok(None) };
        if !self.cross_over(direction.achieved()) && !self.verify_policy(direction.achieved())? {
            return Ok(None);
        }
        let bounds = optimistic.iter().zip(&self.values).map(|(optimistic, achieved)| {
            let mut bound = [optimistic.high; 2];
            bound[direction.achieved()] = achieved.high;
            let [lower, upper] = widen(bound, f64::EPSILON);
            [lower.max(hull[0]), upper.min(hull[1])]
        });
        Ok(Some(Enclosure { bounds: bounds.collect(), policy: std::mem::take(&mut self.policy) }))
    }

    /// Improves the policy on rough values, while the rounds change those less and less. Such policies are soon
    /// replaced, so nothing is verified.
    fn approach(&mut self) -> Result<()> {
        let (system, mut earlier, mut setbacks) = (self.system, f64::INFINITY, 0);
        for _ in 0..self.effort.policies {
            let sweeps = self.solvers.pace().rough_sweeps;
            if sweeps == 0 || system.block.is_chain() || self.linear.has_stalled() {
                break;
            }
            let before = Vec::from_iter(self.values.iter().map(|value| value.high));
            let (mut values, mut policy) = (before.clone(), self.policy.clone());
            let phase = self.limits.journal.phase("rough sweeps");
            rough_sweeps::improve((system, system.direction), (&mut values, &mut policy), sweeps, self.limits)?;
            drop(phase);
            if policy != self.policy {
                self.policy = policy;
                self.prepare()?;
            } else if self.linear.is_direct() {
                break;
            }
            self.values = values.into_iter().map(|high| Double { high, low: 0.0 }).collect();
            self.evaluate()?;
            let changes = before.iter().zip(&self.values).map(|(before, now)| (now.high - before).abs());
            let change = changes.sum::<f64>() / before.iter().map(|value| value.abs()).sum::<f64>();
            let settled = if self.linear.is_direct() { NEARLY_SETTLED } else { SETTLED * self.tolerance };
            setbacks += usize::from(change >= earlier);
            if change < settled || change.is_nan() || setbacks > SETBACKS {
                break;
            }
            earlier = change;
        }
        Ok(())
    }

    /// Sets up the equations of a new policy.
    fn prepare(&mut self) -> Result<()> {
        self.solvers.retire(&mut self.linear);
        self.linear = self.solvers.prepare(self.system, &self.policy, self.limits)?;
        Ok(())
    }

    /// How much one step of `choice` changes the value of `state`, and a bound on the error of
    /// that. Working on differences makes the error small where neighbours' values are close.
    #[inline(always)]
    fn residual(&self, state: usize, choice: ChoiceId) -> (f64, f64) {
        let own = self.values[state];
        let (mut sum, mut magnitude) = (0.0, 0.0);
        let mut add = |share: f64, other: Double| {
            let (high, low) = (other.high - own.high, other.low - own.low);
            sum += share * (high + low);
            magnitude += share * (high.abs() + low.abs());
        };
        for (next, share) in self.system.row(choice) {
            add(share, self.values[next]);
        }
        let Departure { exit, reward, earned } = self.system.departure(choice);
        add(exit, Double { high: reward, low: 0.0 });
        (sum + earned, (magnitude + earned) * self.system.row_error + f64::MIN_POSITIVE)
    }

    fn step_margin(&self, state: usize) -> f64 {
        self.margin * self.values[state].high.abs() + NEGLIGIBLE * f64::EPSILON
    }

    /// The residual of the equations with a gain added for the upper side, or a loss for the lower.
    #[inline]
    fn shifted_residual(&self, state: usize, choice: ChoiceId, side: Side) -> f64 {
        let (residual, error) = self.residual(state, choice);
        residual + side.sign() * (2.0 * error + self.step_margin(state))
    }

    /// Whether `choice` certainly does not move the value of `state` towards `side`. Not for NaN.
    #[inline]
    fn respects(&self, state: usize, choice: ChoiceId, side: Side) -> bool {
        let (residual, error) = self.residual(state, choice);
        Self::is_harmless(side.sign() * residual, error)
    }

    #[inline]
    fn is_harmless(gain: f64, error: f64) -> bool {
        gain + error <= 0.0
    }

    /// Towards a bound on the given side, or else towards the values themselves.
    fn correct(&mut self, side: Option<Side>) -> Result<()> {
        let residuals = self.policy.iter().enumerate().map(|(state, &choice)| match side {
            Some(side) => self.shifted_residual(state, choice, side),
            None => self.residual(state, choice).0,
        });
        let corrections = self.linear.solve(residuals.collect(), self.limits)?;
        self.values.iter_mut().zip(corrections).for_each(|(value, correction)| *value = value.plus(correction));
        Ok(())
    }

    /// Computes the values of a new policy.
    fn evaluate(&mut self) -> Result<()> {
        if self.linear.is_direct() {
            let values = self.linear.solve(self.system.gains(&self.policy), self.limits)?;
            self.values = values.into_iter().map(|high| Double { high, low: 0.0 }).collect();
        } else {
            self.correct(None)?;
        }
        Ok(())
    }

    /// A margin that adds up to less than the tolerance over the time that the policy takes to exit.
    /// It never grows again, or slow policies would be taken up and dropped in turn.
    fn set_margin(&mut self) -> Result<()> {
        let floor = if self.linear.is_direct() { NEGLIGIBLE } else { f64::EPSILON };
        let sizes: Vec<f64> = self.values.iter().map(|value| value.high.abs().max(floor)).collect();
        let totals = match self.linear.is_on_trial() {
            true => self.correct_totals(&sizes)?,
            false => &self.linear.solve(sizes.clone(), self.limits)?,
        };
        let steps = totals.iter().zip(&sizes).map(|(total, size)| total / size).fold(1.0, f64::max);
        self.margin = self.margin.min(self.tolerance / (4.0 * steps));
        Ok(())
    }

    /// Those of the last policy will do if no equation misses by half, which leaves them within a factor of 2.
    fn correct_totals(&mut self, sizes: &[f64]) -> Result<&Vec<f64>> {
        self.totals.resize(sizes.len(), 0.0);
        let totals = &self.totals;
        let residual = |(state, &choice): (usize, _)| self.system.times(choice, sizes[state], totals) - totals[state];
        let residuals = Vec::from_iter(self.policy.iter().enumerate().map(residual));
        if residuals.iter().zip(sizes).any(|(residual, size)| residual.abs() > size / 2.0) {
            let corrections = self.linear.solve(residuals, self.limits)?;
            self.totals.iter_mut().zip(corrections).for_each(|(total, correction)| *total += correction);
        }
        Ok(&self.totals)
    }

    /// Values that no choice moves towards `side`.
    fn optimise(&mut self, side: Side) -> Result<Option<Vec<Double>>> {
        for _ in 0..self.effort.policies {
            if !self.verify_policy(side)? {
                return Ok(None);
            }
            if !self.next_policy(side)? {
                return Ok(Some(self.values.clone()));
            }
            self.set_margin()?;
            if self.margin * self.effort.steps < self.tolerance {
                break;
            }
        }
        Ok(None)
    }

    /// Moves on to a better policy and its values, if there is one.
    fn next_policy(&mut self, side: Side) -> Result<bool> {
        let (mut gains, phase) = (vec![0.0; self.system.block.choice_count()], self.limits.journal.phase("improving"));
        if (0..self.system.size()).filter(|&state| self.improve(state, side, &mut gains)).count() == 0 {
            return Ok(false);
        }
        // The old factors go first, as they may be large.
        self.solvers.retire(&mut self.linear);
        let sweeps = self.solvers.pace().look_ahead;
        let look_ahead = self.look_ahead.get_or_insert_with(|| LookAhead::new(self.system));
        look_ahead.run(
            self.system,
            &mut self.policy,
            (&gains, |state| self.values[state].high),
            sweeps,
            self.limits,
        )?;
        drop((gains, phase));
        self.prepare()?;
        self.evaluate().map(|()| true)
    }

    /// Switches `state` to a better choice, and tells whether there is one. On the optimistic side that is
    /// any which does not respect the values. On the other it has to gain more than a step loses.
    /// `gains` receives what each choice gains in one step.
    #[inline]
    fn improve(&mut self, state: usize, side: Side, gains: &mut [f64]) -> bool {
        let (mut best, current, optimistic) = (None, self.policy[state], self.system.direction.optimistic());
        let (sign, margin) = (optimistic.sign(), self.step_margin(state));
        let (own, error) = self.residual(state, current);
        let bar = (side != optimistic).then_some(sign * own + error + margin);
        // Another choice counts without the margin, so that it is not taken for what any step gains.
        gains[current] = sign * (own + side.sign() * (2.0 * error + margin));
        for choice in self.system.choices(state).filter(|&choice| choice != current) {
            let (residual, error) = self.residual(state, choice);
            let gain = sign * residual;
            gains[choice] = if bar.is_some() { gain - 3.0 * error - 2.0 * margin } else { gain + error };
            let is_better = bar.map_or(!Self::is_harmless(gain, error), |bar| gain - 3.0 * error > bar);
            if is_better && best.is_none_or(|(greatest, _)| gain > greatest) {
                best = Some((gain, choice));
            }
        }
        let Some((_, choice)) = best else { return false };
        (self.policy[state], gains[choice]) = (choice, sign * self.shifted_residual(state, choice, side));
        true
    }

    /// Moves values that are a bound on the other side to `side`, and tells whether the policy respects them. The
    /// totals show how far a margin moves the values, which spares an iterative method a solve.
    fn cross_over(&mut self, side: Side) -> bool {
        let shift = side.sign() * 3.0 * self.margin;
        self.values.iter_mut().zip(&self.totals).for_each(|(value, total)| *value = value.plus(shift * total));
        !self.totals.is_empty() && self.is_respected(side)
    }

    fn is_respected(&self, side: Side) -> bool {
        (0..self.system.size()).all(|state| self.respects(state, self.policy[state], side))
    }

    /// Tries for values that the current policy does not move towards `side`.
    fn verify_policy(&mut self, side: Side) -> Result<bool> {
        for _ in 0..self.effort.corrections {
            self.correct(Some(side))?;
            if self.linear.has_stalled() {
                break;
            }
            if self.is_respected(side) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
