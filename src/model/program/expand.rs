//! The successors of states, before they have numbers.

use super::commands::{Command, Program, Synchronisation};
use super::effects::{Effects, assign, merge_equal};
use super::initial::initial_states;
use crate::base::Ids;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::source::Span;
use crate::graph::{WeightId, Weights};
use crate::model::expression::{Fault, Found};
use crate::model::generator::{Batch, Expander, Generator, Repair, Roots, SharedWeights, Start};
use crate::model::state_set::{ANY_WIDTH, width_or};
use crate::model::valuation::{Field, Layout, Value};
use std::ops::Range;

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

    fn layout(&self) -> Option<&Layout> {
        Some(&self.layout)
    }

    fn most_choices(&self) -> Vec<usize> {
        with_deep_stack(|| self.choices_per_action())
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
        match self.width() {
            1 => Box::new(Interpreter::<1>::new(self, weights)),
            2 => Box::new(Interpreter::<2>::new(self, weights)),
            _ => Box::new(Interpreter::<ANY_WIDTH>::new(self, weights)),
        }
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

/// `WIDTH` is as for [`width_or`].
struct Interpreter<'a, const WIDTH: usize> {
    program: &'a Program,
    width: usize,
    effects: Effects<'a, WIDTH>,
    enabled: Found,
    /// Per port: its part of `enabled`.
    runs: Vec<Range<u32>>,
    /// The commands that run together, as positions in `enabled`.
    picked: Vec<u32>,
    /// Where the branches of the current state start.
    first_branch: usize,
    batch: Batch,
}

impl<const WIDTH: usize> Expander for Interpreter<'_, WIDTH> {
    fn expand(&mut self, states: &[u64], batch: &mut Batch) -> Result<()> {
        std::mem::swap(&mut self.batch, batch);
        let done = (self.batch.states.len() as u32..)
            .zip(states.chunks_exact(self.width()))
            .try_for_each(|(position, state)| self.expand_state(position, state));
        std::mem::swap(&mut self.batch, batch);
        batch.repairs.extend(self.effects.distributions.repairs.drain(..).map(|repair| (repair, 0)));
        done
    }
}

impl<'a, const WIDTH: usize> Interpreter<'a, WIDTH> {
    fn new(program: &'a Program, weights: SharedWeights) -> Self {
        let (enabled, picked, batch) = Default::default();
        let (effects, runs) = (Effects::new(program, weights), vec![0..0; program.led_by.len()]);
        Self { program, width: program.width(), effects, enabled, runs, picked, first_branch: 0, batch }
    }

    #[inline(always)]
    fn width(&self) -> usize {
        width_or::<WIDTH>(self.width)
    }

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
                let share = self.effects.distributions.one_in(count)?;
                for weight in &mut self.batch.weights[self.first_branch..] {
                    *weight = self.effects.distributions.product(*weight, share)?;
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
        if let [port] = ports[..] {
            return self.runs[port as usize].clone().try_for_each(|position| {
                self.push_outcomes(self.enabled[position as usize], state).map(|()| self.batch.end_choice(*action))
            });
        }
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
            for outcome in self.effects.distributions.of(number, state)? {
                let update = &command.updates[self.effects.distributions.outcomes[outcome].0 as usize];
                let (mut written, mut successor) = (vec![0; self.width], state.to_vec());
                update.mark_written(&mut written);
                assign(program, update, &mut [], state, &mut successor)?;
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
    #[inline(always)]
    fn push_outcomes(&mut self, command: u32, state: &[u64]) -> Result<()> {
        let (outcomes, width) = (self.effects.of(command, state)?, self.width());
        self.admit_branches(command, outcomes.len())?;
        for outcome in outcomes {
            let flips = &self.effects.flips[outcome * width..][..width];
            self.batch.successors.extend(flips.iter().zip(&state[..width]).map(|(flips, before)| flips ^ before));
            self.batch.weights.push(self.effects.weights[outcome]);
        }
        Ok(())
    }

    /// Combines the branches from `first` on with each outcome of a command.
    #[inline(always)]
    fn combine_with(&mut self, command: u32, first: usize, state: &[u64]) -> Result<()> {
        let (outcomes, width) = (self.effects.of(command, state)?, self.width());
        let (count, state) = (self.batch.weights.len() - first, &state[..width]);
        // A global variable that two commands write gets the same value from both.
        let flipped = |word: u64, flips: u64, before: u64| before ^ (word ^ before | flips);
        if outcomes.len() > 1 {
            self.admit_branches(command, count * (outcomes.len() - 1))?;
            let (Effects { flips, weights: shares, distributions, .. }, batch) = (&mut self.effects, &mut self.batch);
            let end = first + count * outcomes.len();
            batch.successors.resize(end * width, 0);
            batch.weights.resize(end, WeightId::ONE);
            let (sources, mut successors) = batch.successors[first * width..].split_at_mut(count * width);
            let (factors, mut weights) = batch.weights[first..].split_at_mut(count);
            for outcome in outcomes.start + 1..outcomes.end {
                let (flips, share) = (&flips[outcome * width..][..width], shares[outcome]);
                let (own_successors, own_weights);
                (own_successors, successors) = successors.split_at_mut(count * width);
                (own_weights, weights) = weights.split_at_mut(count);
                for branch in 0..count {
                    for word in 0..width {
                        let at = branch * width + word;
                        own_successors[at] = flipped(sources[at], flips[word], state[word]);
                    }
                    own_weights[branch] = distributions.product(factors[branch], share)?;
                }
            }
            for factor in factors {
                *factor = distributions.product(*factor, shares[outcomes.start])?;
            }
        }
        // The first outcome comes last, because it changes the branches that the others start from.
        let flips = &self.effects.flips[outcomes.start * width..][..width];
        for successor in self.batch.successors[first * width..][..count * width].chunks_exact_mut(width) {
            (0..width).for_each(|word| successor[word] = flipped(successor[word], flips[word], state[word]));
        }
        Ok(())
    }

    #[inline(always)]
    fn admit_branches(&self, command: u32, more: usize) -> Result<()> {
        if self.batch.weights.len() - self.first_branch + more <= MAX_BRANCHES_PER_STATE {
            return Ok(());
        }
        Err(self.too_many_branches(&self.program.commands[command as usize]))
    }

    #[cold]
    fn too_many_branches(&self, command: &Command) -> Error {
        let cause = format!("a state has more than {MAX_BRANCHES_PER_STATE} transitions");
        self.program.source.limit(command.span.clone(), cause)
    }

    fn merge_equal_successors(&mut self, first: usize) -> Result<()> {
        let Batch { successors, weights, .. } = &mut self.batch;
        merge_equal::<WIDTH>(successors, weights, first, self.width, &mut self.effects.distributions)
    }
}
