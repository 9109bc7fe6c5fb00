use super::*;

/// `header` is line 2, and `body` starts on line 4.
fn read(header: &str, body: &str) -> Result<Hoa> {
    let acceptance = if header.contains("Acceptance") { "" } else { "Acceptance: 1 Inf(0)" };
    let text = format!("HOA: v1 Start: 0 AP: 2 \"a\" \"b\" {acceptance}\n{header}\n--BODY--\n{body}\n--END--");
    Hoa::parse(Source::new("a.hoa", &text), None, &Limits::default())
}

#[test]
fn edges_without_labels_are_no_jumps_where_the_header_rules_that_out() {
    let (short, long) = ("State: 0\n1 1 1\nState: 1 [t] 1", "State: 0\n1 1 1 1 1\nState: 1 [t] 1");
    for (properties, body, start) in [
        ("deterministic", short, "a.hoa:4:8: implicit labels need 2^2 edges, but this state has 3; "),
        ("implicit-labels", long, "a.hoa:4:8: implicit labels need 2^2 edges, but this state has 5; "),
        ("complete", short, "a.hoa:4:8: implicit labels need"),
        ("state-labels", "State: 0 1\nState: [t] 1 1", "a.hoa:4:8: implicit labels need"),
        ("deterministic", "State: 0 [t] 0 1\nState: 1 [t] 1", "a.hoa:4:8: this state has edges with labels and"),
        ("deterministic explicit-labels", "State: 0 1 1 1 1\nState: 1 [t] 1", "a.hoa:4:8: the header says `explicit"),
    ] {
        let message = read(&format!("properties: {properties}"), body).err().unwrap().to_string();
        let property = properties.split(' ').next().unwrap();
        assert!(message.starts_with(start) && message.contains(&format!("says `{property}`")), "{message}");
    }
}

#[test]
fn what_may_not_be_meant_gets_one_warning_at_its_place() {
    for (header, body, start) in [
        ("", "State: 0\n[!0] 0\n[0] 1", "a.hoa:6:1: state 1 has no `State:` line"),
        ("", "", "a.hoa:1:16: state 0 has no `State:` line"),
        ("", "State: 0\n1 1 1\nState: 1 [t] 1", "a.hoa:4:8: implicit labels need 2^2 edges, but this state has 3, so"),
        ("", "State: 0 [t] 0\n1 {0}\nState: 1 [t] 0", "a.hoa:5:1: this jump can recur"),
        ("properties: complete", "State: 0 [0] 0 [1] 0", "a.hoa:4:8: the header says `complete`, but state 0"),
        ("properties: deterministic", "State: 0 [0] 0\n[1] 0 {0}", "a.hoa:5:1: the header says `deterministic`"),
        ("properties: deterministic Start: 1", "State: 0 State: 1", "a.hoa:2:34: the header says `deterministic`"),
        ("properties: colored", "State: 0 [0] 0 {0}\n[!0] 0", "a.hoa:5:1: the header says `colored`"),
        ("acc-name: co-Buchi", "State: 0", "a.hoa:2:1: `Acceptance:` decides"),
        ("acc-name: parity max odd 2 Acceptance: 2 Fin(0) & Inf(1)", "State: 0", "a.hoa:2:1: `Acceptance:` decides"),
    ] {
        let warnings = read(header, body).unwrap().warnings;
        assert!(matches!(&warnings[..], [warning] if warning.starts_with(start)), "{start}: {warnings:?}");
    }
}

#[test]
fn sound_files_get_no_warning() {
    for (header, body) in [
        ("properties: complete", "State: 0 [t] 0 1 {0}\nState: 1 [t] 1 {0}"),
        ("properties: deterministic", "State:\u{a0}0\u{200b}[0] 0 [1] 0 [!0 & !1] 1\nState: 1"),
        ("acc-name: parity min odd 3 Acceptance: 3 Fin(0) & (Inf(1) | Fin(2))", "State: 0"),
        ("acc-name: parity max even 2 Acceptance: 2 Inf(0) & Fin(1)", "State: 0"),
        ("acc-name: generalized-Rabin 2 0 2 Acceptance: 4 Fin(0) | Fin(1) & Inf(2) & Inf(3)", "State: 0"),
        ("acc-name: Streett 1 Acceptance: 2 Fin(0) | Inf(1)", "State: 0"),
    ] {
        assert_eq!(read(header, body).unwrap().warnings, [""; 0], "{header}");
    }
    for folder in ["ldba", "tests/cases/hoa"] {
        let files = std::fs::read_dir(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
        for path in files.map(|file| file.unwrap().path()).filter(|path| path.extension().unwrap() == "hoa") {
            assert_eq!(Hoa::parse(Source::read(&path).unwrap(), None, &Limits::default()).unwrap().warnings, [""; 0]);
        }
    }
}
