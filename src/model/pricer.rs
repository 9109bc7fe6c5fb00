//! What the states and choices of a model earn in a reward structure.

use super::expression::{Approximation, Found, Index};
use super::generator::Mix;
use super::rewards::{Amount, Amounts, Item, RewardSource, SUPPORTED, Structure};
use super::{Definition, Space};
use crate::base::error::{Error, Result};
use crate::base::limits::with_deep_stack;
use crate::base::number::{Rational, show};
use crate::graph::StateId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

/// Evaluates a structure, state by state.
pub(crate) struct Pricer {
    structure: Arc<Structure>,
    pub amounts: Amounts,
    /// Whether it has taken the mean of amounts, for commands of a chain that are side by side or for a policy's draw.
    pub has_averaged: bool,
    /// Per item: the bits of a state that its amount reads, and its one amount if there are none.
    reads: Vec<(Vec<u64>, Option<Amount>)>,
    known: FxHashMap<(u32, SmallVec<[u64; 2]>), Amount>,
    /// The items of the current state, with their amounts.
    due: SmallVec<[(u32, Amount); 8]>,
}

impl Pricer {
    pub fn new(structure: &Arc<Structure>, model: &Definition) -> Result<Self> {
        let items = match structure.rule.as_ref().map_err(Error::clone)? {
            RewardSource::Items(items, ..) => &items[..],
            RewardSource::Listed(_, amounts) => {
                let unsupported = amounts.iter().filter(|(_, amount)| **amount != 0.0 && !SUPPORTED.contains(*amount));
                if let Some(((state, ..), &amount)) = unsupported.min_by_key(|(step, _)| **step) {
                    let (name, amount) = (structure.name.as_deref().unwrap_or_default(), show(amount));
                    let cause = format!("the reward {amount} of \"{name}\" is negative or out of range");
                    return Err(Error::input(format!("{}: {cause}, in state {}", model.name, state.0)));
                }
                &[]
            }
        };
        let reads = |item: &Item| {
            let mut bits = vec![0; model.generator.width()];
            item.amount.mark_variables(&mut bits);
            (bits, None)
        };
        let (reads, (amounts, known, due)) =
            (with_deep_stack(|| items.iter().map(reads).collect()), Default::default());
        Ok(Self { structure: structure.clone(), amounts, has_averaged: false, reads, known, due })
    }

    /// Per choice of a sorted space.
    pub fn of_all_choices(&mut self, space: &Space) -> Result<Vec<Amount>> {
        let (mut amounts, structure) = (Vec::with_capacity(space.mdp.choice_count()), self.structure.clone());
        with_deep_stack(|| {
            space.all_states().try_for_each(|state| self.add_choices(&structure, space, state, &mut amounts))
        })?;
        Ok(amounts)
    }

    /// Per choice: what the state and the step earn together.
    pub fn of_choices(&mut self, space: &Space, state: StateId) -> Result<Vec<Amount>> {
        let (mut amounts, structure) = (Vec::new(), self.structure.clone());
        with_deep_stack(|| self.add_choices(&structure, space, state, &mut amounts)).map(|()| amounts)
    }

    /// Without what its steps earn.
    pub fn of_state(&mut self, space: &Space, state: StateId) -> Result<Amount> {
        let Ok(RewardSource::Items(items, guards, _)) = &self.structure.clone().rule else { return Ok(Amount::ZERO) };
        with_deep_stack(|| self.find_due(items, guards, space, state))?;
        self.total(items, None, space, state)
    }

    #[inline]
    fn add_choices(
        &mut self,
        structure: &Structure,
        space: &Space,
        state: StateId,
        out: &mut Vec<Amount>,
    ) -> Result<()> {
        if space.is_open(state) {
            return Ok(());
        }
        let mixes = space.definition.generator.mixes(space.states.get(state));
        let (items, guards, classes) = match structure.rule.as_ref().map_err(Error::clone)? {
            RewardSource::Items(items, guards, classes) => (items, guards, classes),
            RewardSource::Listed(listed, _) => {
                let listed = &listed[space.states.get(state)[0] as usize];
                let mean =
                    |mix: &Mix| mix.iter().fold(Rational::ZERO, |sum, (at, _, share)| sum + &listed[*at] * share);
                let differs = |mix: &Mix| mix.iter().any(|part| listed[part.0] != listed[mix[0].0]);
                self.has_averaged |= mixes.iter().flatten().any(differs);
                let means = mixes.map_or_else(|| listed.clone(), |mixes| mixes.iter().map(mean).collect());
                out.extend(means.into_iter().map(|value| self.amounts.add(value)));
                return Ok(());
            }
        };
        self.find_due(items, guards, space, state)?;
        let own = self.total(items, None, space, state)?;
        let has_steps = self.due.iter().any(|&(item, _)| items[item as usize].class.is_some());
        let mut with_step = |action: Option<usize>| {
            let class = action.filter(|_| has_steps).and_then(|action| *classes.get(action)?);
            let step = class.map_or(Ok(Amount::ZERO), |class| self.total(items, Some(class), space, state))?;
            Ok(self.amounts.sum(own, step))
        };
        if let Some(mixes) = mixes.filter(|_| has_steps) {
            let price = |mix: &Mix| mix.iter().map(|part| with_step(Some(part.1))).collect::<Result<Vec<_>>>();
            for (mix, each) in mixes.iter().zip(mixes.iter().map(price).collect::<Result<Vec<_>>>()?) {
                self.has_averaged |= each.iter().any(|amount| *amount != each[0]);
                let parts = mix.iter().zip(each).map(|((.., share), amount)| share * self.amounts.exact(amount));
                let mean = parts.fold(Rational::ZERO, |sum, part| sum + part);
                out.push(self.amounts.add(mean));
            }
            return Ok(());
        }
        if !has_steps || !space.definition.is_chain {
            return space
                .choices(state)
                .try_for_each(|choice| with_step(space.action(choice)).map(|amount| out.push(amount)));
        }
        let actions = space.definition.generator.enabled_actions(space.states.get(state));
        let each =
            actions.iter().map(|&action| with_step(Some(action as usize))).collect::<Result<SmallVec<[_; 4]>>>()?;
        if each.iter().all(|amount| *amount == each[0]) {
            out.push(each.first().copied().unwrap_or(own));
        } else {
            let sum = each.iter().fold(Rational::ZERO, |sum, &amount| sum + self.amounts.exact(amount));
            out.push(self.amounts.add(sum / Rational::from(each.len())));
            self.has_averaged = true;
        }
        Ok(())
    }

    #[inline]
    fn find_due(&mut self, items: &[Item], guards: &Index, space: &Space, state: StateId) -> Result<()> {
        let (words, mut candidates) = (space.states.get(state), Found::new());
        guards.candidates(words, &mut candidates);
        self.due.clear();
        for item in candidates {
            let fault = |fault| refusal(&items[item as usize], space, state, fault);
            if !guards.confirms(item, words).map_err(fault)? {
                continue;
            }
            let (bits, constant) = &mut self.reads[item as usize];
            let key = || (item, bits.iter().zip(words).map(|(bits, word)| bits & word).collect());
            if let Some(amount) = constant.or_else(|| self.known.get(&key()).copied()) {
                self.due.push((item, amount));
                continue;
            }
            let found = items[item as usize].amount.approximate(words).map_err(fault)?;
            self.amounts.is_approximate |= !matches!(found, Approximation::Exact(_));
            let amount = self.amounts.add(found.into_fraction());
            if items[item as usize].amount.is_constant() {
                *constant = Some(amount);
            } else {
                self.known.insert(key(), amount);
            }
            self.due.push((item, amount));
        }
        Ok(())
    }

    /// As in PRISM, single items may be negative, but not their sum.
    #[inline]
    fn total(&mut self, items: &[Item], class: Option<u32>, space: &Space, state: StateId) -> Result<Amount> {
        let due = || self.due.iter().filter(|&&(item, _)| items[item as usize].class == class);
        let sum = due().fold(Amount::ZERO, |sum, &(_, amount)| self.amounts.sum(sum, amount));
        let least = || due().min_by_key(|&&(_, amount)| self.amounts.exact(amount));
        let Some(&(item, _)) =
            (sum != Amount::ZERO && !SUPPORTED.contains(&self.amounts.float(sum))).then(least).flatten()
        else {
            return Ok(sum);
        };
        let value = show(self.amounts.float(sum));
        let cause = match *self.amounts.exact(sum) < Rational::ZERO {
            true => format!("the reward {value} is negative"),
            false => format!("the reward {value} is outside the supported range, from 1e-150 to 1e150"),
        };
        Err(refusal(&items[item as usize], space, state, cause))
    }
}

#[cold]
fn refusal(item: &Item, space: &Space, state: StateId, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("{cause}, in state {}", space.describe(state))).within(item.place.clone())
}
