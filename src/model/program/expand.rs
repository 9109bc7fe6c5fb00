//! The successors of states, before they have numbers.

use super::commands::{Command, Program, Synchronisation, Update};
use super::distribution::Distributions;
use super::initial::initial_states;
use crate::base::Ids;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::source::Span;
use crate::graph::{WeightId, Weights};
use crate::model::expression::{Fault, Found};
use crate::model::generator::{Batch, Expander, Generator, Repair, Roots, SharedWeights, Start};
use crate::model::state_set::same;
use crate::model::valuation::{Field, Value};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Up to this many branches are searched for equal successors pair by pair.
const FEW_BRANCHES: usize = 24;

/// Commands that synchronise multiply their branches and their choices.
const MAX_BRANCHES_PER_STATE: usize = 1 << 24;

impl Generator for Program {
    fn width(&self) -> usize {
        self.layout.width()
    }

    fn variables(&self) -> &[String] {
        &self.layout.names
    }

    fn values(&self, state: &[u64]) -> Vec<Value> {
        self.layout.values(state)
    }

    fn action_names(&self) -> &[String] {
        &self.action_names
    }

    fn roots(&self, limits: &Limits) -> Result<Roots> {
        let states = with_deep_stack(|| initial_states(self, limits))?;
        let start = Start::Each(Ids::below(states.len() / self.width()).collect());
        Ok(Roots { states, start, weights: Weights::default() })
    }

    fn enabled_actions(&self, state: &[u64]) -> Vec<u32> {
        self.actions_in(state).unwrap_or_default()
    }

    fn expander(&self, weights: SharedWeights) -> Box<dyn Expander + '_> {
        let (enabled, picked, effects, batch) = Default::default();
        let (distributions, runs) = (Distributions::new(self, weights), vec![0..0; self.led_by.len()]);
        Box::new(Interpreter {
            program: self,
            width: self.width(),
            distributions,
            enabled,
            runs,
            picked,
            first_branch: 0,
            effects,
            batch,
        })
    }
}

impl Program {
    pub fn error_in(&self, span: &Span, state: &[u64], cause: impl std::fmt::Display) -> Error {
        self.source.error(span.clone(), format!("{cause}, in state {}", self.layout.describe(state)))
    }

    /// One per choice.
    pub fn actions_in(&self, state: &[u64]) -> Result<Vec<u32>, Fault> {
        let (mut candidates, mut ports) = (Found::new(), Found::new());
        self.guards.candidates(state, &mut candidates);
        for command in candidates {
            ports.extend(self.guards.confirms(command, state)?.then_some(self.commands[command as usize].port));
        }
        let commands = |port: &u32| ports.iter().filter(|&enabled| enabled == port).count();
        let possible = ports.chunk_by(u32::eq).flat_map(|run| &self.led_by[run[0] as usize]);
        let choices =
            |ports: &[u32]| ports.iter().map(commands).fold(1, usize::saturating_mul).min(MAX_BRANCHES_PER_STATE);
        Ok(possible.flat_map(|way| std::iter::repeat_n(way.action, choices(&way.ports))).collect())
    }
}

struct Interpreter<'a> {
    program: &'a Program,
    width: usize,
    distributions: Distributions<'a>,
    enabled: Found,
    /// Per port: its part of `enabled`.
    runs: Vec<Range<u32>>,
    /// The commands that run together, as positions in `enabled`.
    picked: Vec<u32>,
    /// Where the branches of the current state start.
    first_branch: usize,
    /// Per outcome of one command: the bits of the state that it flips, and its weight.
    effects: (Vec<u64>, Vec<WeightId>),
    batch: Batch,
}

impl Expander for Interpreter<'_> {
    fn expand(&mut self, states: &[u64], batch: &mut Batch) -> Result<()> {
        std::mem::swap(&mut self.batch, batch);
        let done = (self.batch.states.len() as u32..)
            .zip(states.chunks_exact(self.width))
            .try_for_each(|(position, state)| self.expand_state(position, state));
        std::mem::swap(&mut self.batch, batch);
        batch.repairs.extend(self.distributions.repairs.drain(..).map(|repair| (repair, 0)));
        done
    }
}

impl Interpreter<'_> {
    fn expand_state(&mut self, position: u32, state: &[u64]) -> Result<()> {
        let program = self.program;
        self.first_branch = self.batch.weights.len();
        let first_choice = self.batch.choices.len();
        self.find_enabled(state)?;
        let mut next = 0;
        while let Some(&command) = self.enabled.get(next) {
            let port = program.commands[command as usize].port as usize;
            for synchronisation in &program.led_by[port] {
                if synchronisation.ports[1..].iter().all(|&partner| !self.runs[partner as usize].is_empty()) {
                    self.add_choices(synchronisation, state)?;
                }
            }
            next = self.runs[port].end as usize;
        }
        self.enabled.iter().for_each(|&command| self.runs[program.commands[command as usize].port as usize] = 0..0);
        match self.batch.choices.len() - first_choice {
            0 => {
                self.batch.repairs.push((Repair::Deadlock, position));
                self.batch.successors.extend_from_slice(state);
                self.batch.weights.push(WeightId::ONE);
                self.batch.end_choice(program.action_names.len() as u32 - 1);
            }
            count @ 2.. if program.is_chain => {
                self.batch.repairs.push((Repair::Overlap, position));
                let share = self.distributions.one_in(count)?;
                for weight in &mut self.batch.weights[self.first_branch..] {
                    *weight = self.distributions.product(*weight, share)?;
                }
                self.batch.choices.truncate(first_choice);
                self.merge_equal_successors(self.first_branch)?;
                self.batch.end_choice(0);
            }
            _ => {}
        }
        self.batch.end_state();
        Ok(())
    }

    fn find_enabled(&mut self, state: &[u64]) -> Result<()> {
        let program = self.program;
        program.guards.candidates(state, &mut self.enabled);
        let (mut kept, enabled) = (0, self.enabled.as_mut_slice());
        for position in 0..enabled.len() {
            let (number, command) = (enabled[position], &program.commands[enabled[position] as usize]);
            if program.guards.confirms(number, state).map_err(|fault| program.error_in(&command.span, state, fault))? {
                let run = &mut self.runs[command.port as usize];
                *run = if run.end == 0 { kept } else { run.start }..kept + 1;
                enabled[kept as usize] = number;
                kept += 1;
            }
        }
        self.enabled.truncate(kept as usize);
        Ok(())
    }

    /// One choice for each way of picking an enabled command per port.
    fn add_choices(&mut self, synchronisation: &Synchronisation, state: &[u64]) -> Result<()> {
        let Synchronisation { ports, action, may_conflict, .. } = synchronisation;
        self.picked.clear();
        self.picked.extend(ports.iter().map(|&port| self.runs[port as usize].start));
        loop {
            if *may_conflict {
                self.expect_agreement(state)?;
            }
            let first = self.batch.weights.len();
            self.push_outcomes(self.enabled[self.picked[0] as usize], state)?;
            for port in 1..ports.len() {
                self.combine_with(self.enabled[self.picked[port] as usize], first, state)?;
            }
            // Commands that write different variables combine their distinct outcomes into distinct successors.
            if *may_conflict {
                self.merge_equal_successors(first)?;
            }
            self.batch.end_choice(*action);
            let Some(port) =
                (0..ports.len()).rfind(|&port| self.picked[port] + 1 < self.runs[ports[port] as usize].end)
            else {
                return Ok(());
            };
            self.picked[port] += 1;
            (port + 1..ports.len()).for_each(|later| self.picked[later] = self.runs[ports[later] as usize].start);
        }
    }

    /// Commands that run together must not give one variable two values.
    #[cold]
    fn expect_agreement(&mut self, state: &[u64]) -> Result<()> {
        let program = self.program;
        // Per outcome of the commands so far: the bits that it writes, and its successor.
        let mut effects: Vec<(Vec<u64>, Vec<u64>)> = Vec::new();
        for number in self.picked.iter().map(|&position| self.enabled[position as usize]) {
            let (command, earlier) = (&program.commands[number as usize], effects.len());
            for outcome in self.distributions.of(number, state)? {
                let update = &command.updates[self.distributions.outcomes[outcome].0 as usize];
                let (mut written, mut successor) = (vec![0; self.width], state.to_vec());
                update.mark_written(&mut written);
                assign(program, update, state, &mut successor)?;
                let differs = |field: &&Field| {
                    let is_written = |bits: &[u64]| bits[field.word as usize] & field.bits() != 0;
                    let mut rivals = effects[..earlier].iter().filter(|(bits, _)| is_written(bits));
                    is_written(&written) && rivals.any(|(_, other)| field.read(other) != field.read(&successor))
                };
                if let Some(field) = program.layout.fields.iter().find(differs) {
                    let name = &program.layout.names[field.variable as usize];
                    let cause = format!("this and a command that it synchronises with give `{name}` different values");
                    return Err(program.error_in(&command.span, state, cause));
                }
                effects.push((written, successor));
            }
        }
        Ok(())
    }

    /// Adds a branch for each successor that a command gives on its own.
    #[inline]
    fn push_outcomes(&mut self, number: u32, state: &[u64]) -> Result<()> {
        let (command, outcomes) = (&self.program.commands[number as usize], self.distributions.of(number, state)?);
        let (first, count) = (self.batch.weights.len(), outcomes.len());
        self.admit_branches(command, count)?;
        for &(update, weight) in &self.distributions.outcomes[outcomes] {
            let (successors, start) = (&mut self.batch.successors, self.batch.weights.len() * self.width);
            state.iter().for_each(|&word| successors.push(word));
            assign(self.program, &command.updates[update as usize], state, &mut successors[start..])?;
            self.batch.weights.push(weight);
        }
        if count > 1 { self.merge_equal_successors(first) } else { Ok(()) }
    }

    /// Combines the branches from `first` on with each outcome of a command, which is evaluated once.
    #[inline]
    fn combine_with(&mut self, number: u32, first: usize, state: &[u64]) -> Result<()> {
        let (command, width, end) = (&self.program.commands[number as usize], self.width, self.batch.weights.len());
        if let ([update], 1, true) = (&command.updates[..], end - first, command.probability_bits.is_empty()) {
            self.distributions.of(number, state)?;
            return assign(self.program, update, state, &mut self.batch.successors[first * width..]);
        }
        self.push_outcomes(number, state)?;
        let ((flips, shares), Batch { successors, weights, .. }) = (&mut self.effects, &mut self.batch);
        flips.clear();
        flips.extend(successors.drain(end * width..).zip(state.iter().cycle()).map(|(after, before)| after ^ before));
        shares.clear();
        shares.extend(weights.drain(end..));
        self.admit_branches(command, (end - first) * (self.effects.1.len() - 1))?;
        let ((flips, shares), Batch { successors, weights, .. }) = (&self.effects, &mut self.batch);
        for _ in 1..shares.len() {
            successors.extend_from_within(first * width..end * width);
            weights.extend_from_within(first..end);
        }
        let copies = successors[first * width..].chunks_exact_mut((end - first) * width);
        for (((successors, weights), flips), &share) in
            copies.zip(weights[first..].chunks_exact_mut(end - first)).zip(flips.chunks_exact(width)).zip(shares)
        {
            // A global variable that two commands write gets the same value from both.
            for (word, (&flips, &before)) in flips.iter().zip(state).enumerate().filter(|(_, (flips, _))| **flips != 0)
            {
                successors[word..].iter_mut().step_by(width).for_each(|bits| *bits = before ^ (*bits ^ before | flips));
            }
            for weight in weights {
                *weight = self.distributions.product(*weight, share)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn admit_branches(&self, command: &Command, more: usize) -> Result<()> {
        if self.batch.weights.len() - self.first_branch + more <= MAX_BRANCHES_PER_STATE {
            return Ok(());
        }
        let cause = format!("a state has more than {MAX_BRANCHES_PER_STATE} transitions");
        Err(self.program.source.limit(command.span.clone(), cause))
    }

    fn merge_equal_successors(&mut self, first: usize) -> Result<()> {
        let (width, Batch { successors, weights, .. }) = (self.width, &mut self.batch);
        let mut places: FxHashMap<Vec<u64>, usize> = FxHashMap::default();
        let mut kept = first;
        for branch in first..weights.len() {
            let successor = &successors[branch * width..][..width];
            let place = if weights.len() - first <= FEW_BRANCHES {
                (first..kept).find(|&earlier| same(&successors[earlier * width..][..width], successor)).unwrap_or(kept)
            } else {
                *places.entry(successor.to_vec()).or_insert(kept)
            };
            if place < kept {
                weights[place] = self.distributions.sum(weights[place], weights[branch])?;
                continue;
            }
            if kept < branch {
                weights[kept] = weights[branch];
                successors.copy_within(branch * width..(branch + 1) * width, kept * width);
            }
            kept += 1;
        }
        weights.truncate(kept);
        successors.truncate(kept * width);
        Ok(())
    }
}

#[inline]
fn assign(program: &Program, update: &Update, state: &[u64], successor: &mut [u64]) -> Result<()> {
    for &(word, bits, values) in &update.fixed {
        successor[word] = successor[word] & !bits | values;
    }
    for (field, value, span) in &update.computed {
        match value.int(state) {
            Ok(value) if field.admits(value) => field.write(successor, value),
            Ok(value) => {
                let (name, low, high) = (&program.layout.names[field.variable as usize], field.low, field.high);
                return Err(program.error_in(
                    span,
                    state,
                    format!("`{name}` would become {value}, outside its range [{low}..{high}]"),
                ));
            }
            Err(fault) => return Err(program.error_in(span, state, fault)),
        }
    }
    Ok(())
}
