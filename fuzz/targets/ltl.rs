#![no_main]

use ltlcheck::{Automaton, Formula};
use ltlcheck_fuzz::{GATE, limits};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = GATE.formula(text);
    let Ok(formula) = Formula::parse(text) else { return };
    let printed = formula.to_string();
    assert_eq!(Formula::parse(&printed).unwrap().to_string(), printed);
    let _ = Automaton::translate(&formula, &limits()).and_then(|automaton| automaton.to_hoa());
});
