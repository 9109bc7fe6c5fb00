//! Single runs, each followed until it shows something.

use super::bottoms::Bottoms;
use super::judge::{Judge, Rest};
use super::tally::{Doubt, Ending, Ground};
use crate::automaton::{Letter, Memory};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::{Id, Interner};
use crate::environment::Environment;
use crate::graph::{Branch, Mdp, StateId};
use crate::policy::{Acting, Play};
use rustc_hash::FxHashMap;

/// A guess goes by at most this many of a run's last letters.
const TAIL: usize = 1 << 13;
/// The steps that a run still takes in a known bottom SCC, so that a false promise can show.
const AUDIT: u64 = 32;

/// What chooses the actions.
pub(crate) enum Agent<'a, E> {
    /// With an automaton as its memory. It is asked once about each state and memory.
    Fixed(Acting<'a, E>),
    /// It is asked at every step, and told whether that is the first of an episode.
    Function(&'a mut dyn FnMut(u32, bool) -> Result<usize>),
}

/// The work that one job of sampling may take.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub steps: u64,
    /// The steps that a state counts for when it first turns up.
    pub per_state: u64,
    /// Until runs are seen to end, the n-th gets one n-th of this share of the steps.
    pub first_share: f64,
    /// The option that sets `steps`.
    pub option: &'static str,
}

/// A state of the environment, with the policy's memory and the rest of the task.
#[derive(Clone, Copy)]
struct RunState {
    state: u32,
    rest: Rest,
    letter: Letter,
    ending: Option<Ending>,
    /// That of a fixed policy, or else the number of actions.
    action: u32,
    /// The memory and the rest after its step, as an index into `phases`.
    onwards: u32,
    /// If a fixed policy draws its action here: the number of that draw, which replaces the two fields above.
    draw: Option<u32>,
    memory_lives: bool,
}

pub(super) struct Runs<'a, 'p, E> {
    environment: &'a mut E,
    agent: Agent<'p, E>,
    judge: Judge<'a>,
    pub bottoms: Option<Bottoms>,
    is_time_limited: bool,
    limits: &'a Limits,
    phases: Interner<(Memory, Rest)>,
    numbers: FxHashMap<u64, StateId>,
    nodes: Vec<RunState>,
    /// The plays of each draw, with the phase that each leads to.
    draws: Vec<(Vec<Play>, Vec<u32>)>,
    /// A ring of the last letters.
    tail: Box<[Letter; TAIL]>,
    pub steps: u64,
    /// The first place where the policy had no rule.
    pub gap: Option<Error>,
}

impl<'a, 'p, E: Environment> Runs<'a, 'p, E> {
    pub fn new(
        (environment, agent): (&'a mut E, Agent<'p, E>),
        judge: Judge<'a>,
        bottoms: Option<Bottoms>,
        is_time_limited: bool,
        limits: &'a Limits,
    ) -> Self {
        let memory = if let Agent::Fixed(acting) = &agent { Memory(acting.automaton.initial()) } else { Memory(0) };
        Self {
            environment,
            agent,
            judge,
            bottoms,
            is_time_limited,
            limits,
            phases: [(memory, Judge::WHOLE_TASK)].into_iter().collect(),
            numbers: FxHashMap::default(),
            nodes: Vec::new(),
            draws: Vec::new(),
            tail: Box::new([Letter(0); TAIL]),
            steps: 0,
            gap: None,
        }
    }

    pub fn node_count(&self) -> u64 {
        self.nodes.len() as u64
    }

    /// One episode: its ending, and whether the policy's memory is alive there. Every so many steps,
    /// `goes_on` gets the length so far, and says for how many more the run may go on.
    pub fn run(&mut self, mut goes_on: impl FnMut(&Self, u64) -> Result<u64>) -> Result<(Ending, bool)> {
        let start = self.environment.reset()?;
        let (mut node, mut length, mut next_look, mut is_truncated) = (self.node(start, 0)?, 0, 0, false);
        let ending = loop {
            let here = self.nodes[node];
            match here.ending {
                None => {}
                Some(ending @ Ending { ground: Ground::Promise, .. }) if !is_truncated => {
                    let allowed = goes_on(self, length)?;
                    self.audit(node, allowed.min(AUDIT), length == 0)?;
                    break ending;
                }
                Some(Ending { ground: Ground::Guess(Doubt::NoRule), .. }) if is_truncated => {}
                Some(ending) => break ending,
            }
            self.tail[length as usize % TAIL] = here.letter;
            if is_truncated && self.is_time_limited {
                break Ending { succeeds: self.judge.on_repeating(here.rest, &[here.letter]), ground: Ground::Witness };
            }
            if length == next_look {
                next_look += goes_on(self, length)?;
            }
            if is_truncated || length == next_look {
                break self.guess(here.rest, length, if is_truncated { Doubt::Truncated } else { Doubt::CutOff });
            }
            (node, is_truncated) = self.step(node, length == 0)?;
            length += 1;
        };
        Ok((ending, self.nodes[node].memory_lives))
    }

    #[inline]
    fn step(&mut self, node: StateId, is_first: bool) -> Result<(StateId, bool)> {
        self.limits.poll()?;
        let mut here = self.nodes[node];
        let action = match &mut self.agent {
            Agent::Fixed(acting) => {
                if let Some((plays, phases)) = here.draw.map(|draw| &self.draws[draw as usize]) {
                    let drawn = acting.draw(plays);
                    (here.action, here.onwards) = (plays[drawn].action, phases[drawn]);
                }
                here.action as usize
            }
            Agent::Function(choose) => match (choose(here.state, is_first)?, here.action as usize) {
                (action, count) if action < count => action,
                (action, count) => {
                    return Err(Error::input(format!(
                        "the policy takes action {action} in a state with {count} actions"
                    )));
                }
            },
        };
        let step = self.environment.step(action)?;
        self.steps += 1;
        let next = self.node(step.state, here.onwards)?;
        if self.bottoms.as_mut().is_some_and(|bottoms| bottoms.record(node, next)) {
            self.mark_bottoms()?;
        }
        Ok((next, step.truncated))
    }

    fn audit(&mut self, mut node: StateId, steps: u64, is_first: bool) -> Result<()> {
        for taken in 0..steps {
            match self.step(node, is_first && taken == 0)? {
                (next, false) if self.nodes[next].ending.is_some_and(|ending| ending.ground == Ground::Promise) => {
                    node = next
                }
                _ => break,
            }
        }
        Ok(())
    }

    #[inline]
    fn node(&mut self, state: u32, phase: u32) -> Result<StateId> {
        match self.numbers.get(&(u64::from(phase) << 32 | u64::from(state))) {
            Some(&node) => Ok(node),
            None => self.add_node(state, phase),
        }
    }

    #[cold]
    fn add_node(&mut self, state: u32, phase: u32) -> Result<StateId> {
        self.limits.admit_states("the part of the environment that runs have come to", self.nodes.len() + 1, 0)?;
        let ((mut memory, rest), environment) = (self.phases[phase as usize], &*self.environment);
        let letter = self.judge.letter(environment.labels(state, self.judge.automaton.atoms()));
        let (later, mut action) = (self.judge.after(rest, letter), environment.action_count(state) as u32);
        let verdict =
            self.judge.verdict(later).or_else(|| (action == 0).then(|| self.judge.on_repeating(rest, &[letter])));
        let (mut ending, mut memory_lives) =
            (verdict.map(|succeeds| Ending { succeeds, ground: Ground::Witness }), true);
        let mut draw = None;
        if let Agent::Fixed(acting) = &mut self.agent {
            memory_lives = memory.index() < acting.automaton.size();
            match ending.is_none().then(|| acting.plays(environment, state, memory)).transpose()?.as_deref() {
                Some([play]) => (action, memory) = (play.action, play.next),
                // A policy that cannot even start is for another world.
                Some([]) if self.nodes.is_empty() => return Err(acting.gap(environment, state, memory)),
                Some([]) => {
                    self.gap.get_or_insert_with(|| acting.gap(environment, state, memory));
                    ending = Some(Ending { succeeds: false, ground: Ground::Guess(Doubt::NoRule) });
                }
                Some(plays) => {
                    let phases = plays.iter().map(|play| self.phases.insert_full((play.next, later)).0 as u32);
                    draw = Some(self.draws.len() as u32);
                    self.draws.push((plays.to_vec(), phases.collect()));
                }
                None => {}
            }
        }
        let (node, onwards) = (StateId::new(self.nodes.len()), self.phases.insert_full((memory, later)).0 as u32);
        self.nodes.push(RunState { state, rest, letter, ending, action, onwards, draw, memory_lives });
        self.numbers.insert(u64::from(phase) << 32 | u64::from(state), node);
        self.bottoms.iter_mut().for_each(Bottoms::add_node);
        Ok(node)
    }

    #[cold]
    fn mark_bottoms(&mut self) -> Result<()> {
        let Some(bottoms) = &mut self.bottoms else { return Ok(()) };
        for members in bottoms.search() {
            let (members, mut chain): (Interner<StateId>, _) = (members.into_iter().collect(), Mdp::default());
            for &node in &members {
                let positions = bottoms.successors(node).filter_map(|next| members.get_index_of(&next));
                chain.push_choice(positions.map(|position| Branch::certain(StateId::new(position))));
                chain.end_state();
            }
            let letters: Vec<Letter> = members.iter().map(|&node| self.nodes[node].letter).collect();
            let ending = match self.judge.on_bottom(self.nodes[members[0]].rest, &chain, &letters, self.limits)? {
                Some(succeeds) => Ending { succeeds, ground: Ground::Promise },
                None => Ending { succeeds: false, ground: Ground::Guess(Doubt::Automaton) },
            };
            members.iter().for_each(|&node| self.nodes[node].ending = Some(ending));
        }
        Ok(())
    }

    /// From now on only witnesses decide.
    pub fn withdraw_promise(&mut self) {
        self.bottoms = None;
        for node in &mut self.nodes {
            node.ending.take_if(|ending| matches!(ending.ground, Ground::Promise | Ground::Guess(Doubt::Automaton)));
        }
    }

    /// As if the second half of the run were repeated for ever.
    fn guess(&self, rest: Rest, length: u64, doubt: Doubt) -> Ending {
        let first = length - (length / 2).min(TAIL as u64 - 1);
        let word: Vec<Letter> = (first..=length).map(|time| self.tail[time as usize % TAIL]).collect();
        Ending { succeeds: self.judge.on_repeating(rest, &word), ground: Ground::Guess(doubt) }
    }
}
