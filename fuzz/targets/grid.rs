#![no_main]

use ltlcheck::{Model, Task};
use ltlcheck_fuzz::{checker, limits};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(model) = Model::from_grid(text, &limits()) else { return };
    let _ = Task::new(&model, None, None).and_then(|task| checker(&model).maximum(&task));
});
