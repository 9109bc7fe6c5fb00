use crate::support::{Sandbox, project};
use serde_json::json;

pub const WALK: &str = "dtmc\nconst int N;\nmodule walk\n  x : [0..N];\n  [] x>0 & x<N -> 0.5:(x'=x-1) + 0.5:(x'=x+1);\n  \
    [] x=0 | x=N -> true;\nendmodule\ninit x=1 | x=3 endinit\nlabel \"top\" = x=N;\n";

#[test]
fn a_property_file_is_checked_whole_and_names_what_it_skips() {
    let sandbox = Sandbox::new();
    let properties = "const int k;\nlabel \"low\" = x<k;\n\"win\": P=? [ F \"top\" ]\nquantile(min k, P>0 [ F<=k x=0 ])\nP>=0.25 [ F \"top\" ];\n\
        S=? [ x=0 ]\nP=? [ F P>0.5 [ X \"low\" ] ]\nP=? [ G<=k !\"low\" ]\n";
    sandbox.write("walk.pm", WALK).write("walk.props", properties);
    let results = &sandbox.json("check walk.pm walk.props --const N=4,k=1 --start x=1 --exact")["results"];
    let column = |key: &str| json!((0..6).map(|row| &results[row][key]).collect::<Vec<_>>());
    assert_eq!(column("value"), json!([0.25, null, true, 0.75, 0.75, 0.5]));
    assert_eq!(results[0]["name"], "win");
    assert!(results[1]["unsupported"].is_string());
    sandbox
        .run("check walk.pm --const N=4 --property 'quantile(min k, P>0 [ F<=k x=0 ])'")
        .exits(2, "does not support");
}

#[test]
fn several_initial_states_give_a_range_and_learning_asks_for_one() {
    let sandbox = Sandbox::new();
    sandbox.write("walk.pm", WALK);
    let result = &sandbox.json("check walk.pm --const N=4 --ltl 'F top' --exact")["results"][0];
    assert_eq!([&result["range"][0]["exact"], &result["range"][1]["exact"]], ["1/4", "3/4"]);
    sandbox.run("learn-and-verify walk.pm --const N=4 --ltl 'F top'").exits(2, "--start \"x=1\"");
    assert_eq!(sandbox.json("learn-and-verify walk.pm --const N=4 --ltl 'F top' --start x=3")["probability"], 0.75);
}

#[test]
fn saved_policies_achieve_the_maximum_and_the_minimum() {
    let sandbox = Sandbox::new();
    for query in ["--ltl 'F<=30 b & G !h'", "--min --ltl 'G !h | X X h'", "--property 'Pmax=? [ !\"h\" U<=20 \"a\" ]'"]
    {
        let value = sandbox.exact(&format!("frozen-lake {query} --save-policy best.json"));
        assert_eq!(sandbox.json("verify frozen-lake --policy best.json --exact")["exact"], value);
    }
}

#[test]
fn exports_read_back_with_the_same_probability() {
    let sandbox = Sandbox::new();
    sandbox.write("walk.pm", WALK);
    sandbox
        .json("learn-and-verify frozen-lake --algorithm cf-kc --ltl 'X X FG !b & GF a & G !h' --steps 50k --out run");
    let of_policy =
        sandbox.json("verify frozen-lake --policy run/policy.json --exact")["exact"].as_str().unwrap().to_owned();
    for (arguments, value) in [
        ("probabilistic-gate", "4/5"),
        ("walk.pm --const N=4 --start x=3 --ltl 'F \"x=4\"'", "3/4"),
        ("frozen-lake --policy run/policy.json", &of_policy),
    ] {
        sandbox.json(&format!("export {arguments} --out export"));
        assert_eq!(sandbox.exact("export/model.prism export/property.props"), value);
    }
}

#[test]
fn a_nondeterministic_automaton_from_elsewhere_gives_a_lower_bound() {
    let sandbox = Sandbox::new();
    sandbox.write("coin.pm", "dtmc module m a : bool; [] true -> 0.5:(a'=true) + 0.5:(a'=false); endmodule");
    // It accepts every word, but has to guess the second letter too early.
    let guess = "HOA: v1 Start: 0 AP: 1 \"a\" Acceptance: 1 Inf(0) --BODY-- State: 0 [t] 1 [t] 2 State: 1 [0] 3 State: 2 [!0] 3 \
        State: 3 {0} [t] 3 --END--";
    let done = sandbox.write("guess.hoa", guess).run("check coin.pm --hoa guess.hoa --json").exits(0, "lower bound");
    assert_eq!(done.json()["results"][0]["lower_bound_only"], true);
}

#[test]
fn a_width_that_cannot_be_reached_is_said() {
    let done =
        Sandbox::new().run("check probabilistic-gate --precision 1e-30 --json").exits(0, "precision was not reached");
    let result = &done.json()["results"][0];
    assert!(result["precise"] == false && result["lower"].as_f64() < Some(0.8) && result["upper"].as_f64() > Some(0.8));
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let sandbox = Sandbox::new();
    let module = "module a x : [0..30] init 9; [] x>0 & x<30 -> 0.4:(x'=x-1) + 0.6:(x'=x+1); endmodule";
    sandbox.write("cube.pm", format!("dtmc {module} module b = a [x=y] endmodule module c = a [x=z] endmodule"));
    let run = |threads: usize| {
        sandbox.run(&format!("check cube.pm --ltl 'F \"x=0 & y<z\"' --threads {threads} --json")).exits(0, "").out
    };
    assert_eq!(run(1), run(4));
}

#[test]
fn translate_counts_the_states_that_it_prints() {
    let sandbox = Sandbox::new();
    let answer = sandbox.json("translate 'FG a | G(b -> F c)'");
    assert_eq!(answer["states"], sandbox.run("translate 'FG a | G(b -> F c)'").out.matches("\nState: ").count());
    let dot = sandbox.run("translate 'F \"a\\\" <b>\"' --format dot").exits(0, "").out;
    assert!(dot.starts_with("digraph") && dot.contains(r#"\"a\\\" <b>\""#), "{dot}");
    sandbox.write("own.hoa", sandbox.run("translate 'FG a & G !c'").out);
    assert_eq!(sandbox.exact("probabilistic-gate --hoa own.hoa"), "4/5");
    assert_eq!(sandbox.exact(&format!("'{}' --hoa own.hoa", project("models/probabilistic-gate.toml"))), "4/5");
}

#[test]
fn equal_outcomes_of_synchronised_commands_make_one_transition() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.pm",
        "dtmc global g : [0..1];
        module a x : [0..1]; [s] x+y+g=0 -> 1/4:(x'=1)&(g'=1) + 1/4:(g'=1)&(x'=x+1) + 1/4:(g'=1) + 1/4:true; endmodule
        module b y : [0..1]; [s] true -> 0.5:(g'=1) + 0.3:(y'=1) + 0.2:(y'=min(1,y+1)); endmodule",
    );
    let found = sandbox.json("check m.pm --property 'P=? [ X (g=1 & x=0) ]' --exact");
    assert_eq!((&found["results"][0]["exact"], &found["transitions"]), (&"3/8".into(), &10.into()));
}
