use super::sequence::Sequence;
use super::*;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::check::Checker;
use crate::check::tests::model_of;
use crate::environment::{Environment, Step};
use crate::ltl::Formula;
use crate::model::Model;
use crate::product::Task;
use crate::testing::{Sketch, for_all};

/// The exact chance that the lower end ever exceeds `truth`, in so many runs.
fn chance_of_a_miss(sequence: &Sequence, truth: f64, runs: u64) -> f64 {
    let (mut alive, mut missed) = (vec![1.0], 0.0);
    for run in 1..=runs {
        alive.push(0.0);
        (0..alive.len()).rev().for_each(|hits| {
            alive[hits] = alive[hits] * (1.0 - truth) + hits.checked_sub(1).map_or(0.0, |fewer| alive[fewer] * truth);
        });
        while sequence.interval([0, alive.len() as u64 - 1], run)[0] > truth {
            missed += alive.pop().unwrap();
        }
    }
    missed
}

#[test]
fn the_interval_holds_at_all_times_and_wastes_little_of_its_risk() {
    for truth in [0.003, 0.1, 0.5, 0.8, 0.97] {
        let missed = chance_of_a_miss(&Sequence::new(0.1, 0.1), truth, 3_000);
        assert!(missed <= 0.05 && (missed > 0.035 || !(0.1..0.9).contains(&truth)), "{truth}: {missed}");
    }
}

/// The end of Clopper and Pearson's interval at which at most so many hits have the probability `risk`.
fn clopper_pearson(hits: u64, runs: u64, risk: f64) -> f64 {
    let at_most = |chance: f64| {
        let (mut term, odds) = (runs as f64 * (-chance).ln_1p(), (chance / (1.0 - chance)).ln());
        (0..=hits).fold(0.0, |sum, count| {
            let share = term.exp();
            term += ((runs - count) as f64 / (count + 1) as f64).ln() + odds;
            sum + share
        })
    };
    (0..30).fold([0.0, 1.0], |[low, high]: [f64; 2], _| match low.midpoint(high) {
        middle if at_most(middle) > risk => [middle, high],
        middle => [low, middle],
    })[1]
}

#[test]
fn it_takes_at_most_two_and_a_half_times_the_runs_of_hindsight() {
    for (risk, width) in [(0.1, 0.1), (0.1, 0.03), (0.05, 0.05), (0.01, 0.02), (0.001, 0.1)] {
        for share in [0.0, 0.01, 0.05, 0.25, 0.5] {
            let least = |width_of: &dyn Fn(u64, u64) -> f64| {
                let mut sizes = std::iter::successors(Some(5), |runs| Some(runs + 1 + runs / 16));
                sizes.find(|&runs| width_of((share * runs as f64).round() as u64, runs) <= width).unwrap() as f64
            };
            let fixed = least(&|hits, runs| {
                clopper_pearson(hits, runs, risk / 2.0) + clopper_pearson(runs - hits, runs, risk / 2.0) - 1.0
            });
            let ours = least(&|hits, runs| {
                let [lower, upper] = Sequence::new(risk, width).interval([runs - hits, hits], runs);
                upper - lower
            });
            assert!(ours <= 2.5 * fixed, "{risk}, {width}, {share}: {ours} against {fixed}");
        }
    }
}

fn sample(model: &Model, task: &Task, sampling: &Sampling) -> (Evidence, f64) {
    let checker = Checker::new(model);
    let policy = checker.optimal_policy(task).unwrap();
    let evidence =
        Evaluator::new(task, sampling, &Limits::default()).unwrap().evaluate_on_model(model, &policy, 1).unwrap();
    (evidence, checker.verify(&policy, Some(task)).unwrap().probability().value())
}

#[test]
fn the_interval_holds_the_verified_probability() {
    for_all(150, 8, |(formula, sketch, steps): (Formula, Sketch<2>, u8)| {
        let (model, task) = (model_of(&sketch), Task::from(formula));
        let plain = Sampling { confidence: 0.999_999, width: 0.2, steps: Some(100_000), ..Sampling::default() };
        let promised = Sampling { p_min: Some(0.1), steps: Some(3_000_000), ..plain.clone() };
        for (task, sampling, is_decided) in [
            (&task, &plain, false),
            (&task, &promised, true),
            (&task.with_time_limit(u32::from(steps % 5)), &plain, true),
        ] {
            let (found, truth) = sample(&model, task, sampling);
            assert!(found.lower() <= truth && truth <= found.upper(), "{truth} is not {found}");
            assert!(!is_decided || found.upper() - found.lower() <= 0.2, "{found:?}");
        }
    });
}

fn leaky(leak: &str) -> (Model, Task) {
    let text = format!(
        "dtmc module m s : [0..3]; [] s<2 -> 1-{leak}:(s'=1-s) + {leak}:(s'=2); [] s>=2 -> (s'=5-s); endmodule label \"a\" = s=1;"
    );
    (Model::from_prism(&text, "", &Limits::default()).unwrap(), Formula::parse("GF a").unwrap().into())
}

#[test]
fn a_run_that_only_looks_perfect_shows_nothing() {
    let (model, task) = leaky("1e-12");
    let (found, truth) = sample(&model, &task, &Sampling { steps: Some(100_000), ..Sampling::default() });
    assert_eq!((truth, found.lower(), found.upper(), found.estimate()), (0.0, 0.0, 1.0, 1.0));
    assert!(found.undecided() == found.runs() && found.warnings()[0].contains("`p_min`"), "{found:?}");
}

#[test]
fn a_false_promise_is_dropped() {
    let (model, task) = leaky("0.005");
    let (found, _) = sample(&model, &task, &Sampling { p_min: Some(0.9), steps: Some(100_000), ..Sampling::default() });
    assert!(
        found.lower() == 0.0 && found.assumption().is_none() && found.warnings()[0].contains("refute"),
        "{found:?}"
    );
}

/// It counts up, and `a` holds from 3 on. Episodes are truncated at 5, and it fails after `steps_left`.
struct Counter {
    at: u32,
    steps_left: u32,
}

impl Environment for Counter {
    fn reset(&mut self) -> Result<u32> {
        self.at = 0;
        Ok(0)
    }

    fn step(&mut self, _action: usize) -> Result<Step> {
        self.steps_left = self.steps_left.checked_sub(1).ok_or_else(|| Error::external("worn out"))?;
        self.at += 1;
        Ok(Step::new(self.at, self.at == 5))
    }

    fn action_count(&self, _state: u32) -> usize {
        1
    }

    fn labels(&self, state: u32, _atoms: &[String]) -> Vec<bool> {
        vec![state >= 3]
    }
}

fn count(formula: &str, sampling: Sampling, steps_left: u32) -> Evidence {
    let evaluator = Evaluator::new(&Formula::parse(formula).unwrap().into(), &sampling, &Limits::default()).unwrap();
    evaluator.evaluate_function(&mut Counter { at: 0, steps_left }, |_, _| Ok(0)).unwrap()
}

#[test]
fn a_truncated_episode_counts_only_if_the_limit_is_part_of_the_task() {
    let open = count("FG a", Sampling::default(), u32::MAX);
    assert!(open.lower() == 0.0 && open.warnings()[0].contains("`time_limit`"), "{open:?}");
    assert!(count("FG a", Sampling { time_limit: true, ..Sampling::default() }, u32::MAX).lower() >= 0.98);
}

#[test]
fn a_failure_keeps_the_interval_so_far() {
    let found = count("F a", Sampling::default(), 100);
    assert_eq!((found.runs(), found.failure().map(Error::kind)), (33, Some(ErrorKind::External)));
    assert!((0.5..0.9).contains(&found.lower()), "{found}");
}

#[test]
fn a_threshold_stops_it_early() {
    let runs = |at_least| count("F a", Sampling { at_least, ..Sampling::default() }, u32::MAX).runs();
    assert!(10 * runs(Some(0.5)) < runs(None));
}
