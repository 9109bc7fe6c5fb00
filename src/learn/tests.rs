use super::*;
use crate::automaton::Memory;
use crate::environment::{Simulator, Step};
use crate::ltl::Formula;
use crate::model::Model;
use crate::product::Decision;

/// In state 0, action 0 reaches the goal with probability 0.3 and action 1 with 0.9. But the first
/// `unlucky` tries of action 1 all fail.
struct Bandit {
    unlucky: u32,
    tries: [u32; 2],
}

impl Environment for Bandit {
    fn reset(&mut self) -> Result<u32> {
        Ok(0)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        self.tries[action] += 1;
        let wins = self.tries[action] % 10 < [3, 9][action] && (action == 0 || self.tries[1] > self.unlucky);
        Ok(Step::new(1 + u32::from(wins), false))
    }

    fn action_count(&self, state: u32) -> usize {
        if state == 0 { 2 } else { 0 }
    }

    fn labels(&self, state: u32, _atoms: &[String]) -> Vec<bool> {
        vec![state == 2]
    }
}

fn translate(formula: &str) -> Automaton {
    Automaton::translate(&Formula::parse(formula).unwrap(), &Limits::default()).unwrap()
}

fn settings(algorithm: Algorithm, steps: u64) -> Settings {
    let mut settings =
        Settings { algorithm: Some(algorithm), steps: Some(steps), ..Settings::default() }.or(&Settings::published());
    settings.keep_for(algorithm);
    settings
}

#[test]
fn unlucky_early_samples_are_outweighed_and_every_step_is_counted() {
    let (automaton, limits) = (translate("F goal"), Limits::default());
    for algorithm in [Algorithm::Adaptive, Algorithm::ModelBased] {
        let mut bandit = Bandit { unlucky: 200, tries: [0; 2] };
        let mut learner = start(&mut bandit, &automaton, &settings(algorithm, 5_000), &limits, None).unwrap();
        for (until, best) in [(200, 0), (5_000, 1)] {
            learner.train(&mut bandit, until).unwrap();
            assert_eq!(
                learner.greedy(learner.known().find(0).unwrap(), Memory(automaton.initial())),
                Decision::Act(best),
                "{algorithm}"
            );
            assert_eq!([learner.steps(), (bandit.tries[0] + bandit.tries[1]).into()], [until; 2]);
        }
    }
}

#[test]
fn pauses_change_nothing() {
    let (automaton, limits) = (translate("FG !a & GF b & G !h"), Limits::default());
    let model = Model::load("frozen-lake", "", &limits).unwrap();
    for (_, algorithm) in Algorithm::NAMED {
        let train = |stride: u64| {
            let mut simulator =
                Simulator::new(model.exploration(&limits).unwrap(), automaton.atoms(), 3, &limits).unwrap();
            let mut learner = start(&mut simulator, &automaton, &settings(algorithm, 20_000), &limits, None).unwrap();
            while learner.train(&mut simulator, learner.steps() + stride).unwrap() {}
            let pairs = model
                .if_built()
                .unwrap()
                .mdp
                .states()
                .flat_map(|state| (0..automaton.size() as u32).map(move |memory| (state, memory)));
            (
                learner.known().episodes,
                pairs
                    .map(|(state, memory)| learner.known().find(state.0).map(|met| learner.greedy(met, Memory(memory))))
                    .collect::<Vec<_>>(),
            )
        };
        assert_eq!(train(7), train(20_000), "{algorithm}");
    }
}

/// One state with three actions, in which every atom holds or none does.
struct Carousel {
    holds: bool,
    tries: [u32; 3],
}

impl Environment for Carousel {
    fn reset(&mut self) -> Result<u32> {
        Ok(0)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        self.tries[action] += 1;
        Ok(Step::new(0, false))
    }

    fn action_count(&self, _state: u32) -> usize {
        self.tries.len()
    }

    fn labels(&self, _state: u32, _atoms: &[String]) -> Vec<bool> {
        vec![self.holds]
    }
}

/// The tries of each action and the episodes, in 3,000 greedy steps.
fn ride(algorithm: Algorithm, holds: bool) -> ([u32; 3], u64) {
    let (automaton, limits, mut carousel) = (translate("GF a"), Limits::default(), Carousel { holds, tries: [0; 3] });
    let settings =
        Settings { exploration: Some(0.0), episode_length: Some(100), zeta: Some(0.5), ..settings(algorithm, 3_000) };
    let mut learner = start(&mut carousel, &automaton, &settings, &limits, None).unwrap();
    learner.train(&mut carousel, 3_000).unwrap();
    (carousel.tries, learner.known().episodes)
}

#[test]
fn the_baselines_draw_uniformly_until_a_value_is_positive() {
    for algorithm in [Algorithm::Hahn, Algorithm::Hasanbeig] {
        let (unrewarded, rewarded) = (ride(algorithm, false).0, ride(algorithm, true).0);
        assert!(unrewarded.iter().all(|tries| (900..1_100).contains(tries)), "{algorithm}: {unrewarded:?}");
        assert!(rewarded.iter().any(|&tries| tries > 2_950), "{algorithm}: {rewarded:?}");
    }
}

#[test]
fn a_reward_does_not_end_an_episode_of_hahn() {
    assert_eq!(ride(Algorithm::Hahn, true).1, 30);
}
