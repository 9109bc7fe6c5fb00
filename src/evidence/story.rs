//! A policy's story from a few runs, where no whole model tells it. They count for no interval.

use super::evaluator::Evaluator;
use super::judge::{Judge, Rest};
use crate::automaton::{Letter, Memory};
use crate::base::error::Result;
use crate::environment::Environment;
use crate::policy::{Acting, Ending, Play, Spot, Story, Tossed, Walk, unless_sink};
use rustc_hash::FxHashMap;

const MAX_RUNS: usize = 1_000;
/// One run may take one over this of the steps.
const LEAST_RUNS: usize = 25;

struct Teller<'a, E> {
    environment: &'a mut E,
    /// Without it the environment has one action.
    acting: Option<Acting<'a, E>>,
    judge: Judge<'a>,
    numbers: FxHashMap<(u32, Memory, Rest), usize>,
    spots: Vec<Spot>,
    draws: Vec<Vec<Tossed>>,
    /// Per spot.
    onwards: Vec<Onwards>,
}

struct Onwards {
    letter: Letter,
    /// There are none if the run ends here.
    plays: Vec<Play>,
    rest: Rest,
    verdict: Option<bool>,
}

impl Evaluator<'_> {
    pub(crate) fn story<E: Environment>(
        &self,
        environment: &mut E,
        acting: Option<Acting<E>>,
        steps: usize,
    ) -> Result<Story> {
        let judge = Judge::new(&self.judge, self.task.formula().is_some());
        let mut teller = Teller {
            environment,
            acting,
            judge,
            numbers: FxHashMap::default(),
            spots: Vec::new(),
            draws: Vec::new(),
            onwards: Vec::new(),
        };
        let (mut runs, mut spent) = (Vec::new(), 0);
        while runs.len() < MAX_RUNS && spent < steps {
            self.limits.poll()?;
            runs.push(teller.run(steps.div_ceil(LEAST_RUNS), self.sampling.time_limit)?);
            spent += runs[runs.len() - 1].1.spots.len();
        }
        let (mut spots, share, mut endings) = (teller.spots, 1.0 / runs.len() as f64, FxHashMap::<_, usize>::default());
        for (succeeds, walk) in &runs {
            walk.spots.iter().for_each(|&spot| spots[spot].visits += share);
            *endings.entry(walk.spots.last()).or_default() += 1;
            if let (false, Ending::Over, &[.., before, last]) = (succeeds, walk.ending, &walk.spots[..]) {
                spots[before].lost.get_or_insert((0.0, last)).0 += share;
            }
        }
        let typical = |outcome: bool| {
            let walks = runs.iter().filter(|run| run.0 == outcome).map(|run| &run.1);
            walks
                .min_by_key(|walk| {
                    (walk.ending != Ending::Over, usize::MAX - endings[&walk.spots.last()], walk.spots.len())
                })
                .cloned()
        };
        let lengths = Vec::from_iter(
            runs.iter().filter(|run| run.0 && run.1.ending == Ending::Over).map(|run| run.1.spots.len() - 1),
        );
        let mean_steps = (!lengths.is_empty()).then(|| lengths.iter().sum::<usize>() as f64 / lengths.len() as f64);
        Ok(Story { walks: [false, true].map(typical), runs: Some(runs.len()), mean_steps, spots, draws: teller.draws })
    }
}

impl<E: Environment> Teller<'_, E> {
    /// With whether it succeeds, or looks so.
    fn run(&mut self, longest: usize, is_time_limited: bool) -> Result<(bool, Walk)> {
        let (state, memory) =
            (self.environment.reset()?, self.acting.as_ref().map_or(0, |acting| acting.automaton.initial()));
        let (mut spots, mut is_truncated) = (vec![self.spot(state, Memory(memory), Judge::WHOLE_TASK)?], false);
        let (succeeds, ending) = loop {
            let here = spots[spots.len() - 1];
            let Onwards { letter, ref plays, rest, verdict } = self.onwards[here];
            let play = plays.get(self.acting.as_mut().map_or(0, |acting| acting.draw(plays))).copied();
            match (verdict, play.filter(|_| !is_truncated && spots.len() <= longest)) {
                (Some(succeeds), _) => break (succeeds, Ending::Over),
                _ if is_truncated && is_time_limited => break (self.judge.on_repeating(rest, &[letter]), Ending::Over),
                (None, None) => {
                    let word = Vec::from_iter(spots[spots.len() / 2..].iter().map(|&spot| self.onwards[spot].letter));
                    break (self.judge.on_repeating(rest, &word), Ending::Undecided);
                }
                (None, Some(Play { action, next: memory, .. })) => {
                    let step = self.environment.step(action as usize)?;
                    spots.push(self.spot(step.state, memory, rest)?);
                    is_truncated = step.truncated;
                }
            }
        };
        Ok((succeeds, Walk { spots, ending, likelihood: None }))
    }

    fn spot(&mut self, state: u32, memory: Memory, before: Rest) -> Result<usize> {
        if let Some(&known) = self.numbers.get(&(state, memory, before)) {
            return Ok(known);
        }
        let environment = &*self.environment;
        let letter = self.judge.letter(environment.labels(state, self.judge.automaton.atoms()));
        let (rest, is_absorbing) = (self.judge.after(before, letter), environment.action_count(state) == 0);
        let verdict =
            self.judge.verdict(rest).or_else(|| is_absorbing.then(|| self.judge.on_repeating(rest, &[letter])));
        let plays = match &mut self.acting {
            _ if verdict.is_some() => Vec::new(),
            Some(acting) => acting.plays(environment, state, memory)?.into_vec(),
            None => vec![Play { probability: 1.0, action: 0, jumped: memory, next: memory }],
        };
        let shown = |memory| self.acting.as_ref().and_then(|acting| unless_sink(memory, acting.automaton));
        let tossed =
            |play: &Play| Tossed { probability: play.probability, memory: shown(play.jumped), action: play.action };
        let mut spot = Spot { state, memory: [shown(memory); 2], ..Spot::default() };
        spot.act(plays.iter().map(tossed), &mut self.draws);
        self.numbers.insert((state, memory, before), self.spots.len());
        self.spots.push(spot);
        self.onwards.push(Onwards { letter, plays, rest, verdict });
        Ok(self.spots.len() - 1)
    }
}
