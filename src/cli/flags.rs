//! The library's options, as the command line writes them.

use crate::base::message::{Mention, key_of};
use crate::settings::Settings;

pub(super) fn flag(mention: &Mention) -> String {
    let name = key_of(mention.name()).replace('_', "-");
    match mention {
        Mention::Option(_) => format!("--{name}"),
        // A condition needs quotes in a shell.
        Mention::Given(_, value) if name == "start" => format!("--{name} \"{value}\""),
        Mention::Given(_, value) => format!("--{name} {value}"),
        Mention::Key(_) => format!("`{name}`"),
    }
}

/// The settings as flags, each followed by its value.
pub(super) fn flags(settings: &Settings) -> Vec<String> {
    let words = |(key, value): (String, String)| match (key.as_str(), value.as_str()) {
        ("early-stop", "true") | ("fastest", "false") => vec![],
        ("fastest", _) => vec!["--fastest".to_owned()],
        ("early-stop", _) => vec!["--no-early-stop".to_owned()],
        _ => vec![format!("--{key}"), value],
    };
    settings.entries().into_iter().flat_map(words).collect()
}
