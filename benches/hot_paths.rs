//! The hot paths, each on its own: `cargo bench --bench hot_paths`.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use ltlcheck::{Algorithm, Automaton, Checker, Formula, Limits, Model, Settings, Task, Trainer};

const OFFICE: &str = "(F(l & X(GF t & GF w)) | (GF a & GF b)) & G !o";

/// A race of random walks, one per module, in which a scheduler picks who moves.
fn walkers(count: usize, length: usize) -> String {
    let first = format!(
        "mdp module m0 x0 : [0..{length}] init 1; [] x0>0 & x0<{length} -> 0.5:(x0'=x0-1) + 0.5:(x0'=x0+1); endmodule "
    );
    (1..count).fold(first, |text, number| text + &format!("module m{number} = m0 [x0=x{number}] endmodule "))
}

fn translating(criterion: &mut Criterion) {
    let twenty: Vec<String> = (0..10).map(|number| format!("GF goal{number} & G !trap{number}")).collect();
    let fairness = "(GF a -> GF b) & (GF c -> GF d) & (GF e -> GF f)";
    for (name, text) in [("office", OFFICE), ("twenty atoms", &twenty.join(" & ")), ("fairness", fairness)] {
        let formula = Formula::parse(text).unwrap();
        criterion.bench_function(&format!("translate/{name}"), |bencher| {
            bencher.iter(|| Automaton::translate(&formula, &Limits::default()).unwrap())
        });
    }
}

fn building(criterion: &mut Criterion) {
    let (text, mut limits) = (walkers(4, 20), Limits::default());
    let mut group = criterion.benchmark_group("build");
    group
        .sample_size(10)
        .throughput(Throughput::Elements(Model::from_prism(&text, "", &limits).unwrap().transition_count() as u64));
    for threads in [1, 2] {
        limits.threads = threads;
        group.bench_function(format!("{threads} threads"), |bencher| {
            bencher.iter(|| Model::from_prism(&text, "", &limits).unwrap())
        });
    }
}

fn solving(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("solve");
    group.sample_size(10);
    for (name, text) in [("a line", walkers(1, 10_000)), ("a square", walkers(2, 100)), ("a cube", walkers(3, 20))] {
        let model = Model::from_prism(&text, "", &Limits::default()).unwrap();
        let task =
            Task::new(&model, Some(if name == "a line" { "F \"x0=9999\"" } else { "\"x0>0\" U \"x1>x0+9\"" }), None)
                .unwrap();
        group.bench_function(name, |bencher| bencher.iter(|| Checker::new(&model).maximum(&task).unwrap()));
    }
}

fn learning(criterion: &mut Criterion) {
    const STEPS: u64 = 200_000;
    let mut group = criterion.benchmark_group("learn");
    group.sample_size(20).throughput(Throughput::Elements(STEPS));
    for world in ["frozen-lake", "office-world"] {
        let model = Model::load(world, "", &Limits::default()).unwrap();
        let trainer = Trainer::new(&Checker::new(&model), &Task::new(&model, None, None).unwrap()).unwrap();
        for algorithm in [Algorithm::Kc, Algorithm::CfKc, Algorithm::Adaptive, Algorithm::ModelBased] {
            let mut settings = Settings::default();
            (settings.algorithm, settings.early_stop) = (Some(algorithm), Some(false));
            (settings.steps, settings.verify_every) = (Some(STEPS), Some(STEPS));
            group.bench_function(format!("{world}/{algorithm}"), |bencher| {
                bencher.iter(|| trainer.learn(&settings).unwrap())
            });
        }
    }
}

/// More than a checkpoint costs: this also translates the task and computes the acceptance.
fn verifying(criterion: &mut Criterion) {
    for world in ["probabilistic-gate", "frozen-lake", "office-world"] {
        let model = Model::load(world, "", &Limits::default()).unwrap();
        let (checker, task) = (Checker::new(&model), Task::new(&model, None, None).unwrap());
        let policy = checker.optimal_policy(&task).unwrap();
        criterion.bench_function(&format!("verify/{world}"), |bencher| {
            bencher.iter(|| checker.verify(&policy, Some(&task)).unwrap())
        });
    }
}

criterion_group!(benches, translating, building, solving, learning, verifying);
criterion_main!(benches);
