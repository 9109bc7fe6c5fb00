#![no_main]

use ltlcheck::Properties;
use ltlcheck_fuzz::{GATE, checker};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = Properties::parse(text).and_then(|properties| checker(&GATE).check(&properties));
});
