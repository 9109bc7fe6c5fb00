//! Solves one epoch after the other, from the last to the first (Hartmanns, Junges, Katoen and Quatmann, TACAS 2018).
//!
//! Within an epoch only the free choices form equations. The others lead to later epochs, whose values are known.

use super::epochs::{Changes, Epochs, RewardBounded, Stage, Visits};
use super::problem::{Arithmetic, Forever, Problem};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids, Interner, NONE, intern};
use crate::graph::{Branch, GroupId, Mdp, Partition, StateId, sccs};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;

/// A state that recurs after fewer epochs is solved in every one, which is cheaper than queueing it.
const LEAST_STRIDE: u32 = 8;

/// The slot of every run that has passed a bound.
const PASSED: StateId = StateId(0);

/// Each state has a ring of slots for its values, as long as the greatest leap that leads to it. So an epoch's value is
/// overwritten once no earlier epoch can need it.
struct Rings(Vec<Ring>);

#[derive(Clone, Copy)]
struct Ring {
    start: u32,
    /// One less than its length, which is a power of two.
    mask: u32,
}

impl Rings {
    /// With the number of all slots.
    fn new(problem: &RewardBounded, epochs: &Epochs, limits: &Limits) -> Result<(Self, usize)> {
        let (mdp, longest) = (problem.mdp, Vec::from_iter(epochs.leaps.iter().map(Changes::greatest)));
        let mut needed = vec![0; mdp.state_count()];
        for choice in mdp.all_choices() {
            let leap = longest[problem.price_of[choice].index()];
            mdp.targets(choice).for_each(|target| needed[target] = leap.max(needed[target]));
        }
        let mut slots = PASSED.index() + 1;
        let ring = |(needed, visits): (u32, &Visits)| {
            let length = (needed.min(visits.last - visits.first).index() + 1).next_power_of_two();
            let length = if visits.last == NONE { 1 } else { length };
            slots += length;
            Ring { start: (slots - length) as u32, mask: (length - 1) as u32 }
        };
        let rings = needed.into_iter().zip(&epochs.visits).map(ring).collect();
        // Four values take less memory than a state does.
        limits.admit_states("the model with the epochs that its reward bounds keep", slots / 4, slots)?;
        Ok((Self(rings), slots))
    }

    #[inline]
    fn slot(&self, state: StateId, epoch: u32, leap: u32) -> StateId {
        let Ring { start, mask } = self.0[state];
        if leap == NONE { PASSED } else { StateId(start + (epoch.wrapping_add(leap) & mask)) }
    }
}

/// What all epochs of a stage share.
struct Layout<'a> {
    verdicts: &'a [Option<bool>],
    /// Per price.
    is_free: Vec<bool>,
    /// The SCCs of the free choices, successors first.
    components: Partition<StateId>,
    component_of: Vec<GroupId>,
    /// Those of several states that have been needed so far.
    loops: FxHashMap<GroupId, FreeLoop>,
}

/// An SCC of free choices as a problem of its own. After its members come the states that it leads to.
struct FreeLoop {
    mdp: Mdp,
    verdicts: Vec<Option<bool>>,
    /// Each with the price of getting there.
    exits: Interner<(StateId, u32)>,
}

impl<'a> Layout<'a> {
    fn new(problem: &RewardBounded<'a>, stage: &Stage) -> Self {
        let (mdp, verdicts) = (problem.mdp, problem.verdicts[usize::from(stage.is_due)]);
        let is_free = Vec::from_iter(problem.prices.iter().map(|price| stage.is_free(price)));
        let components = sccs(mdp.state_count(), mdp.states().rev(), |state| {
            let (is_open, is_free) = (verdicts[state].is_none(), &is_free);
            let free = mdp.choices(state).filter(move |&choice| is_open && is_free[problem.price_of[choice].index()]);
            free.flat_map(|choice| mdp.targets(choice))
        });
        let component_of = components.group_of(mdp.state_count());
        Self { verdicts, is_free, components, component_of, loops: FxHashMap::default() }
    }
}

impl FreeLoop {
    fn new(problem: &RewardBounded, members: &[StateId], is_free: &[bool]) -> Self {
        let positions: FxHashMap<StateId, StateId> = members.iter().copied().zip(Ids::all()).collect();
        let (mut mdp, mut exits) = (Mdp::default(), Interner::default());
        for &state in members {
            for choice in problem.mdp.choices(state) {
                let price = problem.price_of[choice];
                mdp.push_choice(problem.mdp.branches(choice).iter().map(|&Branch { target, weight }| {
                    let inside = positions.get(&target).copied().filter(|_| is_free[price.index()]);
                    let outside = || StateId(intern(&mut exits, (target, price))).as_exit(members.len());
                    Branch { target: inside.unwrap_or_else(outside), weight }
                }));
            }
            mdp.end_state();
        }
        exits.iter().for_each(|_| mdp.end_state());
        let verdicts = mdp.states().map(|state| (state.index() >= members.len()).then_some(false)).collect();
        Self { mdp, verdicts, exits }
    }
}

/// The states to solve in each epoch. Among them are all that a run can be in then. The values of the others mean
/// nothing, and no value that counts depends on them.
struct Agenda<'a> {
    visits: &'a [Visits],
    present: Vec<StateId>,
    /// The others, each with its next epoch.
    waiting: BinaryHeap<(u32, StateId)>,
}

impl<'a> Agenda<'a> {
    fn new(visits: &'a [Visits]) -> Self {
        let reached = Ids::all().zip(visits).filter(|(_, visits)| visits.last != NONE);
        Self { visits, present: Vec::new(), waiting: reached.map(|(state, visits)| (visits.last, state)).collect() }
    }

    /// Goes back by one epoch, and tells whether states were added.
    fn go_back_to(&mut self, epoch: u32) -> bool {
        self.present.retain(|&state| {
            let Visits { first, stride, .. } = self.visits[state];
            if first <= epoch && stride >= LEAST_STRIDE {
                self.waiting.push((epoch + 1 - stride, state));
            }
            first <= epoch && stride < LEAST_STRIDE
        });
        let kept = self.present.len();
        while let Some(&(_, state)) = self.waiting.peek().filter(|&&(next, _)| next == epoch) {
            self.present.push(state);
            self.waiting.pop();
        }
        self.present.len() > kept
    }
}

impl RewardBounded<'_> {
    /// The value of each root. `arithmetic` is told the number of epochs.
    pub(crate) fn solve_epochs<A: Arithmetic>(
        &self,
        arithmetic: impl FnOnce(usize) -> A,
        limits: &Limits,
    ) -> Result<Vec<A::Value>> {
        limits.gauge.set("solving", self.mdp.state_count());
        let epochs = self.epochs(limits)?;
        let (rings, slots) = Rings::new(self, &epochs, limits)?;
        let Epochs { count, stages, mut stage_of, mut leaps, visits } = epochs;
        let arithmetic = arithmetic(count.index());
        let mut values = vec![arithmetic.constant(self.at_the_end); slots];
        let mut layouts = Vec::from_iter(stages.iter().map(|_| None));
        let (mut agenda, mut stage, mut branches) = (Agenda::new(&visits), NONE, Vec::new());
        for epoch in (0..count).rev() {
            limits.poll()?;
            let later = std::mem::replace(&mut stage, stage_of.rewind_to(epoch));
            let Layout { verdicts, is_free, components, component_of, loops } =
                layouts[stage.index()].get_or_insert_with(|| Layout::new(self, &stages[stage.index()]));
            if agenda.go_back_to(epoch) || stage != later {
                agenda.present.sort_by_key(|&state| component_of[state]);
            }
            let mut leap = |price: u32| if is_free[price.index()] { 0 } else { leaps[price.index()].rewind_to(epoch) };
            let mut solved = GroupId::NONE;
            for &state in &agenda.present {
                let (component, own) = (component_of[state], rings.slot(state, epoch, 0));
                let members = components.group(component);
                if let Some(outcome) = verdicts[state] {
                    values[own] = arithmetic.constant(outcome);
                } else if members.len() == 1 {
                    let mut best = arithmetic.constant(!self.direction.wanted());
                    for choice in self.mdp.choices(state) {
                        let leap = leap(self.price_of[choice]);
                        let placed =
                            |branch: &Branch| Branch { target: rings.slot(branch.target, epoch, leap), ..*branch };
                        branches.clear();
                        branches.extend(self.mdp.branches(choice).iter().map(placed));
                        let worth = match branches.iter().all(|branch| branch.target == own) {
                            true => arithmetic.constant(self.at_the_end),
                            false => arithmetic.worth(&values, choice, &branches, own),
                        };
                        A::improve(self.direction, &mut best, worth);
                    }
                    values[own] = best;
                } else if std::mem::replace(&mut solved, component) != component {
                    let part = loops.entry(component).or_insert_with(|| FreeLoop::new(self, members, is_free));
                    let exits =
                        part.exits.iter().map(|&(next, price)| values[rings.slot(next, epoch, leap(price))].clone());
                    let given = members.iter().map(|_| arithmetic.constant(false)).chain(exits).collect();
                    let found = self.within(part).solve_from(given, &arithmetic, &mut [], limits)?;
                    members.iter().zip(found).for_each(|(&member, value)| values[rings.slot(member, epoch, 0)] = value);
                }
            }
        }
        Ok(self.roots.iter().map(|&root| values[rings.slot(root, 0, 0)].clone()).collect())
    }

    fn within<'a>(&'a self, FreeLoop { mdp, verdicts, .. }: &'a FreeLoop) -> Problem<'a> {
        let (&Self { weights, direction, .. }, forever) = (self, Forever::Is(self.at_the_end));
        Problem { mdp, weights, direction, verdicts, forever, gains: None }
    }
}
