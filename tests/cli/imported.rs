//! Input as other tools write it, and as it is pasted from a web page.

use crate::support::Sandbox;

#[test]
fn gymnasiums_small_lake_has_its_known_optimum() {
    let sandbox = Sandbox::new();
    for map in ["\"\"\"\nSFFF\nFHFH\nFFFH\nHFFG\n\"\"\"", "[\"SFFF\", \"FHFH\", \"FFFH\", \"HFFG\"]"] {
        sandbox.write("lake.toml", format!("style = 'frozen-lake'\nmap = {map}"));
        assert_eq!(sandbox.exact("lake.toml --ltl '!hole U goal'"), "14/17");
        sandbox.write("lake.toml", format!("map = {map}")).run("check lake.toml").exits(2, "`style = \"frozen-lake\"`");
    }
    for (map, message) in [
        ("['SF', 'SG']", "lake.toml:2:15: a second `S`"),
        ("['FF', 'FG']", "lake.toml:2:7: the map has no `S`"),
        ("['SF', 'F']", "lake.toml:2:15: row 1 has 1 cells"),
    ] {
        sandbox
            .write("lake.toml", format!("style = 'frozen-lake'\nmap = {map}"))
            .run("check lake.toml")
            .exits(2, message);
    }
}

#[test]
fn epsilon_is_a_jump_unless_the_model_has_such_a_label() {
    let sandbox = Sandbox::new();
    let automaton = |stay: &str, jump: &str| {
        let header = "HOA: v1 Start: 0 AP: 3 \"c\" \"epsilon\" \"a\" Acceptance: 1 Inf(0) --BODY--";
        sandbox.write("a.hoa", format!("{header}\nState: 0 [{stay}] 0\n[{jump}] 1\nState: 1 [2 & !0] 1 {{0}} --END--"))
    };
    for stay in ["!0", "!0 & !1"] {
        assert_eq!(automaton(stay, "1").exact("probabilistic-gate --hoa a.hoa"), "4/5");
    }
    // A jump takes no step, so `a` is asked of the first state.
    let world = "start = [0, 0]\nmap = '>T'\nlabels = 'ea'\n[legend]\nc = 'c'\n";
    assert_eq!(automaton("f", "1").write("w.toml", world).exact("w.toml --hoa a.hoa"), "0");
    assert_eq!(sandbox.write("w.toml", format!("{world}e = 'epsilon'")).exact("w.toml --hoa a.hoa"), "1");
    automaton("t", "1 & 2").run("check probabilistic-gate --hoa a.hoa").exits(2, "a.hoa:3:1: `epsilon` marks a jump");
}

#[test]
fn pasted_spaces_are_spaces_and_names_keep_theirs() {
    let world = "_start_=_[0,_0]_\nmap_=_\"\"\"_\n__..._\n_\n\"\"\"\nlabels_=_'..g'\ntask_=_'F_\"my_goal\"'\n[legend]\ng_=_'my_goal'";
    for space in ["\u{a0}", "\u{202f}", "\u{200b}"] {
        let sandbox = Sandbox::new();
        sandbox.write("w.toml", world.replace('_', space)).json("learn-and-verify w.toml --out run");
        let policy = sandbox.read("run/policy.json");
        assert!(policy.contains(&format!("\"my{space}goal\"")));
        sandbox.write("pasted.json", policy.replace("  ", space).replace("\": ", &format!("\":{space}")));
        assert_eq!(sandbox.json("verify w.toml --policy pasted.json")["probability"], 1.0);

        // An experiment resumes only if its stored model is the file's, byte for byte.
        sandbox.write("e.toml", "seeds_=_2\nsettings.steps_=_50\n[[task]]\nmodel_=_'w.toml'".replace('_', space));
        assert_eq!(sandbox.json("experiment e.toml --out all --shard 1/2")["pending"], 1);
        let stored: serde_json::Value = serde_json::from_str(&sandbox.read("all/experiment.json")).unwrap();
        assert_eq!(stored["tasks"][0]["model"]["text"], sandbox.read("w.toml"));
        assert_eq!(sandbox.json("experiment e.toml --out all")["pending"], 0);
    }
}
