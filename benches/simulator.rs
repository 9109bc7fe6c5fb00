//! Our share of a step on a simulator: the time of whole jobs on `examples/robot.c`, less that of a bare exchange of
//! the same lines over the same kind of pipes.
//!
//! `taskset -c 0 cargo bench --bench simulator`. On one core, the time to wake the other process varies least.

use ltlcheck::job::{self, Client, FrontEnd, GivenPolicy, Request, Subject, Verify};
use ltlcheck::{Limits, Sampling, Settings};
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Instant;

const ROUNDS: usize = 7;
const STEPS: u64 = 200_000;
const RESET: &str = "{\"op\": \"reset\", \"seed\": null}\n";

struct Quiet;

impl FrontEnd for Quiet {
    fn warn(&self, _warning: String) {}
}

fn request(words: &[&str], evidence_steps: u64) -> Request {
    let client = Client::new(words.iter().map(|&word| word.to_owned()).collect(), None).unwrap();
    let mut request = Request::new(Subject::Simulator(Arc::new(Mutex::new(client))), Limits::default());
    let mut sampling = Sampling::default();
    (sampling.width, sampling.steps) = (1e-4, Some(evidence_steps));
    (request.ltl, request.sampling) = (Some("F goal".to_owned()), Some(sampling));
    request
}

fn learn(words: &[&str]) -> job::Done {
    let mut settings = Settings::default();
    settings.steps = Some(STEPS);
    job::learn(&request(words, 1), &settings, None, &Quiet).unwrap()
}

/// The requests of a job. With the same seed it always sends the same.
fn record(robot: &str, log: &Path, job: &dyn Fn(&[&str])) -> String {
    job(&["sh", "-c", "tee \"$1\" | \"$0\"", robot, log.to_str().unwrap()]);
    std::fs::read_to_string(log).unwrap()
}

/// Writes each request, and reads until the end of the reply.
fn replay(robot: &str, requests: &str) {
    let mut child = Command::new(robot).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output, mut reply) = (child.stdin.take().unwrap(), child.stdout.take().unwrap(), [0; 4096]);
    for request in requests.split_inclusive('\n') {
        input.write_all(request.as_bytes()).unwrap();
        while output.read(&mut reply).map(|count| reply[count - 1]).unwrap() != b'\n' {}
    }
    drop(input);
    child.wait().unwrap();
}

fn microseconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64() * 1e6
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let (robot, source) = (folder.path().join("robot"), concat!(env!("CARGO_MANIFEST_DIR"), "/examples/robot.c"));
    assert!(Command::new("cc").args(["-O2", source, "-o"]).arg(&robot).status().unwrap().success());
    let robot = robot.to_str().unwrap();
    let policy = learn(&[robot]).policy.unwrap();
    let verify = |words: &[&str]| {
        let options = Verify { policy: Some(GivenPolicy::Rules(Box::new(policy.clone()), None)), ..Verify::default() };
        job::verify(&request(words, STEPS), &options, None, &Quiet).unwrap();
    };
    println!("microseconds a step, as medians of {ROUNDS} rounds\njob       steps  resets  whole   bare   ours");
    for (name, job) in [("verify", &verify as &dyn Fn(&[&str])), ("learn", &|words| drop(learn(words)))] {
        let requests = record(robot, &folder.path().join("requests"), job);
        let resets = requests.matches(RESET).count() + 1;
        let steps = requests.lines().count() - resets;
        let round = |_| [microseconds(|| job(&[robot])), microseconds(|| replay(robot, &requests))];
        let rounds = Vec::from_iter((0..ROUNDS).map(round).map(|times| times.map(|time| time / steps as f64)));
        let [whole, bare] = [0, 1].map(|side| median(rounds.iter().map(|times| times[side])));
        let ours = median(rounds.iter().map(|[whole, bare]| whole - bare));
        println!("{name:<6} {steps:>8} {resets:>7} {whole:>6.2} {bare:>6.2} {ours:>6.2}");
    }
}
