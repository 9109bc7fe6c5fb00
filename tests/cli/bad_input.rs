//! Each mistake exits with 2, and a message that points at it.

use crate::support::Sandbox;

const GRID: &str = "task = 'F a'\nstart = [0, 0]\nmap = '''\n..#\n...\n'''\nlabels = '''\n...\n..a\n'''\n";

#[test]
fn in_a_grid_world() {
    let sandbox = Sandbox::new();
    for (text, message) in [
        (GRID.replace("F a", "F aa"), "w.toml:1:11: w.toml has no label `aa`; did you mean `a`?"),
        (GRID.replace("F a", "F (a"), "w.toml:1:13: expected"),
        (GRID.replace("..#\n...", "..#\n.."), "w.toml:5:1: row 1 has 2 cells"),
        (GRID.replace("..#", ".?#"), "w.toml:4:2: `?` is no terrain"),
        (GRID.replace("...\n..a", "..a"), "w.toml:8:1: `labels` has 1 rows"),
        (GRID.replace("[0, 0]", "[0, 2]"), "w.toml:2:9: the start (row 0, column 2) is inside a wall"),
        (GRID.replace("[0, 0]", "[2, 0]"), "w.toml:2:9: the start is outside"),
        (GRID.replace("start", "strat"), "w.toml:2:1: unknown key `strat`; did you mean `start`?"),
        (format!("version = 2\nnovelty = 1\n{GRID}"), "w.toml:1:11: format version 2 is unknown"),
        (
            format!("{GRID}[terrain]\nG = {{ gate = {{ up = 0.5, down = 0.4 }} }}"),
            "w.toml:12:1: the gate's probabilities sum to 9/10",
        ),
        (format!("{GRID}[terrain]\n'~' = {{ ice = 1.5 }}"), "1.5 is not a probability"),
        (format!("{GRID}[training]\nsteps = 5\ngamma = 2"), "w.toml:13:1: `gamma` must lie in (0, 1]"),
        (format!("{GRID}[training]\ngama = 0.5"), "w.toml:12:1: unknown key `gama`; did you mean `gamma`?"),
    ] {
        sandbox.write("w.toml", text).run("learn-and-verify w.toml").exits(2, message);
    }
}

#[test]
fn on_the_command_line() {
    let sandbox = Sandbox::new();
    for (line, message) in [
        ("learn-and-verify office-wrld", "did you mean `office-world`?"),
        ("learn-and-verify missing.prism", "cannot read missing.prism"),
        ("learn-and-verify frozen-lake --ltl 'F a & & b'", "--ltl:1:7: expected"),
        ("learn-and-verify frozen-lake --ltl 'G !hole'", "--ltl:1:4: frozen-lake has no label `hole`"),
        ("learn-and-verify frozen-lake --algorithm kc --alpha 0", "--alpha must lie in (0, 1]"),
        ("learn-and-verify frozen-lake --gamma 1.5", "--gamma must lie in (0, 1]"),
        ("learn-and-verify frozen-lake --algorithm kc --gamma -0.5", "--gamma must lie in (0, 1]"),
        ("learn-and-verify frozen-lake --algorithm kc --gamma nan", "--gamma must lie in (0, 1]"),
        ("learn-and-verify frozen-lake --algorithm kc --rewards 0.05,0.2", "--rewards must lie in (0, U = 0.1]"),
        ("learn-and-verify frozen-lake --algorithm cfkc", "cf-kc"),
        ("learn-and-verify frozen-lake --steps 0", "--steps must be at least 1"),
        ("learn-and-verify frozen-lake --at-least 80", "--at-least"),
        ("check frozen-lake --precision 0", "--precision must lie between 0 and 1"),
        ("check frozen-lake --const N=1", "no open constant `N`"),
        ("check frozen-lake --property 'P=? [ F \"a\" ]'", "--property:1:1: on an MDP"),
        ("check frozen-lake --const max_states", "--const: expected NAME=VALUE, but found `max_states`"),
        ("check frozen-lake --start row=", "--start:1:5: "),
        ("learn-and-verify frozen-lake --episode-length 0", "--episode-length must be at least 1"),
        ("advise frozen-lake --algorithm adaptive", "needs no advice"),
        ("translate ''", "formula:1:1: expected"),
    ] {
        assert_eq!(sandbox.run(&format!("{line} --json")).exits(2, message).out, "");
    }
}

#[test]
fn a_policy_for_another_model_is_refused_at_the_first_state_that_does_not_fit() {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", GRID).json("learn-and-verify w.toml --out run");
    let verify = |text: String| sandbox.write("other.toml", text).run("verify other.toml --policy run/policy.json");
    verify(GRID.replace("[0, 0]", "[0, 2]").replace('#', "."))
        .exits(2, "it reaches state (row=0, col=2) with memory 0, and has no rule");
    verify(GRID.replace("..#", "<.#")).exits(2, "which state (row=0, col=0) does not have");
    sandbox
        .write("m.pm", "mdp module m a : bool; [] true -> true; endmodule")
        .run("verify m.pm --policy run/policy.json")
        .exits(2, "state (a=false)");
    sandbox.run("verify w.toml --policy run/result.json").exits(2, "lacks \"format\": \"ltlcheck-policy\"");
    sandbox
        .write("cut.json", &sandbox.read("run/policy.json")[..100])
        .run("verify w.toml --policy cut.json")
        .exits(2, "cut.json:");
}

#[test]
fn in_an_experiment() {
    let sandbox = Sandbox::new();
    let file = "seeds = 2\n[[task]]\nmodel = 'frozen-lake'\n";
    for (text, message) in [
        (file.replace("seeds = 2", "seeds = [1, 1]"), "e.toml:1:9: a seed is listed twice"),
        (file.replace("model", "modle"), "e.toml:3:1: unknown key `modle`; did you mean `model`?"),
        (file.replace("frozen-lake", "lake.toml"), "e.toml:3:9: cannot read lake.toml"),
        (format!("algorithms = ['kc', 'cf-ck']\n{file}"), "did you mean `cf-kc`?"),
        (format!("{file}ltl = 'F z'"), "e.toml:4:10: frozen-lake has no label `z`"),
        (format!("{file}[[grid]]\ngama = [0.5]"), "e.toml:5:1: unknown key `gama`; did you mean `gamma`?"),
        (format!("{file}[[grid]]\ngamma = [0.5, 7]"), "e.toml:5:9: `gamma` must lie in"),
        (format!("{file}[[grid]]\ngamma = [0.5]"), "e.toml:5:1: `gamma` has no effect on any of the algorithms"),
        (format!("{file}[[task]]\nmodel = 'frozen-lake'"), "e.toml:5:9: two tasks are called"),
    ] {
        sandbox.write("e.toml", text).run("experiment e.toml --out out").exits(2, message);
        assert!(!sandbox.path("out").exists());
    }
}
