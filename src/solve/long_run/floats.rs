//! Policy iteration for the best rate, with bounds.
//!
//! The bias of a policy makes all its steps worth its rate. It is found by iterative refinement: each correction is the
//! bias for the worths that the ones before have left. If no other choice is worth more, the rate is the best.
//!
//! Between regions that rarely meet, a worth is a sum of huge terms, whose rounding errors dwarf the rate. So each
//! step gets an allowance that covers its error. That hardly moves the rate: such states are as rare as their terms are huge.

use super::equations::Equations;
use super::unichain::{Component, Unichain};
use super::worths::Worths;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{ChoiceId, StateId};
use crate::solve::numbers::interval::Interval;
use crate::solve::numbers::{Quantity, Side, Wide};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// The allowance of a step, as a power of two of the changes of the bias that it can make. By the Markov chain tree
/// theorem, that moves the rate by at most twice this share per state.
const ALLOWANCE: i64 = -66;
/// After one solve in floats, a worth is trusted to so many bits of its greatest term.
const TRUSTED_BITS: i64 = 24;
/// Each step away from the anchor loses this share of the margin, so that ties are broken towards the anchor.
const HASTE: f64 = 1.0 / 256.0;
/// The same as a share of the rate, for one solve in floats. It has to exceed their rounding errors.
const ROUGH_HASTE: f64 = 1e-12;
/// No margin is smaller. Floats cannot hold the digits of a rate near it.
const LEAST_MARGIN: f64 = 1e-302;

struct Search<'a> {
    component: &'a Component<'a>,
    limits: &'a Limits,
    precision: f64,
    policy: Unichain,
    equations: Equations<'a>,
    worths: Worths<'a>,
    /// What each step of the policy is worth with its allowance, as far as is known.
    rate: Wide,
    /// Per state: the expected size of the change of the bias in its step.
    changes: Vec<Wide>,
}

/// The bounds always hold, and the policy achieves one of them.
pub(super) fn best_rate(
    component: &Component,
    policy: Unichain,
    precision: f64,
    limits: &Limits,
) -> Result<(Quantity, Vec<ChoiceId>)> {
    let (Component { mdp, gains, direction, effort, .. }, precision) = (component, precision.min(1.0));
    let hull = gains.floats.iter().fold([f64::INFINITY, 0.0], |[least, most], &gain| [gain.min(least), gain.max(most)]);
    let (mut bounds, mut best) = (hull, policy.choices.clone());
    let mut search = Search {
        component,
        limits,
        precision,
        equations: Equations::new(component, policy.anchor, limits),
        policy,
        worths: Worths::new(component),
        rate: Wide::ZERO,
        changes: vec![Wide::ZERO; mdp.state_count()],
    };
    // At first one solve per policy is enough to find a better one.
    let (mut rough_tries, mut seen) = (effort.rough_tries, FxHashSet::default());
    let mut blurred = 0;
    for policies_left in (0..effort.policies).rev() {
        if !search.equations.prepare(&mut search.policy, &search.worths)? {
            break;
        }
        let mut may_go_on = |search: &Search, is_rough: bool| {
            policies_left > 0
                && seen.insert(FxBuildHasher.hash_one((&search.policy.choices, search.policy.anchor, is_rough)))
        };
        let is_rough = search.equations.is_distorted() || search.equations.is_direct() && rough_tries > 0;
        let earlier = search.rate;
        search.start(is_rough)?;
        if is_rough && !mdp.is_chain() {
            let has_moved = (search.rate - earlier).abs() > search.margin();
            rough_tries = if has_moved && rough_tries > 0 { effort.rough_tries } else { rough_tries.saturating_sub(1) };
            if may_go_on(&search, true) && search.improve(true)? {
                continue;
            }
            rough_tries = 0;
        }
        let is_settled = search.refine(direction.optimistic())?;
        blurred += usize::from(search.is_blurred());
        if is_settled && blurred <= effort.blurred && may_go_on(&search, false) && search.improve(false)? {
            continue;
        }
        let found = search.bounds()?;
        if !direction.prefers(&bounds[direction.achieved()], &found[direction.achieved()]) {
            best.clone_from(&search.policy.choices);
        }
        bounds = [bounds[0].max(found[0]), bounds[1].min(found[1])];
        if bounds[1] - bounds[0] <= precision.max(8.0 * f64::EPSILON) * bounds[1] + 8.0 * LEAST_MARGIN
            || !search.equations.give_way()
        {
            break;
        }
        blurred = 0;
        seen.clear();
    }
    // Weights that stand for irrational numbers move the rate by less than one float.
    let bounds = [bounds[0].next_down().max(hull[0]), bounds[1].next_up().min(hull[1])];
    Ok((Quantity::between(bounds[0], bounds[1]).widened(gains.error), best))
}

impl Search<'_> {
    /// How far a worth may lie beyond the rate.
    fn margin(&self) -> Wide {
        self.rate.abs() * (self.precision / 4.0).into() + LEAST_MARGIN.into()
    }

    /// What each step away from the anchor loses, on the optimistic side.
    fn haste(&self) -> Wide {
        if self.component.mdp.is_chain() { Wide::ZERO } else { self.margin() * HASTE.into() }
    }

    fn own_worth(&self, state: StateId) -> Wide {
        self.worths.of[self.policy.choices[state]].value
    }

    /// The first solve for a policy.
    fn start(&mut self, is_rough: bool) -> Result<()> {
        self.worths.reset();
        self.changes.fill(Wide::ZERO);
        self.rate = Wide::ZERO;
        let Component { mdp, direction, .. } = self.component;
        let haste = if is_rough { ROUGH_HASTE } else { HASTE * self.precision / 4.0 };
        let nudge = if mdp.is_chain() { 0.0 } else { haste * direction.optimistic().sign() };
        let states = Vec::from_iter(mdp.states());
        let gains = states.iter().map(|&state| self.own_worth(state)).collect();
        self.correct(&states, gains, nudge, direction.optimistic())
    }

    /// Adds the bias for `gains` to those worths of `states` that bear on `side`, and their rate to the rate.
    fn correct(&mut self, states: &[StateId], gains: Vec<Wide>, nudge: f64, side: Side) -> Result<()> {
        let (Component { mdp, direction, .. }, _entry) =
            (self.component, self.limits.journal.phase("correcting the bias"));
        let (rate, bias) = self.equations.solve(&self.policy.choices, gains, nudge)?;
        self.rate = self.rate + rate;
        for &state in states {
            self.limits.poll()?;
            let own = self.policy.choices[state];
            self.changes[state] = self.changes[state] + self.worths.add::<true>(&bias, state, own);
            for choice in mdp.choices(state).filter(|&choice| choice != own && side == direction.optimistic()) {
                self.worths.add::<false>(&bias, state, choice);
            }
        }
        Ok(())
    }

    /// The allowance for the changes of the bias, and the least one that covers the rounding error.
    fn allowances(&self, state: StateId) -> [Wide; 2] {
        let error = self.worths.of[self.policy.choices[state]].error();
        [self.changes[state].shifted(ALLOWANCE), Wide::power_of_two(error + 5)]
    }

    /// Whether the bias holds some difference so poorly that a worse choice may look better.
    fn is_blurred(&self) -> bool {
        let margin = self.margin();
        self.component.mdp.states().map(|state| self.allowances(state)).any(|[usual, least]| least > usual.max(margin))
    }

    /// Corrects the bias until the worth of each step lies its allowance within the rate, as seen from `side`. Tells
    /// whether that has come about. Only the recurrent class bears on the side that the policy achieves.
    fn refine(&mut self, side: Side) -> Result<bool> {
        let Component { mdp, direction, effort, .. } = self.component;
        let is_achieved = side == direction.achieved();
        let states = if is_achieved { self.policy.class.clone() } else { mdp.states().collect() };
        for corrections_left in (0..=effort.corrections).rev() {
            let haste = if is_achieved { Wide::ZERO } else { self.haste() };
            // Larger errors than the haste could break ties in its place.
            let tolerance = if haste == Wide::ZERO { self.margin() } else { haste }.shifted(-1);
            let (mut misses, mut is_settled) = (vec![Wide::ZERO; mdp.state_count()], true);
            for &state in &states {
                let [usual, least] = self.allowances(state);
                let mut allowance = usual.max(least);
                if state == self.policy.anchor {
                    allowance = allowance + haste * self.equations.cycle;
                }
                misses[state] = self.own_worth(state) + allowance.towards(side) - self.rate;
                is_settled &= misses[state].abs() <= tolerance + allowance.shifted(-1);
            }
            if is_settled || corrections_left == 0 {
                return Ok(is_settled);
            }
            self.correct(&states, misses, 0.0, side)?;
        }
        Ok(false)
    }

    /// Moves on to a better policy, if there is one. A rough bias shows only the choices that are clearly better.
    fn improve(&mut self, is_rough: bool) -> Result<bool> {
        let (Component { mdp, direction, .. }, worths) = (self.component, &self.worths.of);
        let (side, margin) = (direction.optimistic(), self.margin());
        let (mut next, mut gains) = (self.policy.choices.clone(), vec![0.0; mdp.choice_count()]);
        for state in mdp.states().filter(|&state| mdp.choices(state).len() > 1) {
            let (current, mut best) = (next[state], Wide::ZERO);
            for choice in mdp.choices(state).filter(|&choice| choice != current) {
                let mut gain = (worths[choice].bound(side) - self.rate).towards(side) - margin;
                if is_rough {
                    let doubt = Wide::power_of_two(worths[choice].size.max(worths[current].size) - TRUSTED_BITS);
                    gain = gain - doubt - (worths[current].value - self.rate).abs().shifted(1);
                }
                gains[choice] = gain.float();
                if gain > best {
                    (best, next[state]) = (gain, choice);
                }
            }
        }
        if next == self.policy.choices {
            return Ok(false);
        }
        let (_entry, mut further) = (self.limits.journal.phase("improving the policy"), next.clone());
        self.equations.look_ahead(&mut further, gains)?;
        let next = if further == self.policy.choices { next } else { further };
        self.policy = self.policy.improved(self.component, next, self.equations.is_direct());
        Ok(true)
    }

    /// No policy does better than the best worth of all, and this one does no worse than the worst in its class.
    fn bounds(&mut self) -> Result<Interval> {
        let outermost = |worths: &mut dyn Iterator<Item = Wide>, side: Side| {
            let worth = worths.map(|worth| worth.towards(side)).max().unwrap_or(Wide::ZERO);
            worth.towards(side).max(Wide::ZERO).bound(side)
        };
        let (optimistic, achieved) = (self.component.direction.optimistic(), self.component.direction.achieved());
        let mut bounds = [outermost(&mut self.worths.of.iter().map(|worth| worth.bound(optimistic)), optimistic); 2];
        self.refine(achieved)?;
        let own = self.policy.class.iter().map(|&state| &self.worths.of[self.policy.choices[state]]);
        bounds[achieved] = outermost(&mut own.map(|worth| worth.bound(achieved)), achieved);
        Ok(bounds)
    }
}
