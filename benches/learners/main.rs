//! How often each learner, with its defaults, ends within 1% of the optimum on generated tasks.
//!
//! `cargo bench --bench learners -- [FIRST_SEED [TASKS [ALGORITHM…]]]`. The defaults were tuned on
//! seeds below 100,000, so the figures to report start there. With `LTLCHECK_KEEP` set to a folder,
//! the worlds that a learner misses are written there.
//!
//! `cargo bench --bench learners -- families [FIRST_SEED [TASKS [STATES…]]]` runs the default learner on
//! so many hard tasks of each family and size, until it is within 1%.

mod families;
mod generator;

use generator::{Generated, generate};
use ltlcheck::{Algorithm, Checker, Limits, Model, Outcome, Settings, Stop, Task, Trainer};
use std::error::Error;

const GOOD: f64 = 0.99;
/// A task that can hardly be done tests nothing.
const LEAST_OPTIMUM: f64 = 0.05;

struct Case {
    seed: u64,
    source: Generated,
    model: Model,
    task: Task,
    optimum: f64,
}

/// Unless the task is hopeless, or is done by the policy that every learner starts with.
fn case(source: Generated, seed: u64) -> ltlcheck::Result<Option<Case>> {
    let limits = Limits::default();
    let model = if source.is_grid {
        Model::from_grid(&source.text, &limits)
    } else {
        Model::from_prism(&source.text, "", &limits)
    }?;
    let task = Task::new(&model, Some(&source.formula), None)?;
    let mut settings = Settings::default();
    settings.steps = Some(1);
    let untrained = Trainer::new(&Checker::new(&model), &task)?.learn(&settings)?;
    let optimum = untrained.optimum().map_or(0.0, |optimum| optimum.value());
    let is_a_test = optimum >= LEAST_OPTIMUM && untrained.probability().value() < GOOD * optimum;
    Ok(is_a_test.then_some(Case { seed, source, model, task, optimum }))
}

/// Most worlds have a sure way, so half the places are kept for those that do not.
fn cases(first: u64, count: usize) -> ltlcheck::Result<Vec<Case>> {
    let (mut cases, mut places, mut seed) = (Vec::new(), [count - count / 2, count / 2], first);
    while cases.len() < count {
        if let Some(case) = case(generate(seed), seed)?.filter(|case| places[usize::from(case.optimum < 1.0)] > 0) {
            places[usize::from(case.optimum < 1.0)] -= 1;
            cases.push(case);
        }
        seed += 1;
    }
    Ok(cases)
}

fn learn(case: &Case, algorithm: Algorithm, tolerance: Option<f64>) -> ltlcheck::Result<Outcome> {
    let mut settings = Settings::default();
    (settings.algorithm, settings.seed, settings.tolerance) = (Some(algorithm), Some(case.seed), tolerance);
    Trainer::new(&Checker::new(&case.model), &case.task)?.learn(&settings)
}

fn report(cases: &[Case], algorithm: Algorithm) -> Result<(), Box<dyn Error>> {
    let (began, mut arrivals, mut returned, mut last) = (std::time::Instant::now(), Vec::new(), 0, 0);
    for case in cases {
        let (outcome, good) = (learn(case, algorithm, None)?, GOOD * case.optimum);
        arrivals
            .push(outcome.curve().iter().find(|point| point.probability >= good).map_or(u64::MAX, |point| point.steps));
        returned += usize::from(outcome.probability().value() >= good);
        let at_the_end = outcome.curve().last().map_or(0.0, |point| point.probability);
        last += usize::from(at_the_end >= good);
        if let Some(folder) = std::env::var_os("LTLCHECK_KEEP").filter(|_| at_the_end < good) {
            let name = format!("{}.{}", case.seed, if case.source.is_grid { "toml" } else { "prism" });
            std::fs::write(std::path::Path::new(&folder).join(&name), &case.source.text)?;
            let Generated { kind, formula, .. } = &case.source;
            println!("  {name}: {at_the_end:.4} of {:.4} ({kind}: {formula})", case.optimum);
        }
    }
    arrivals.sort_unstable();
    let quantile = |percent: usize| match arrivals[(arrivals.len() * percent).div_ceil(100) - 1] {
        u64::MAX => "never".to_owned(),
        steps => steps.to_string(),
    };
    let (median, slow, seconds) = (quantile(50), quantile(90), began.elapsed().as_secs_f64());
    println!("{algorithm:12} {returned:8} {last:11} {median:>13} {slow:>15} {seconds:8.1}");
    Ok(())
}

/// A row per family. A cell has the tasks that were solved, and the median of their steps.
fn report_families(first: u64, count: usize, sizes: &[usize]) -> Result<(), Box<dyn Error>> {
    println!("{count} tasks per cell from seed {first} on; states: {sizes:?}");
    for family in families::FAMILIES {
        print!("{family:12}");
        for &states in sizes {
            let (began, mut steps) = (std::time::Instant::now(), Vec::new());
            for case in
                (first..).filter_map(|seed| case(families::member(family, states, seed), seed).transpose()).take(count)
            {
                let outcome = learn(&case?, Algorithm::default(), Some(1.0 - GOOD))?;
                steps.extend((outcome.stop() != Stop::BudgetSpent).then_some(outcome.steps()));
            }
            steps.sort_unstable();
            let median = steps.get(steps.len() / 2).map_or("-".to_owned(), u64::to_string);
            print!(" | {} of {count} {median:>10} {:5.0} s", steps.len(), began.elapsed().as_secs_f64());
        }
        println!();
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut words = std::env::args().skip(1).filter(|word| word != "--bench").peekable();
    let is_families = words.next_if_eq("families").is_some();
    let first: u64 = words.next().map_or(Ok(100_000), |word| word.parse())?;
    let count: usize = words.next().map_or(Ok(if is_families { 3 } else { 100 }), |word| word.parse())?.max(1);
    if is_families {
        let sizes: Vec<usize> = words.map(|word| word.parse()).collect::<Result<_, _>>()?;
        return report_families(first, count, if sizes.is_empty() { &[100, 1_000, 10_000] } else { &sizes });
    }
    let mut algorithms: Vec<Algorithm> = words.map(|word| word.parse()).collect::<Result<_, _>>()?;
    if algorithms.is_empty() {
        algorithms = vec![Algorithm::Adaptive, Algorithm::ModelBased, Algorithm::CfKc];
    }
    let (cases, below_one) = (cases(first, count)?, count / 2);
    let sizes = || cases.iter().map(|case| case.model.state_count());
    let (smallest, largest) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
    println!(
        "{count} tasks from seed {first} on, with {smallest} to {largest} states; {below_one} have an optimum below 1"
    );
    println!("within 1%    returned last policy  median steps  9 in 10 within  seconds");
    algorithms.into_iter().try_for_each(|algorithm| report(&cases, algorithm))
}
