//! The stand-in for Rabinizer, held to what the parsers of DeepLTL and CSRL expect.

use crate::support::{Sandbox, binary};
use std::collections::BTreeSet;
use std::process::Command;

fn ltl2ldba(sandbox: &Sandbox, arguments: &[&str]) -> String {
    let link = sandbox.path("ltl2ldba");
    if !link.exists() {
        std::os::unix::fs::symlink(binary(), &link).unwrap();
    }
    let output = Command::new(link).args(arguments).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Source, target, whether it is a jump, and whether it accepts.
fn edges(text: &str) -> Vec<(usize, usize, bool, bool)> {
    let (header, body) = text.strip_suffix("--END--\n").unwrap().split_once("--BODY--\n").unwrap();
    assert!(header.starts_with("HOA: v1\n") && header.lines().all(|line| line.matches(':').count() == 1), "{header}");
    assert!(["Start: 0", "acc-name: Buchi", "Acceptance: 1 Inf(0)"].iter().all(|line| header.contains(line)));
    let (mut source, mut edges) = (0, Vec::new());
    for line in body.lines() {
        if let Some(number) = line.strip_prefix("State: ") {
            source = number.parse().unwrap();
        } else {
            let rest = line.split_once("] ").map_or(line, |(_, rest)| rest);
            edges.push((source, rest.trim_end_matches(" {0}").parse().unwrap(), rest == line, rest.ends_with("{0}")));
        }
    }
    edges
}

#[test]
fn the_link_prints_two_strict_parts() {
    let sandbox = Sandbox::new();
    for formula in [
        "F a",
        "FG a & G !b",
        "GF a | FG b",
        "F a | FG b",
        "FG a | FG b",
        "a U (G b)",
        "GF a & GF b",
        "GF b & (b U G a)",
        "GF a & F G b",
    ] {
        let text = ltl2ldba(&sandbox, &["-i", formula, "-p", "-d", "-e"]);
        assert_eq!(text, ltl2ldba(&sandbox, &["-d", "-e", formula]));
        assert_eq!(sandbox.json(&format!("translate '{formula}' --format rabinizer"))["hoa"], text);
        let edges = edges(&text);
        assert_eq!(BTreeSet::from_iter(&edges).len(), edges.len(), "{text}");
        let mut first = BTreeSet::from([0]);
        for _ in &edges {
            first.extend(Vec::from_iter(
                edges.iter().filter(|edge| first.contains(&edge.0) && !edge.2).map(|edge| edge.1),
            ));
        }
        let has_jumps = edges.iter().any(|edge| edge.2);
        assert!(edges.iter().any(|edge| edge.3), "{text}");
        for &(source, target, is_jump, accepts) in &edges {
            assert_eq!(first.contains(&source) && !is_jump, first.contains(&target), "{text}");
            assert!(
                !(has_jumps && accepts && first.contains(&source)) && (!is_jump || first.contains(&source)),
                "{text}"
            );
        }
        let probability =
            |task: &str| sandbox.json(&format!("check g.toml {task} --exact"))["results"][0]["exact"].clone();
        let world = "start = [0, 0]\nmap = ['~~T', '~T~', '.~~']\nlabels = ['b.a', 'bb.', 'a.b']\n";
        sandbox.write("g.toml", world).write("a.hoa", &text);
        assert_eq!(probability("--hoa a.hoa"), probability(&format!("--ltl '{formula}'")), "{formula}");
    }
}

#[test]
fn without_epsilon_it_prints_standard_hoa_for_each_line_of_a_file() {
    let sandbox = Sandbox::new();
    let file = sandbox.write("f.ltl", "FG a\n\nG b\n").path("f.ltl");
    let expected = ["FG a", "G b"]
        .map(|formula| sandbox.json(&format!("translate '{formula}'"))["hoa"].as_str().unwrap().to_owned());
    assert_eq!(ltl2ldba(&sandbox, &["-I", file.to_str().unwrap()]), expected.concat());
}

#[test]
fn it_takes_the_flags_and_the_syntax_of_rabinizer() {
    let sandbox = Sandbox::new();
    let expected = ltl2ldba(&sandbox, &["-e", "G (a & (b -> c))"]);
    for flags in ["-a -p -w 2 -d -n -f -s -e", "--annotations --worker 0 --degeneralize --guess-f --eps -O -"] {
        let arguments = Vec::from_iter(["-i", "G (a AND b -> c)"].into_iter().chain(flags.split(' ')));
        assert_eq!(ltl2ldba(&sandbox, &arguments), expected);
    }
    assert_eq!(ltl2ldba(&sandbox, &["-e", "-i", "G(a&b->c)\nG(a&b->c)"]), expected.repeat(2));
    assert!(ltl2ldba(&sandbox, &["-v"]).contains(env!("CARGO_PKG_VERSION")));
    sandbox.write("f.ltl", "G(a&b->c)\n");
    let twice = sandbox.shell("./ltl2ldba -I - -O a.hoa -e < f.ltl; OWL_INPUT=f.ltl ./ltl2ldba -O a.hoa -e");
    assert_eq!((twice.exits(0, "").out, sandbox.read("a.hoa")), (String::new(), expected.repeat(2)));
    sandbox.shell("./ltl2ldba -I f.ltl -O ./f.ltl").exits(2, "--fileout names the file");
    assert_eq!(sandbox.read("f.ltl"), "G(a&b->c)\n");
}
