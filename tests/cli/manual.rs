//! The commands that the README and the tutorial show do what they say.

use crate::support::{Sandbox, project};

/// Blocks marked `toml NAME` or `prism NAME` become files. `sh` blocks are run, and `sh fails` must exit with 1. Each
/// line of a `text` block must have been printed by the commands before it. Returns the number of commands.
#[cfg(unix)]
fn follow(page: &str) -> usize {
    let (sandbox, text) = (Sandbox::new(), std::fs::read_to_string(project(page)).unwrap());
    ["models", "ldba"].iter().for_each(|folder| sandbox.copy_in(&project(folder), folder));
    let (mut printed, mut commands) = (String::new(), 0);
    for (kind, body) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        match kind.split_once(' ').unwrap_or((kind, "")) {
            ("toml" | "prism", name) => drop(sandbox.write(name, body)),
            ("sh", outcome) => {
                let lines = body.lines().map(|line| line.replace("cargo run --release --", "ltlcheck"));
                let script: Vec<String> = lines.filter(|line| line.starts_with("ltlcheck ")).collect();
                printed = sandbox.shell(&script.join("\n")).exits((outcome == "fails").into(), "").out;
                commands += script.len();
            }
            // What follows the last bracket of a line may be a timing.
            ("text", _) => {
                body.lines().map(|line| line.rsplit_once(" (").map_or(line, |(start, _)| start)).for_each(|line| {
                    assert!(printed.contains(line), "{page} shows `{line}`, but the output is:\n{printed}");
                })
            }
            _ => {}
        }
    }
    commands
}

#[cfg(unix)]
#[test]
fn the_readme_and_the_tutorial_can_be_followed() {
    assert!(follow("README.md") >= 3 && follow("docs/tutorial.md") >= 6);
}

#[test]
fn every_command_has_examples_and_every_flag_is_in_the_manual() {
    let (sandbox, manual) = (Sandbox::new(), std::fs::read_to_string(project("docs/commands.md")).unwrap());
    for command in [
        "learn-and-verify",
        "verify",
        "check",
        "simplify",
        "translate",
        "export",
        "advise",
        "experiment",
        "completions",
    ] {
        let help = sandbox.run(&format!("{command} --help")).exits(0, "").out;
        assert!(help.contains("Example") && sandbox.run("completions zsh").out.contains(command));
        let words = help.split(|character: char| !character.is_ascii_lowercase() && character != '-');
        for flag in words.filter(|word| word.starts_with("--") && *word != "--help") {
            assert!(manual.contains(flag), "docs/commands.md lacks {flag}");
        }
    }
}

#[test]
fn the_example_of_samples_takes_steps_and_then_saves_them() {
    let (sandbox, manual) = (Sandbox::new(), std::fs::read_to_string(project("docs/commands.md")).unwrap());
    let lines =
        manual.lines().filter_map(|line| line.strip_prefix("ltlcheck ")).filter(|line| line.contains("--samples"));
    let [first, second] = Vec::from_iter(lines)[..] else { panic!("the example has two commands") };
    let alone = second.split(" --samples").next().unwrap();
    let [first, second, alone] = [first, second, alone].map(|line| sandbox.json(line)["steps"].as_u64().unwrap());
    assert!(first >= 2_000 && 2 * second < alone, "{first} steps, and then {second} in place of {alone}");
}
