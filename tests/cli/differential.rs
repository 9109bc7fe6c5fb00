//! Random models, formulas and learned policies, against the real PRISM.
//!
//! `cargo test differential -- --ignored` runs it. PRISM is found as `--diff-prism` finds it, and
//! `LTLCHECK_DIFF_CASES` sets the number of cases.

use crate::generator::generate;
use crate::support::Sandbox;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeMap;
use std::io::Write;

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.next_u64() as usize % options.len()]
    }

    fn formula(&mut self, depth: usize) -> String {
        match if depth == 0 {
            ""
        } else {
            self.pick(&["!", "X", "F", "G", "G F", "F G", "F<=2", "&", "|", "->", "xor", "U", "U", "R", "W", "M"])
        } {
            "" => self.pick(&["a", "b", "c", "!a", "!c"]).to_owned(),
            unary if unary.starts_with(['!', 'X', 'F', 'G']) => format!("{unary} ({})", self.formula(depth - 1)),
            binary => format!("({}) {binary} ({})", self.formula(depth - 1), self.formula(depth / 2)),
        }
    }

    /// Two modules that synchronise, one of them renamed, with deadlocks and overlapping guards.
    fn modules(&mut self, kind: &str) -> String {
        let mut commands = String::new();
        for action in ["", "", "", "", "both", "both", "own"] {
            let guard = self.pick(&["x=0", "x=1", "x<3", "x=2", "x<y", "x>0 & x<4", "near & x<4", "mod(x-y,3)=1"]);
            let share = self.pick(&["p", "1/3", "(x+1)/7", "pow(0.5,y+1)", "(x>y ? 0.1 : 3/4)"]);
            let mut update =
                || self.pick(&["min(x+1,4)", "max(x-1,0)", "4", "mod(x+2,5)", "floor((x+y)/2)", "round(x/2)", "y"]);
            commands += &format!("  [{action}] {guard} -> {share}:(x'={}) + 1-{share}:(x'={});\n", update(), update());
        }
        let mut label = |name: &str| {
            format!(
                "label \"{name}\" = {};\n",
                self.pick(&["x=4", "y=4", "x=y", "x>y", "near", "x+y=3", "y<2", "x=2 | y=3"])
            )
        };
        let labels = ["a", "b", "c"].map(&mut label).concat();
        format!(
            "{kind}\nconst double p = 0.3;\nformula near = x-y<=1;\nmodule one\n  x : [0..4];\n{commands}endmodule\n\
                 module two = one [x=y, y=x, own=other] endmodule\n{labels}"
        )
    }
}

/// The kind of a case, and the command for it.
fn case(seed: u64, sandbox: &Sandbox) -> (&'static str, String) {
    let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
    let (formula, algorithm) = (dice.formula(3), dice.pick(&["adaptive", "model-based", "cf-kc", "kc"]));
    let training =
        format!("--algorithm {algorithm} --seed {seed} --steps {} --no-early-stop", dice.pick(&["2k", "20k"]));
    sandbox.write("m.prism", dice.modules(if seed.is_multiple_of(5) { "dtmc" } else { "mdp" }));
    match seed % 5 {
        0 => ("chain", format!("check m.prism --ltl '{formula}'")),
        1 => ("maximum", format!("check m.prism --ltl '{formula}'")),
        2 => ("minimum", format!("check m.prism --ltl '{formula}' --min")),
        3 => ("policy", format!("learn-and-verify m.prism --ltl '{formula}' {training}")),
        _ => {
            let world = generate(seed / 5);
            let name = if world.is_grid { "m.toml" } else { "m.prism" };
            sandbox.write(name, world.text);
            (world.kind, format!("learn-and-verify {name} --ltl '{}' {training}", world.formula))
        }
    }
}

fn probability(answer: &serde_json::Value) -> f64 {
    answer["probability"].as_f64().or(answer["results"][0]["value"].as_f64()).unwrap()
}

#[test]
#[ignore = "needs PRISM, in $PRISM or on the PATH"]
fn prism_agrees_on_random_cases() {
    Sandbox::new().run("check probabilistic-gate --diff-prism").exits(0, "");
    let cases: u64 = std::env::var("LTLCHECK_DIFF_CASES").map_or(10, |count| count.parse().unwrap());
    let (mut agreed, mut strictly_between, mut unanswered) = (BTreeMap::<_, u64>::new(), 0, 0);
    for number in 0..cases {
        let sandbox = Sandbox::new();
        // The graph alone decides most random cases, so up to twenty are drawn for one that needs numbers.
        let mut drawn = (0..20).map(|attempt| case(number + 1_000_000 * attempt, &sandbox));
        let is_numeric = |(_, line): &(&str, String)| (1e-12..1.0).contains(&probability(&sandbox.json(line)));
        let (kind, line) = drawn.find(is_numeric).unwrap_or_else(|| case(number, &sandbox));
        let done = sandbox.run(&format!("{line} --diff-prism --prism-timeout 60 --json"));
        if done.status == Some(3) && ["did not converge", "no answer in"].iter().any(|cause| done.err.contains(cause)) {
            unanswered += 1;
            continue;
        }
        assert_eq!(
            done.status,
            Some(0),
            "case {number}: {line}\n{}{}\n{}",
            done.out,
            done.err,
            sandbox.read(line.split(' ').nth(1).unwrap())
        );
        strictly_between += u64::from((f64::MIN_POSITIVE..1.0).contains(&probability(&done.json())));
        *agreed.entry(kind).or_default() += 1;
    }
    let total: u64 = agreed.values().sum();
    // Past the test harness, which would hide it.
    writeln!(
        std::io::stderr(),
        "\nPRISM agreed on {total} cases {agreed:?}, {strictly_between} of them strictly between 0 and 1, and had no answer on {unanswered}"
    )
    .unwrap();
    assert!(4 * unanswered <= cases);
}
