use crate::support::Sandbox;

const COUNTER: &str =
    "dtmc const int N; module m x : [0..N]; [] x<N -> 0.999999:(x'=x+1) + 0.000001:(x'=x); [] x=N -> true; endmodule\n";

#[test]
fn a_refusal_names_the_flag_that_raises_the_limit() {
    let sandbox = Sandbox::new();
    sandbox.write("counter.pm", COUNTER);
    for (line, flag) in [
        ("check counter.pm --const N=2000000000 --ltl 'F \"x=N\"' --max-states 5k", "--max-states"),
        ("check office-world --max-states 20", "--max-states"),
        ("translate 'G(a -> X X X X X X X X X X b)' --max-automaton-states 100", "--max-automaton-states"),
        ("check frozen-lake --property 'Pmax=? [ F<=2000000000 \"a\" ]'", "--max-step-bound"),
        ("learn-and-verify frozen-lake --algorithm kc --max-table-mb 0", "--max-table-mb"),
        ("learn-and-verify frozen-lake --max-table-mb 0", "--max-table-mb"),
    ] {
        sandbox.run(line).exits(3, flag);
    }
}

#[test]
fn deep_nesting_is_refused_and_overflows_no_stack() {
    let sandbox = Sandbox::new();
    let nested =
        |open: &str, inner: &str, close: &str| format!("{}{inner}{}", open.repeat(100_000), close.repeat(100_000));
    let grid = |task: String| format!("task = '{task}'\nstart = [0, 0]\nmap = '.'\nlabels = 'a'");
    for task in [nested("(", "a", ")"), nested("X ", "a", ""), nested("!", "a", ""), nested("a U ", "a", "")] {
        sandbox.write("deep.toml", grid(task)).run("check deep.toml").exits(3, "nested more than");
    }
    sandbox.write("deep.props", format!("P=? [ {} ]", nested("(X ", "x=1", ")"))).write("counter.pm", COUNTER);
    sandbox.run("check counter.pm deep.props --const N=1").exits(3, "nested more than");
    sandbox.write("deep.pm", format!("{COUNTER}label \"a\" = {};", nested("(", "x=1", ")")));
    sandbox.run("check deep.pm --const N=1 --ltl a").exits(3, "nested more than");
    sandbox.write(
        "deep.hoa",
        format!("HOA: v1 Start: 0 AP: 1 \"a\" Acceptance: 0 t --BODY-- State: 0 [{}] 0 --END--", nested("(", "0", ")")),
    );
    sandbox.run("check frozen-lake --hoa deep.hoa").exits(3, "nested more than");
    sandbox
        .write("deep.json", nested("[", "", "]"))
        .run("verify frozen-lake --policy deep.json")
        .exits(2, "deep.json:1:");
    sandbox
        .write("deep.toml", format!("start = {}", nested("[", "", "]")))
        .run("check deep.toml")
        .exits(2, "deep.toml:1:");
    assert_eq!(sandbox.write("deep.toml", grid(format!("{}a", "X ".repeat(5_000)))).exact("deep.toml"), "1");
}

#[test]
fn a_label_may_have_a_hundred_thousand_terms() {
    let terms: Vec<String> = (0..100_000).map(|term| format!("x={}", 2 * term + 1)).collect();
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", format!("{COUNTER}label \"odd\" = {};", terms.join(" | ")));
    assert_eq!(sandbox.exact("m.pm --const N=199999 --ltl 'X odd & FG odd'"), "999999/1000000");
}

#[test]
fn a_chain_may_be_a_million_states_long() {
    let answer = Sandbox::new().write("m.pm", COUNTER).json("check m.pm --const N=1000000 --ltl 'FG \"x=N\"'");
    assert_eq!([&answer["states"], &answer["results"][0]["value"]], [1_000_001.0, 1.0]);
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_a_limit_too() {
    let script = "ulimit -v 400000; ltlcheck check m.pm --const N=2000000000 --ltl 'F \"x=N\"'";
    Sandbox::new().write("m.pm", COUNTER).shell(script).exits(3, "out of memory");
}
