//! What a report says. How it looks and moves is tested in a browser, with the Python package.

use crate::support::Sandbox;

/// A long way that works with 0.9, and a short one with 0.5.
const WAYS: &str = "mdp
module m
  s : [0..3];
  [long] s=0 -> (s'=1);
  [short] s=0 -> 0.5:(s'=2) + 0.5:(s'=3);
  [on] s=1 -> 0.9:(s'=2) + 0.1:(s'=3);
  [rest] s>1 -> true;
endmodule
label \"goal\" = s=2;";

fn words(sandbox: &Sandbox, folder: &str) -> String {
    let page = sandbox.read(&format!("{folder}/report.html"));
    let body = &page[page.find("<body>").unwrap()..page.rfind("<script>").unwrap()];
    let text = String::from_iter(body.split('<').filter_map(|part| Some(part.split_once('>')?.1)));
    text.replace("&amp;", "&").replace("&gt;", ">")
}

#[track_caller]
fn says(sandbox: &Sandbox, folder: &str, phrases: &[&str]) {
    let text = words(sandbox, folder);
    phrases.iter().for_each(|phrase| assert!(text.contains(phrase), "no `{phrase}` in:\n{text}"));
}

#[test]
fn a_best_policy_is_told_with_its_unavoidable_loss() {
    let sandbox = Sandbox::new();
    sandbox.write("ways.nm", WAYS).json("check ways.nm --ltl 'F goal' --out best");
    let verdict = "proved that this policy does the task with probability 0.9; no policy does better, and a success takes 2 steps";
    says(&sandbox, "best", &[verdict, "0.1At (s=1), on can lead to s 1 → 3.", "No other action would do better"]);
    says(&sandbox, "best", &["done after 2 steps. It is the likeliest way, with probability 0.9"]);
    assert_eq!(sandbox.list("best"), ["policy.json", "report.html", "result.json"]);
}

#[test]
fn a_poor_policy_is_shown_the_better_action_and_what_it_gains() {
    let sandbox = Sandbox::new();
    sandbox.write("ways.nm", WAYS).json("check ways.nm --ltl 'F goal' --min --out least");
    says(&sandbox, "least", &["probability 0.5; no policy has less"]);
    sandbox.json("verify ways.nm --policy least --out poor");
    says(&sandbox, "poor", &["0.4 short of the optimum of 0.9", "0.4At (s=0), long is better than short."]);
}

#[test]
fn a_policy_without_a_chance_is_shown_where_its_runs_end() {
    let sandbox = Sandbox::new();
    sandbox.write("ways.nm", WAYS).json("check ways.nm --ltl 'F goal' --save-policy p.json");
    sandbox.json("verify ways.nm --policy p.json --ltl 'GF goal & GF !goal' --out none");
    says(&sandbox, "none", &["No run has a chance", "At (s=1), on can lead to"]);
}

#[test]
fn evidence_is_never_called_proved() {
    let sandbox = Sandbox::new();
    sandbox.write("ways.nm", WAYS).json("check ways.nm --ltl 'F goal' --save-policy p.json");
    sandbox.json("verify ways.nm --policy p.json --black-box --out sampled");
    says(&sandbox, "sampled", &["With 99% confidence", "from a sample of 1,000 runs", "on can lead to s 1 → 3"]);
    assert!(
        !["proved", "verified"]
            .iter()
            .any(|word| words(&sandbox, "sampled").replace("not verified", "").contains(word))
    );
}

#[test]
fn memory_is_shown_as_what_remains_of_the_task() {
    let sandbox = Sandbox::new();
    sandbox.json("check frozen-lake --ltl 'F b & GF a & G !h' --out run");
    says(&sandbox, "run", &["0 F b & GF a & G !h", "1 GF a & G !h", "sought: b, a", "avoided: h"]);
    sandbox.json("check frozen-lake --ltl 'GF a & GF !a & G !h' --out rounds");
    says(&sandbox, "rounds", &["end with a round", "row 7, column 7 [a]"]);
}

#[test]
fn several_properties_get_a_table_and_the_results_of_learning_are_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("ways.nm", WAYS);
    sandbox.json("check ways.nm --property 'Pmax=? [ F s=2 ]' --property 'Tmin=? [ F s>1 ]' --out both");
    says(&sandbox, "both", &["Pmax=? [ F s=2 ]0.9", "Tmin=? [ F s>1 ]1"]);
    sandbox.json("learn-and-verify ways.nm --ltl 'F goal' --out run");
    sandbox.run("verify ways.nm --policy run --out run").exits(2, "holds the results of learning");
}

#[test]
fn no_picture_or_page_has_a_character_that_xml_forbids() {
    let (sandbox, forbidden) = (Sandbox::new(), ['\u{1}', '\u{b}', '\u{fffe}', '\u{ffff}', '\u{1fffe}']);
    let name = String::from_iter(forbidden.map(|character| format!("\\U{:08x}", u32::from(character))));
    let world = format!("task = \"F 'a{name}'\"\nstart = [0, 0]\nmap = '..'\nlabels = '.a'\n[legend]\na = \"a{name}\"");
    let experiment = "seeds = 1\n[settings]\nsteps = 100\n[[task]]\nname = \"t\\ufffe\"\nmodel = 'w.toml'";
    sandbox.write("w.toml", world).write("e.toml", experiment).json("learn-and-verify w.toml --out run");
    sandbox.json("experiment e.toml --out all");
    let policy = ltlcheck::Policy::load(sandbox.path("run")).unwrap();
    let mut texts = vec![policy.automaton().to_svg(None).unwrap(), policy.to_html()];
    for folder in ["run", "all"] {
        let drawn = sandbox.list(folder).into_iter().filter(|file| file.ends_with(".svg") || file.ends_with(".html"));
        texts.extend(drawn.map(|file| sandbox.read(&format!("{folder}/{file}"))));
    }
    assert!(texts.iter().filter(|text| text.contains('\u{fffd}')).count() >= 4);
    assert!(texts.iter().all(|text| !text.contains(forbidden)));
}
