//! The runs on an environment that come before a verdict on its model is given.

use super::matched::Matched;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::check::{Checker, Verification, Verified, Verifier};
use crate::environment::Environment;
use crate::graph::{Branch, StateId};
use crate::policy::{Induced, Policy, draw};
use crate::product::Task;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
struct Effort {
    /// Of `reset` and `step`.
    calls: u64,
    /// Enough while the model has left nothing to chance, since one deviation then refutes it.
    episodes: u64,
}

/// Shows a shift of about 0.03 in a probability that most steps have.
const UNDER_A_POLICY: Effort = Effort { calls: 40_000, episodes: 2_000 };
const AT_RANDOM: Effort = Effort { calls: 10_000, episodes: 250 };
const STARTS_ALONE: Effort = Effort { calls: 10_000, episodes: 1_000 };
/// More policies than this share their effort.
const FULL_EFFORTS: u64 = 2;
const SHORTEST_EPISODE: u64 = 32;
/// Unlike the seeds that people choose, so that no environment draws the same numbers.
const SEED: u64 = 0x7c3a_91d5_e84b_06f2;

impl Checker<'_> {
    /// Runs `policies` and random actions on `environment`, and fails if it does not behave as the
    /// model says: if it does what the model rules out, lacks an action that a policy takes, or if
    /// its starts or steps have other frequencies. States are matched by their values and actions
    /// by their names. Labels are not compared.
    ///
    /// That takes up to 100,000 calls of the environment. One that follows the model is refused with
    /// probability below 1e-9. Passing proves nothing: small differences go unseen, and so do those
    /// in states that are rarely met.
    pub fn test_environment(&self, environment: &mut impl Environment, policies: &[Policy]) -> Result<()> {
        let space = self.whole()?;
        let chains = policies.iter().map(|policy| policy.induce(space, &self.limits));
        let chains: Vec<Induced> = chains.collect::<Result<_>>()?;
        Matched::new(environment, space, &[])?.try_out(&chains.iter().collect::<Vec<_>>(), &self.limits)
    }

    /// [Verifies](Self::verify) a policy, and [tests](Self::test_environment) the environment under it.
    pub fn verify_in(
        &self,
        environment: &mut impl Environment,
        policy: &Policy,
        task: Option<&Task>,
    ) -> Result<Verification> {
        let task = self.task_for(policy, task)?;
        self.build_whole()?;
        let mut verifier = Verifier::new(self, &task)?;
        let Verified { verification, chain, .. } = verifier.verify_policy(policy)?;
        verifier.tested_in(environment, verification, &chain)
    }
}

impl Verifier<'_> {
    /// The verification of a chain on a whole model, once the environment has behaved as the model says under its policy.
    pub(crate) fn tested_in(
        &self,
        environment: &mut impl Environment,
        found: Verification,
        chain: &Induced,
    ) -> Result<Verification> {
        let within_time_limit = self.within_time_limit(chain, environment.time_limit());
        Matched::new(environment, self.checker.whole()?, &[])?.try_out(&[chain], &self.checker.limits)?;
        Ok(Verification { within_time_limit, ..found })
    }
}

impl<E: Environment> Matched<'_, E> {
    /// Earlier steps are judged apart, so that they cannot hide what only these policies bring about.
    pub fn try_out(&mut self, chains: &[&Induced], limits: &Limits) -> Result<()> {
        self.judge_frequencies()?;
        self.frequencies.clear();
        let calls = UNDER_A_POLICY.calls * FULL_EFFORTS / FULL_EFFORTS.max(chains.len() as u64);
        for chain in chains {
            self.follow(chain, Effort { calls, ..UNDER_A_POLICY }, limits)?;
        }
        let mut random = Xoshiro256PlusPlus::seed_from_u64(SEED);
        self.walk(AT_RANDOM, limits, |matched, state, _| {
            Ok(random.next_u64().checked_rem(matched.action_count(state.0) as u64).map(|action| action as usize))
        })?;
        self.walk(STARTS_ALONE, limits, |_, _, _| Ok(None))
    }

    fn follow(&mut self, chain: &Induced, effort: Effort, limits: &Limits) -> Result<()> {
        let starts: FxHashMap<StateId, StateId> =
            chain.start.states().into_iter().map(|node| (chain.state(node), node)).collect();
        let (space, mut random, mut branches) = (self.space, Xoshiro256PlusPlus::seed_from_u64(!SEED), &[][..]);
        self.walk(effort, limits, |matched, state, time| {
            let node = match time {
                0 => starts.get(&state).copied(),
                _ => branches.iter().map(|branch: &Branch| branch.target).find(|&next| chain.state(next) == state),
            };
            let Some(node) = node.filter(|_| matched.action_count(state.0) > 0) else { return Ok(None) };
            let taken = chain.taken(node, space);
            let Some(taken) = taken.get(draw(&mut random, taken.iter().map(|taken| taken.probability))) else {
                return Ok(None);
            };
            branches = &chain.mdp.all_branches(node)[taken.branches.clone()];
            matched.in_environment(state, taken.position as u32).map(Some)
        })
    }

    /// `choose` gets the state and the steps of the episode so far. It gives an action, or ends the episode.
    fn walk(
        &mut self,
        effort: Effort,
        limits: &Limits,
        mut choose: impl FnMut(&Self, StateId, u64) -> Result<Option<usize>>,
    ) -> Result<()> {
        let (mut calls, mut episodes) = (0, 0u64);
        while calls < effort.calls && (episodes < effort.episodes || self.frequencies.has_met_chance) {
            limits.poll()?;
            let (mut state, mut time) = (StateId(self.reset()?), 0);
            (calls, episodes) = (calls + 1, episodes + 1);
            // Episodes need not end. So half of the calls go to whole ones, and half to those cut off at
            // lengths that double, which come back to the start.
            let length = match (effort.calls / 2).checked_sub(calls) {
                Some(left) => left,
                None => (SHORTEST_EPISODE << episodes.trailing_zeros()).min(effort.calls - calls),
            };
            while time < length
                && let Some(action) = choose(self, state, time)?
            {
                limits.poll()?;
                let step = self.step(action)?;
                (state, time) = (StateId(step.state), time + 1);
                if step.truncated {
                    break;
                }
            }
            calls += time;
        }
        self.judge_frequencies()
    }
}
