//! Simulators in other processes: the example in C, and shell scripts that misbehave.

use crate::support::{Sandbox, project, untimed, wait_until};
use serde_json::Value;
use std::process::Stdio;

/// `examples/robot.c` as a model. At best it meets the rocks twice, slowly: 0.98².
const ROBOT: &str = "mdp module robot crashed : bool; x : [0..10];
    [slow] moves -> 1-rocks*0.02 : (x'=x+1) + rocks*0.02 : (crashed'=true);
    [fast] moves -> 1-rocks*0.3 : (x'=min(10,x+2)) + rocks*0.3 : (crashed'=true);
    [stop] !moves -> true; endmodule
    formula moves = !crashed & x<10; formula rocks = x>=4 & x<7 ? 1 : 0; label \"goal\" = x=10;";
const BEST: f64 = 0.9604;
const LEARN: &str = "learn-and-verify --simulator ./robot --steps 30000 --width 0.05";
const SCRIPTED: &str = "learn-and-verify --simulator 'sh script' --ltl 'F goal'";

fn with_robot() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("robot.prism", ROBOT).copy_in(&project("examples/robot.c"), "robot.c");
    sandbox.shell("cc -std=c99 -Wall -Wextra -Werror -pedantic robot.c -o robot").exits(0, "");
    sandbox
}

/// A walk from 0 to 3, which runs `fault` before its reply number `count`.
fn scripted(count: u32, fault: &str) -> Sandbox {
    let script = format!(
        r#"n=0; while read -r request; do
            case $request in *reset*) x=0;; *'"on"'*) x=$((x+1));; esac
            labels=; over=false; more=; n=$((n+1))
            if [ $x = 3 ]; then labels='"goal"'; over=true; fi
            if [ $n = {count} ]; then {fault}; fi
            echo '{{"state":{{"x":'$x'}},"labels":['$labels'],"actions":["on","off"],"terminated":'$over$more'}}'
        done"#
    );
    let sandbox = Sandbox::new();
    sandbox.write("script", script);
    sandbox
}

#[track_caller]
fn assert_holds(answer: &Value, truth: f64) {
    let [lower, upper] = ["lower", "upper"].map(|end| answer["evidence"][end].as_f64().unwrap());
    assert!(answer["verified"] == false && lower <= truth && truth <= upper && upper - lower < 0.06, "{answer}");
}

#[test]
fn the_manual_shows_the_example() {
    let read = |path| std::fs::read_to_string(project(path)).unwrap();
    assert!(read("docs/simulators.md").contains(&read("examples/robot.c")));
}

#[test]
fn a_policy_passes_between_a_simulator_and_a_model() {
    let sandbox = with_robot();
    let learned = sandbox.json(&format!("{LEARN} --ltl 'F goal' --out run"));
    let proved = sandbox.json("verify robot.prism --policy run")["probability"].as_f64().unwrap();
    assert!(proved > 0.94, "{proved}");
    assert_holds(&learned, proved);
    assert_eq!(sandbox.list("run"), ["curve.csv", "policy.json", "report.html", "result.json"]);
    let report = sandbox.read("run/report.html");
    assert!(report.contains("--simulator ./robot") && report.contains("crashed") && !report.contains("are not shown"));

    sandbox.json("check robot.prism --ltl 'F goal' --save-policy best.json");
    sandbox.json("simplify robot.prism --policy best.json --save-policy tree.json");
    let verify = "verify --simulator ./robot --width 0.05 --policy";
    assert_holds(&sandbox.json(&format!("{verify} best.json --out tried")), BEST);
    assert_holds(&sandbox.json(&format!("{verify} tree.json")), BEST);
    assert!(sandbox.read("tried/report.html").contains("crashed"));
    sandbox.run(&format!("{verify} best.json --at-least 0.9")).exits(0, "");
    sandbox.run(&format!("{verify} best.json --at-least 0.99")).exits(1, "does not reach 0.99");
    sandbox.json("check frozen-lake --save-policy lake.json");
    sandbox.run(&format!("{verify} lake.json")).exits(2, "not (x, crashed)");
}

#[test]
fn atoms_read_the_variables() {
    let sandbox = with_robot();
    sandbox.json("check robot.prism --ltl 'F goal' --save-policy best.json");
    let verify = |ltl: &str| format!("verify --simulator ./robot --width 0.05 --policy best.json --ltl '{ltl}'");
    assert_holds(&sandbox.json(&verify("F \"2*x>=13\"")), BEST);
    assert_holds(&sandbox.json(&verify("F crashed")), 1.0 - BEST);
    assert_holds(&sandbox.json(&verify("F \"crashed & x=5\"")), 0.02);
    sandbox.run(&verify("F \"crashd=true\"")).exits(2, "unknown name `crashd`; did you mean `crashed`");
    sandbox.run(&verify("F gaol")).exits(0, "has had the label `gaol`");

    let line = r#"{"state":{"v":-0.25,"big":5000000000,"mode":"idle"},"labels":["at home"],"terminated":true}"#;
    sandbox.write("script", format!("while read -r request; do echo '{line}'; done"));
    let learn = |ltl: &str| format!("learn-and-verify --simulator 'sh script' --steps 9 --width 0.2 --ltl '{ltl}'");
    assert_eq!(sandbox.json(&learn(r#""v<0" & "v>-0.3" & "big>4e9" & "at home""#))["probability"], 1.0);
    sandbox.run(&learn("\"mode=1\"")).exits(2, "`mode` is a text");
}

#[test]
fn a_seed_decides_the_result_and_evidence_does_not_repeat_training() {
    let sandbox = with_robot();
    let run = |seed: u32| untimed(&sandbox.run(&format!("{LEARN} --ltl 'F goal' --json --seed {seed}")).out);
    assert!(run(1) == run(1) && run(1).replace("\"seed\": 1", "\"seed\": 2") != run(2));

    let logged = "--simulator 'sh log' --seed 7 --width 0.2";
    sandbox.write("log", "tee requests | ./robot");
    sandbox.json(&format!("learn-and-verify {logged} --ltl 'F goal' --steps 500 --out run"));
    let training = sandbox.read("requests");
    assert!(training.starts_with("{\"op\": \"reset\", \"seed\": 7}\n") && training.matches("\"seed\": 7").count() == 1);
    sandbox.json(&format!("verify {logged} --policy run"));
    let first: Value = serde_json::from_str(sandbox.read("requests").lines().next().unwrap()).unwrap();
    assert!(first["seed"].as_u64().is_some_and(|seed| seed != 7 && seed < 1 << 31), "{first}");
}

#[test]
fn samples_serve_another_task_and_the_model() {
    let sandbox = with_robot();
    sandbox.json(&format!("{LEARN} --ltl 'F \"x>8\"' --samples s.json"));
    // Ten steps do not find the goal often enough to learn from, so its label has to come from the file.
    sandbox.json(&format!("{LEARN} --ltl 'F goal' --samples s.json --steps 10 --out run"));
    assert!(sandbox.json("verify robot.prism --policy run")["probability"].as_f64() > Some(0.94));

    let in_order = ROBOT.replace("crashed : bool; x : [0..10];", "x : [0..10]; crashed : bool;");
    sandbox.write("robot.prism", in_order).write("m.json", sandbox.read("s.json"));
    sandbox.json("learn-and-verify robot.prism --ltl 'F goal' --samples m.json");
    sandbox.run(&format!("{LEARN} --ltl 'F goal' --samples m.json")).exits(2, "lack the labels");
    let stale = sandbox.read("s.json").replace("\"goal\"", "\"home\"");
    sandbox.write("s.json", &stale).run(&format!("{LEARN} --ltl 'F goal' --samples s.json")).exits(2, "do not fit");
    assert_eq!(sandbox.read("s.json"), stale);
}

#[test]
fn samples_of_version_2_are_learned_from() {
    let sandbox = with_robot();
    sandbox.copy_in(&project("tests/formats/2/samples.json"), "s.json");
    sandbox.json(&format!("{LEARN} --ltl 'F goal' --samples s.json --steps 10 --out run"));
    assert!(sandbox.json("verify robot.prism --policy run")["probability"].as_f64() > Some(0.94));
}

#[test]
fn a_cost_comes_from_the_rewards() {
    // Both actions lead on, at these prices.
    let script = |first: i32, second: i32| {
        format!(
            r#"while read -r request; do
                case $request in *reset*) x=0; c=0;; *'"a"'*) x=$((x+1)); c={first};; *) x=$((x+1)); c={second};; esac
                if [ $x = 2 ]; then actions=; else actions='"a","b"'; fi
                echo '{{"state":{{"x":'$x'}},"actions":['$actions'],"rewards":{{"fuel":'$c'}}}}'
            done"#
        )
    };
    let (sandbox, learn) = (Sandbox::new(), "learn-and-verify --simulator 'sh script' --ltl 'F \"x=2\"' --steps 500");
    for (prices, cheaper) in [((1, 9), "a"), ((9, 1), "b")] {
        sandbox.write("script", script(prices.0, prices.1)).json(&format!("{learn} --cost fuel --out run"));
        let policy = ltlcheck::Policy::load(sandbox.path("run")).unwrap();
        let chosen = policy.decide(&[ltlcheck::Value::Int(0)], Some(policy.automaton().initial()));
        assert_eq!(chosen, Some(&ltlcheck::Move::Action(cheaper.into())));
    }
    sandbox.run(&format!("{learn} --cost feul")).exits(0, "the reward of --cost feul");
    sandbox.write("script", script(-1, -1)).run(&format!("{learn} --cost fuel")).exits(3, "`fuel` is negative");
}

#[test]
fn a_promise_decides_runs_that_never_end() {
    let sandbox = Sandbox::new();
    sandbox.write("script", r#"while read -r r; do echo '{"state":{"up":true},"actions":["wait"]}'; done"#);
    let learn = "learn-and-verify --simulator 'sh script' --ltl 'G up' --steps 50 --evidence-steps 5000 --width 0.2";
    assert_eq!(sandbox.json(learn)["evidence"]["lower"], 0.0);
    assert!(sandbox.json(&format!("{learn} --p-min 0.5"))["evidence"]["lower"].as_f64() > Some(0.79));
}

#[test]
fn what_cannot_be_combined_is_refused_before_the_start() {
    let sandbox = scripted(1, "touch started");
    for (more, reason) in [
        ("frozen-lake", "cannot be used with"),
        ("--const N=1", "--const"),
        ("--start x=0", "--start"),
        ("--exact", "--exact"),
        ("--diff-prism", "--diff-prism"),
        ("--simulator-timeout 0", "--simulator-timeout must lie above 0"),
        ("--width 2", "--width"),
        ("--ltl 'F ('", "error"),
        ("--out script", "script"),
        ("--simulator ' '", "is empty"),
        ("--simulator 'sh \"script'", "within a quotation"),
    ] {
        sandbox.run(&format!("{SCRIPTED} {more}")).exits(2, reason);
    }
    sandbox.run("learn-and-verify --simulator 'sh script'").exits(2, "needs a formula");
    sandbox.run("verify --simulator 'sh script' --policy p --cost fuel").exits(2, "--cost");
    sandbox.run("learn-and-verify frozen-lake --simulator-timeout 3").exits(2, "--simulator");
    sandbox.run("learn-and-verify --ltl 'F goal'").exits(2, "MODEL");
    assert!(!sandbox.path("started").exists());
    sandbox.write("my-robot", "");
    sandbox.run(&format!("{SCRIPTED} --simulator my-robot")).exits(3, "a program in this folder is `./my-robot`");
}

#[test]
fn a_failure_is_explained_and_costs_neither_the_policy_nor_the_samples() {
    for (fault, words) in [
        ("echo the battery is flat >&2; exit 4", &["exit status: 4", "the battery is flat", "request: {\"op\""][..]),
        ("sleep 600 & kill -9 $$", &["SIGKILL"]),
        ("exec >&-; sleep 600", &["closed its standard output"]),
        ("echo thinking >&2; sleep 600", &["no reply in 2 s", "--simulator-timeout", "thinking"]),
        ("yes flood >&2", &["no reply in 2 s", "flood"]),
        ("yes | tr -d '\\n'", &["more than 1048576 bytes", "yyy…"]),
        ("echo loading textures", &["belongs on standard error", "reply:   loading textures"]),
        ("labels='\"odd\"'", &["had the labels", "\"odd\""]),
        ("more=',\"truncated\":\"no\"'", &["`truncated` must be true or false"]),
        ("printf '{\"state\":{\"x\":0},\"actions\":[]}\\nextra\\n'", &["a second line follows it: extra"]),
    ] {
        let sandbox = scripted(2_000, fault);
        let done = sandbox.run(&format!("{SCRIPTED} --simulator-timeout 2 --samples s.json --out run --json"));
        let done = words.iter().fold(done, |done, word| done.exits(3, word));
        assert!(done.err.len() < 6_000 && done.json()["stop"] == "failed", "{fault}");
        assert!(sandbox.read("s.json").contains("[[1, "), "{fault}");
        sandbox.write("script", scripted(0, ":").read("script"));
        assert_eq!(sandbox.json("verify --simulator 'sh script' --policy run --width 0.2")["probability"], 1.0);
    }
}

#[test]
fn an_early_failure_leaves_samples_too() {
    let sandbox = scripted(300, "exit");
    sandbox.run(&format!("{SCRIPTED} --samples s.json")).exits(3, "has ended");
    assert!(sandbox.read("s.json").contains("[[1, "));
}

#[test]
fn blank_lines_and_much_standard_error_do_no_harm() {
    let sandbox = scripted(5, "echo; yes | head -c 3000000 >&2");
    assert_eq!(sandbox.json(&format!("{SCRIPTED} --steps 100 --width 0.2"))["probability"], 1.0);
}

#[test]
fn a_simulator_that_does_not_read_cannot_block_us() {
    let (sandbox, name) = (Sandbox::new(), "a".repeat(200_000));
    sandbox.write("script", format!(r#"echo '{{"state":{{"x":0}},"actions":["{name}"]}}'; sleep 600"#));
    sandbox.run(&format!("{SCRIPTED} --simulator-timeout 1")).exits(3, "no reply in 1 s");
}

#[test]
fn neither_the_simulator_nor_its_children_outlive_us() {
    // Training that is interrupted still has a result.
    for (signal, status) in [(0, Some(0)), (libc::SIGINT, Some(0)), (libc::SIGTERM, Some(0)), (libc::SIGKILL, None)] {
        // The named pipe has a writer for as long as one of them lives.
        let wait = if signal == 0 { ":" } else { "sleep 600" };
        let sandbox = scripted(5, &format!("trap '' TERM INT; exec 3>alive; sleep 600 & touch ready; {wait}"));
        sandbox.shell("mkfifo alive").exits(0, "");
        let mut reader = sandbox.program("cat").arg("alive").spawn().unwrap();
        let mut command = sandbox.command(&format!("{SCRIPTED} --steps 100 --width 0.2"));
        let mut job = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| sandbox.path("ready").exists());
        // SAFETY: it takes no pointer, and the process is our own child.
        assert_eq!(unsafe { libc::kill(job.id() as libc::pid_t, signal) }, 0);
        assert_eq!(job.wait().unwrap().code(), status);
        wait_until(|| reader.try_wait().unwrap().is_some());
    }
}
