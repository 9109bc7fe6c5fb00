#![no_main]

use ltlcheck::{Model, Task};
use ltlcheck_fuzz::{checker, limits};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(model) = Model::from_prism(text, "", &limits()) else { return };
    let _ = checker(&model).maximum(&Task::new(&model, Some("X F init"), None).unwrap());
});
