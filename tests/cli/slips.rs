//! Slips on the command line get a warning or a hint.

use crate::support::Sandbox;

#[test]
fn a_repeated_flag_warns_of_the_value_that_it_drops() {
    let sandbox = Sandbox::new();
    let done = sandbox.run("check probabilistic-gate --ltl 'FG a' '--ltl=G !c' --json");
    let done = done.exits(0, "warning: --ltl is repeated, and only the last counts, not `FG a`");
    assert_eq!(done.json()["results"][0]["formula"], "G !c");
    for (line, message) in [
        (
            "--threads 2 check probabilistic-gate --threads=1",
            "--threads is repeated, and only the last counts, not `2`",
        ),
        ("advise probabilistic-gate -U0.2 -U 0.3 --reward-bound 0.1", "not `0.2` or `0.3`"),
        ("learn-and-verify probabilistic-gate --epsilon 0.2 --exploration 0.3", "--exploration is repeated"),
    ] {
        sandbox.run(line).exits(0, message);
    }
    for flags in
        ["--ltl 'F a' --ltl 'F a' --exact --exact", "--property 'Pmax=? [F \"a\"]' --property 'Pmax=? [F \"c\"]'"]
    {
        assert_eq!(sandbox.run(&format!("check probabilistic-gate {flags}")).exits(0, "").err, "");
    }
}

#[test]
fn a_misplaced_word_gets_a_hint() {
    let sandbox = Sandbox::new();
    sandbox.write("m.pm", "dtmc module m a : bool; [] true -> true; endmodule");
    sandbox.write("p.props", "P=? [ F a ]").write("bin/prism", "#!/bin/sh").write("run/policy.json", "");
    for (line, message) in [
        ("check m.pm p.props -const N=1", "there is no flag `-const`; write `--const`"),
        ("check m.pm -hoa a.hoa", "write `--hoa`"),
        ("check m.pm -pf 'P=? [ F a ]'", "write `--property`"),
        ("check p.props m.pm", "hint: the model comes first: check m.pm p.props"),
        ("check 'F a' m.pm", "--ltl 'F a'"),
        ("check m.pm 'P=? [ F a ]'", "--property 'P=? [ F a ]'"),
        ("check m.pm --ltl 'P=? [ F a ]'", "--ltl:1:1: this is a PRISM property, not a formula"),
        ("learn-and-verify 'GF a' frozen-lake", "--ltl 'GF a'"),
        ("verify run m.pm", "--policy 'run'"),
        ("check frozen-lake --diff-prism bin/prism", "--diff-prism=bin/prism"),
        ("check --diff-prism bin/prism m.pm --ltl 'F a'", "--diff-prism=bin/prism"),
        ("learn-and-verify frozen-lake --diff-prism prism", "--diff-prism=prism"),
    ] {
        assert_eq!(sandbox.run(line).exits(2, message).out, "");
    }
    for line in
        ["check m.pm --diff-prism missing.props", "check Frozen", "check --diff-prism lake", "check m.pm --ltl 'F b'"]
    {
        assert!(!sandbox.run(line).exits(2, "").err.contains("hint"), "{line}");
    }
    assert!(sandbox.run("check -help").exits(0, "").out.contains("Usage"));
}
