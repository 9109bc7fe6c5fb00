#![no_main]

use ltlcheck::Task;
use ltlcheck_fuzz::{GATE, checker, limits};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let Ok(task) = Task::parse(None, Some(file.path())) else { return };
    let _ = (task.automaton(&limits()), checker(&GATE).maximum(&task), checker(&GATE).minimum(&task));
});
