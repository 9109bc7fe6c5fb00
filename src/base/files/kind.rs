//! The kinds of file that ltlcheck writes, and how their content shows the kind. This has to hold for the files of
//! every release.

use super::paths::is_stream;
use crate::base::source::{decode, is_space};
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::Value;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

/// A file is judged by this many bytes at each end.
const WINDOW: u64 = 1 << 20;
/// The last line of an exported model that nothing else shows to be one.
pub(crate) const EXPORT_MARK: &str = "// Exported by ltlcheck.";
/// The columns of `sweep.csv` that follow those of the constants.
pub(crate) const SWEEP_COLUMNS: &str =
    "property,value,holds,lower,upper,exact,estimate,evidence_lower,evidence_upper,best,error";
/// The first line of a `.rules` file that nobody has written by hand.
pub(crate) const RULES_MARK: &str = "// A controller, written by ltlcheck.";

/// What an output file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A table of rules or a tree.
    Policy,
    /// A tree in Python or C.
    Code,
    /// The samples of a learner.
    Samples,
    /// `result.json`.
    Result,
    /// `curve.csv`.
    Curve,
    /// `report.html`.
    Report,
    /// `experiment.json`.
    Manifest,
    /// A table of an experiment.
    Table,
    /// A plot of an experiment.
    Plot,
    /// `model.prism`.
    Model,
    /// `property.props`.
    Property,
    /// Requirements as test cases in XML.
    JUnit,
    /// `sweep.csv`.
    Sweep,
}

/// What an output would replace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
    /// Also a stream, which has no content to lose.
    Nothing,
    Empty,
    SameKind,
    Other,
}

impl Kind {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Policy => "a policy",
            Self::Code => "generated code",
            Self::Samples => "a file of samples",
            Self::Result => "a result",
            Self::Curve => "a learning curve",
            Self::Report => "a report",
            Self::Manifest => "the plan of an experiment",
            Self::Table => "a table of an experiment",
            Self::Plot => "a plot of an experiment",
            Self::Model => "an exported model",
            Self::Property => "an exported property",
            Self::Sweep => "the table of a sweep",
            Self::JUnit => "a JUnit file",
        }
    }

    /// A file that cannot be read counts as another kind.
    pub(super) fn found_at(self, path: &Path) -> Found {
        match path.metadata() {
            Err(_) => Found::Nothing,
            Ok(_) if is_stream(path) => Found::Nothing,
            Ok(found) if found.is_file() && found.len() == 0 => Found::Empty,
            Ok(_) if text_of(path).is_some_and(|text| self.describes(&text)) => Found::SameKind,
            Ok(_) => Found::Other,
        }
    }

    pub(super) fn describes(self, text: &str) -> bool {
        let first_line = text.lines().next().unwrap_or_default();
        let has_format = |format: &str| entries(text).get("format").is_some_and(|found| found == format);
        match self {
            Self::Policy => has_format("ltlcheck-policy") || first_line == RULES_MARK,
            Self::Samples => has_format("ltlcheck-samples"),
            Self::Manifest => has_format("ltlcheck-experiment"),
            Self::Result => has_format("ltlcheck-result") || has_keys_of_a_result(text),
            Self::Code => first_line.contains("A policy, written by ltlcheck.") || first_line == RULES_MARK,
            Self::Curve => first_line.starts_with("episode,steps,probability"),
            Self::Sweep => first_line.contains(SWEEP_COLUMNS),
            Self::Table => first_line.starts_with("task,algorithm,parameters,seed"),
            Self::Report => first_line.starts_with("<!DOCTYPE html>") && text.contains("<footer>ltlcheck "),
            Self::Plot => first_line.starts_with("<svg width=\"980\" ") && text.contains("\nprobability\n</text>"),
            Self::Model => text.contains("\n\nmodule exported\n  s : [0..") || text.trim_end().ends_with(EXPORT_MARK),
            Self::JUnit => first_line.starts_with("<?xml ") && text.contains("\n<testsuites name=\"ltlcheck\" "),
            Self::Property => {
                ["P=? [ ", "Pmax=? [ ", "Pmin=? [ "].iter().any(|start| text.starts_with(start))
                    && text.ends_with(" ]\n")
                    && text.matches("=?").count() == 1
            }
        }
    }
}

/// The results of `verify` and `simplify`, of `check`, of a sweep, and of Python's `evaluate` name no format.
fn has_keys_of_a_result(text: &str) -> bool {
    let keys: [&[&str]; 4] = [
        &["sweep"],
        &["verified", "task", "probability", "lower", "upper"],
        &["states", "transitions", "results"],
        &["lower", "upper", "estimate", "confidence", "undecided"],
    ];
    let found = entries(text);
    keys.iter().any(|keys| keys.iter().all(|&key| found.contains_key(key)))
}

/// The text of a file. Of a large one the middle is left out.
pub(super) fn text_of(path: &Path) -> Option<String> {
    let read = || -> io::Result<Vec<u8>> {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        (&file).take(WINDOW).read_to_end(&mut bytes)?;
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(WINDOW).max(WINDOW)))?;
        file.take(WINDOW).read_to_end(&mut bytes).map(|_| bytes)
    };
    let bytes = read().ok()?;
    let text = decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned());
    Some(text.trim_start_matches('\u{feff}').replace("\r\n", "\n"))
}

/// The keys of a JSON object up to its first mistake, since the text may be cut. Only `format` keeps its value.
fn entries(text: &str) -> HashMap<String, Value> {
    struct Collector<'a>(&'a mut HashMap<String, Value>);

    impl<'de> Visitor<'de> for Collector<'_> {
        type Value = ();

        fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
            out.write_str("an object")
        }

        fn visit_map<Map: MapAccess<'de>>(self, mut map: Map) -> Result<(), Map::Error> {
            while let Some(key) = map.next_key::<String>()? {
                let (is_format, value) = (key == "format", self.0.entry(key).or_default());
                if is_format {
                    *value = map.next_value()?;
                } else {
                    map.next_value::<IgnoredAny>()?;
                }
            }
            Ok(())
        }
    }

    let (mut found, plain) = (HashMap::new(), text.replace(is_space, " "));
    let _ = serde_json::Deserializer::from_str(&plain).deserialize_map(Collector(&mut found));
    found
}
