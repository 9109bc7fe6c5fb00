//! What a result claims, and what is said beside it.

use crate::support::Sandbox;
use ltlcheck::{Accuracy, Checker, Limits, Model, Task};

fn first(sandbox: &Sandbox, arguments: &str) -> serde_json::Value {
    sandbox.json(&format!("check {arguments}"))["results"][0].clone()
}

/// Each model reaches its goal in fractions, and misses it in doubles.
const ROUNDED: [&str; 7] = [
    "module m n : [0..3] init 3; g : bool; [] n*0.1<=0.3 -> (g'=true); endmodule label \"goal\" = g;",
    "const double share = 0.29; module m s : [0..99]; [] true -> (s'=floor(share*100)); endmodule label \"goal\" = s=29;",
    "const int top = ceil(0.07*100); module m s : [0..top]; [] s<top -> (s'=s+1); endmodule label \"goal\" = s=7 & s=top;",
    "module m n : [0..3] init 3; endmodule label \"goal\" = n*0.1=0.3;",
    "module m n : [0..3]; endmodule init n*0.1=0.3 | n=0 & 0.1+0.2>0.3 endinit label \"goal\" = n=3;",
    "module m s : [0..3]; [] s=0 -> (s'=floor(log(1000,10))); endmodule label \"goal\" = s=3;",
    "module m s : [0..2]; [] s=0 -> (0.1+0.2=0.3 ? 1 : 0):(s'=1) + (0.1+0.2=0.3 ? 0 : 1):(s'=2); endmodule label \"goal\" = s=1;",
];

#[test]
fn with_fractions_every_expression_is_exact_and_without_them_it_is_as_in_prism() {
    for text in ROUNDED.map(|text| format!("dtmc {text}")) {
        let sandbox = Sandbox::new();
        sandbox.write("m.pm", &text);
        assert_eq!(sandbox.exact("m.pm --ltl 'F goal'"), "1", "{text}");
        assert_eq!(first(&sandbox, "m.pm --ltl 'F goal'")["value"], 0.0, "{text}");
        let model = Model::from_prism(&text, "", &Limits::default()).unwrap();
        let (checker, task) = (Checker::new(&model), Task::new(&model, Some("F goal"), None).unwrap());
        let answer = checker.with_accuracy(Accuracy::Exact).unwrap().maximum(&task).unwrap();
        assert_eq!(answer.probability().unwrap().value(), 1.0, "{text}");
    }
}

#[test]
fn with_fractions_properties_are_exact_too_and_integers_do_not_overflow() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", "dtmc const big = pow(2,40); module m n : [0..3] init mod(big,3); endmodule");
    assert_eq!(sandbox.exact("m.pm --property 'P=? [ F n*big*3=pow(2,40)+pow(2,41) & n*0.3=0.1*3 & n/0>big ]'"), "1");
    assert_eq!(sandbox.exact("frozen-lake --ltl 'F \"col*0.1=0.3\"'"), "1");
    sandbox.run("check m.pm --ltl 'F \"n=1\"'").exits(2, "overflows");
}

#[test]
fn bounds_hold_around_a_root() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", "dtmc const double p; module m s : [0..2]; [] s=0 -> p:(s'=1) + 1-p:(s'=2); endmodule");
    let found = first(&sandbox, "m.pm --ltl 'F \"s=1\"' --const p=pow(1+1e-12,0.5)-1");
    assert!(
        found["lower"].as_f64() <= Some(4.99999999999875e-13) && Some(4.99999999999875e-13) <= found["upper"].as_f64()
    );
    assert_eq!(found["precise"], true);
    assert_eq!(sandbox.exact("m.pm --ltl 'F \"s=1\"' --const p=pow(1/9,0.5)"), "1/3");
    sandbox.run("check m.pm --ltl 'F \"s=1\"' --const p=pow(0.5,0.5) --exact").exits(2, "a root or a logarithm");
}

#[test]
fn a_threshold_is_precise_just_if_its_bounds_are() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", "dtmc module m s : [0..9] init 3; [] s>0 & s<9 -> 0.5:(s'=s-1) + 0.5:(s'=s+1); endmodule");
    for property in ["P>0 [ F s=9 ]", "P>0 [ F s>9 ]", "P>=1 [ F s!=3 ]", "P>=0.2 [ F s=9 ]"] {
        let found = first(&sandbox, &format!("m.pm --property '{property}'"));
        let width = found["upper"].as_f64().unwrap() - found["lower"].as_f64().unwrap();
        assert_eq!(found["precise"], width < 1e-9, "{property}");
    }
}

#[test]
fn mistakes_in_names_show_before_any_state_is_built() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", "dtmc module m x : [0..99]; [] x<99 -> (x'=x+1); endmodule label \"goal\" = x=99;");
    sandbox.write("e.toml", "seeds = 1\n[[task]]\nmodel = 'm.pm'\nltl = 'F gaol'");
    sandbox.json("check probabilistic-gate --save-policy p.json");
    for (command, message) in [
        ("check m.pm --ltl 'F gaol'", "did you mean `goal`"),
        ("check m.pm --property 'P=? [ F y=1 ]'", "unknown name `y`"),
        ("check m.pm --ltl 'F goal' --start y=1", "unknown name `y`"),
        ("learn-and-verify m.pm --ltl 'F gaol'", "did you mean `goal`"),
        ("learn-and-verify m.pm --ltl 'F goal' --steps 0", "at least 1"),
        ("advise m.pm --ltl 'F gaol'", "did you mean `goal`"),
        ("export m.pm --ltl 'F gaol'", "did you mean `goal`"),
        ("verify m.pm --policy p.json", "does not fit"),
        ("experiment e.toml --out results", "did you mean `goal`"),
    ] {
        sandbox.run(&format!("{command} --max-states 10")).exits(2, message);
    }
}

#[test]
fn a_probability_that_no_policy_can_change_is_explained() {
    let sandbox = Sandbox::new();
    sandbox.write("coin.pm", "dtmc module m s : [0..2]; [] true -> 0.5:(s'=1) + 0.5:(s'=2); endmodule");
    for (arguments, reason) in [
        ("frozen-lake --ltl 'F a & G !a'", "any chance: the task is unsatisfiable"),
        ("frozen-lake --ltl 'F a | G !a'", "probability 1: the task is valid"),
        ("frozen-lake --ltl 'F(a & b)'", "any chance: the task's atoms hold only in the combinations {}, {b}, {a}"),
        ("frozen-lake --ltl 'G !(a & h)'", "probability 1: the task's atoms hold only"),
        ("frozen-lake --ltl 'a U b'", "any chance: the labels of the initial state"),
        ("frozen-lake --ltl 'X X a'", "any chance: no path from the start"),
        ("coin.pm --ltl 'FG \"s=1\"'", "any chance: every run that does the task needs infinitely many lucky"),
        ("coin.pm --ltl 'GF \"s=1\"'", "probability 1: every run that fails the task needs infinitely many unlucky"),
    ] {
        let learned = sandbox.json(&format!("learn-and-verify {arguments}"));
        assert!(learned["reason"].as_str().unwrap().contains(reason), "{}", learned["reason"]);
        let text = sandbox.run(&format!("check {arguments}")).out;
        assert!(text.contains(reason) && learned["unsatisfiable"] == text.contains("unsatisfiable"), "{text}");
    }
    for arguments in ["frozen-lake", "frozen-lake --ltl 'F a' --min", "probabilistic-gate"] {
        assert!(first(&sandbox, arguments)["reason"].is_null(), "{arguments}");
    }
}

#[test]
fn an_atom_that_holds_nowhere_and_a_file_without_answers_are_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("p.props", "multi(Pmax=? [ F \"a\" ], P<=0.1 [ F \"c\" ]);");
    sandbox.run("check probabilistic-gate p.props").exits(0, "warning: nothing was checked");
    for command in ["check", "learn-and-verify", "advise"] {
        let done = sandbox.run(&format!("{command} probabilistic-gate --ltl 'F a & G !\"row>7\"'"));
        assert_eq!(done.exits(0, "`row>7` holds in no reachable state").err.lines().count(), 1);
    }
}
