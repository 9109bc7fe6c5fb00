//! Files as people save them, and formulas as they paste them.

use crate::checking::WALK;
use crate::support::{Sandbox, project};

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect();
    vec![
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16 LE", utf16(u16::to_le_bytes)),
        ("UTF-16 BE", utf16(u16::to_be_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("Latin-1", text.chars().map(|character| character as u8).collect()),
        ("tabs", text.replace(" = ", "\t=\t").replace('\n', "\n\t").into()),
        ("trailing spaces", text.replace('\n', "  \n").into()),
        ("blank lines", format!("\n{}", text.replace('\n', "\n\n")).into()),
        ("no final newline", text.trim_end().into()),
    ]
}

#[test]
fn every_format_reads_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let own = |path: &str| std::fs::read_to_string(project(path)).unwrap();
    sandbox.write("world.toml", own("tests/formats/1/world.toml"));
    sandbox.write("walk.pm", WALK).json("check probabilistic-gate --save-policy policy.json");
    for (extension, text, command) in [
        ("toml", format!("# café\n{}", own("models/probabilistic-gate.toml")), "check FILE"),
        ("prism", format!("// café\n{WALK}"), "check FILE --const N=4 --ltl 'F top'"),
        (
            "props",
            "// café\nconst int k = 3;\nP=? [ F<=k \"top\" ]\nP>0 [ G x>0 ]\n".to_owned(),
            "check walk.pm FILE --const N=4",
        ),
        (
            "hoa",
            format!("/* café */\n{}", own("ldba/probabilistic-gate.hoa")),
            "learn-and-verify probabilistic-gate --ltl 'FG a' --hoa FILE",
        ),
        ("json", sandbox.read("policy.json"), "verify probabilistic-gate --policy FILE"),
        ("json", own("tests/formats/3/policy.json"), "verify world.toml --policy FILE"),
        ("json", own("tests/formats/1/samples.json"), "learn-and-verify world.toml --samples FILE"),
        (
            "toml",
            "# café\nseeds = 1\n[settings]\nsteps = 500\n[[task]]\nmodel = 'frozen-lake'\n".to_owned(),
            "experiment FILE --out out",
        ),
    ] {
        let result = |name: &str, bytes: &[u8]| {
            crate::support::untimed(
                &sandbox
                    .write(name, bytes)
                    .run(&format!("{} --json", command.replace("FILE", &format!("'{name}'"))))
                    .exits(0, "")
                    .out
                    .replace(name, "FILE"),
            )
        };
        let clean = result(&format!("clean.{extension}"), text.as_bytes());
        for (variant, bytes) in variants(&text) {
            assert_eq!(
                result(&format!("mes modèles/a b.{}", extension.to_uppercase()), &bytes),
                clean,
                "{extension}: {variant}"
            );
        }
    }
}

#[test]
fn a_formula_may_be_pasted_from_a_paper() {
    let sandbox = Sandbox::new();
    for pasted in ["◇□a ∧ □¬c", "◊ □ “a” && [] !“c”", "<>[]a\u{a0}∧ □(c → ⊥)", "FGa & G!c"]
    {
        assert_eq!(sandbox.exact(&format!("probabilistic-gate --ltl '{pasted}'")), "4/5");
    }
    assert_eq!(sandbox.exact("probabilistic-gate --property 'Pmax=? [ (F G “a”) & (G !“c”) ]'"), "4/5");
}
