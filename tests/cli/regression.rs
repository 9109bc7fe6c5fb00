//! The probabilities in `tests/cases`, which other tools have confirmed.

use crate::support::{Sandbox, project};
use ltlcheck::{Accuracy, Answer, Checker, ErrorKind, Limits, Model, Properties, Task};
use std::collections::HashMap;
use std::path::Path;

fn table(name: &str) -> Vec<HashMap<String, String>> {
    let text = std::fs::read_to_string(project(&format!("tests/cases/{name}/cases.tsv"))).unwrap();
    let mut lines = text.lines().map(|line| line.split('\t').map(str::to_owned));
    let header: Vec<String> = lines.next().unwrap().collect();
    let rows: Vec<_> = lines.map(|cells| header.iter().cloned().zip(cells).collect()).collect();
    assert!(!rows.is_empty());
    rows
}

fn model(folder: &str, name: &str, constants: &str) -> ltlcheck::Result<Model> {
    Model::load(project(&format!("tests/cases/{folder}/{name}")), constants, &Limits::default())
}

fn assert_value(model: &Model, solve: impl Fn(Checker) -> ltlcheck::Result<Answer>, fraction: &str) {
    let exact = solve(Checker::new(model).with_accuracy(Accuracy::Exact).unwrap()).unwrap();
    let (exact, property) = (exact.probability().unwrap(), exact.property());
    assert_eq!(exact.fraction().unwrap(), fraction, "{model:?} {property}");
    let bounded = solve(Checker::new(model)).unwrap().probability().unwrap().clone();
    let holds = bounded.lower() <= exact.lower() && exact.upper() <= bounded.upper();
    assert!(holds && bounded.meets(Accuracy::default()), "{model:?} {property}: {bounded}");
}

#[test]
fn formulas_have_their_exact_probabilities_and_optimal_policies_achieve_them() {
    for row in table("ltl") {
        let model = model("ltl", &row["model"], "").unwrap();
        let task = Task::new(&model, Some(&row["ltl"]), None).unwrap();
        assert_value(
            &model,
            |checker| if row["query"] == "Pmin" { checker.minimum(&task) } else { checker.maximum(&task) },
            &row["exact"],
        );
        if row["query"] != "Pmin" {
            let checker = Checker::new(&model).with_accuracy(Accuracy::Exact).unwrap();
            let verified = checker.verify(&checker.optimal_policy(&task).unwrap(), None).unwrap();
            assert_eq!(
                [verified.probability(), verified.acceptance()].map(|found| found.fraction().unwrap()),
                [row["exact"].as_str(); 2],
                "{row:?}"
            );
        }
    }
}

#[test]
fn automata_with_any_acceptance_give_their_formulas_probabilities() {
    for row in table("hoa") {
        let (model, path) =
            (model("ltl", &row["model"], "").unwrap(), project(&format!("tests/cases/hoa/{}", row["automaton"])));
        let task = Task::new(&model, None, Some(Path::new(&path))).unwrap();
        assert_value(&model, |checker| checker.maximum(&task), &row["exact"]);
    }
}

#[test]
fn the_language_means_what_it_means_in_prism() {
    for row in table("language") {
        let answers = model("language", &row["model"], &row["constants"])
            .and_then(|model| Checker::new(&model).check(&Properties::parse(&row["property"])?));
        match (answers, row["value"].as_str()) {
            (Err(error), "error") => {
                assert!(error.kind() == ErrorKind::Input && error.to_string().contains(&row["model"]))
            }
            (answers, value) => approx::assert_relative_eq!(
                answers.unwrap()[0].probability().unwrap().value(),
                value.parse().unwrap(),
                max_relative = 1e-9
            ),
        }
    }
}

#[test]
fn the_papers_worlds_have_their_optima_as_grids_and_in_the_prism_language() {
    let sandbox = Sandbox::new();
    for (world, optimum) in [("probabilistic-gate", "4/5"), ("frozen-lake", "1"), ("office-world", "1")] {
        let grid = sandbox.json(&format!("check {world} --exact"));
        let (twin, formula) =
            (project(&format!("tests/cases/paper/{world}.prism")), grid["results"][0]["formula"].as_str().unwrap());
        assert_eq!(grid["results"][0]["exact"], optimum);
        assert_eq!(sandbox.exact(&format!("'{twin}' --ltl '{formula}'")), optimum);
        // A bounded formula depends on every probability of the map.
        assert_eq!(
            sandbox.exact(&format!("'{twin}' --ltl 'F<=16 a'")),
            sandbox.exact(&format!("{world} --ltl 'F<=16 a'"))
        );
        assert_eq!(sandbox.exact(&format!("{world} --hoa '{}'", project(&format!("ldba/{world}.hoa")))), optimum);
    }
}
