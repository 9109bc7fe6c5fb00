#![no_main]

use ltlcheck::Policy;
use ltlcheck_fuzz::{GATE, checker};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(policy) = Policy::from_json(text) else { return };
    Policy::from_json(&policy.to_json().unwrap()).unwrap();
    let _ = checker(&GATE).verify(&policy, None);
});
