//! A second opinion from the real PRISM.

mod output;
mod process;
mod query;

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::json::Number;
use crate::base::limits::Limits;
use crate::base::number::show;
use crate::solve::Quantity;
use output::Reading;
pub(super) use query::Query;
use serde::Serialize;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// PRISM's default method stops when two iterates are close, which can be far from the solution.
/// Interval iteration has a bound.
const SETTINGS: &str = "-intervaliter -gs -epsilon 1e-8 -maxiters 1000000";
/// For the rewards that PRISM has no interval iteration for.
const UNBOUNDED_SETTINGS: &str = "-gs -epsilon 1e-13 -maxiters 1000000";
/// Java's heap and stack, unless the user has set the variable. In PRISM's start script the flag wins.
const MEMORY: [(&str, [&str; 2]); 2] =
    [("PRISM_JAVAMAXMEM", ["-javamaxmem", "8g"]), ("PRISM_JAVASTACKSIZE", ["-javastack", "512m"])];
/// Ten times PRISM's epsilon.
const RELATIVE_TOLERANCE: f64 = 1e-7;
/// What rounding loses where PRISM subtracts from 1.
const ROUNDING: f64 = 1e-14;

#[derive(Clone)]
pub(crate) struct Prism {
    binary: PathBuf,
    timeout: Duration,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Comparison {
    #[serde(serialize_with = "Number::write")]
    pub ours: f64,
    #[serde(rename = "value", serialize_with = "Number::write")]
    pub theirs: f64,
    #[serde(serialize_with = "Number::write")]
    pub difference: f64,
    pub tolerance: f64,
    pub agrees: bool,
    /// The folder with the files that reproduce a disagreement.
    pub files: Option<String>,
}

impl Prism {
    /// The given binary, or else `$PRISM`, or else `prism` on the PATH.
    pub fn find(given: Option<&Path>, timeout: Duration) -> Result<Self> {
        let from_environment = std::env::var_os("PRISM").filter(|name| !name.is_empty()).map(PathBuf::from);
        let name = given.map(Path::to_owned).or(from_environment).unwrap_or_else(|| "prism".into());
        let search = std::env::var_os("PATH").filter(|_| name.components().count() == 1).unwrap_or_default();
        let is_named = given.is_some() || name.components().count() > 1;
        let on_path = std::env::split_paths(&search).filter(|folder| !folder.as_os_str().is_empty());
        let mut candidates = on_path.map(|folder| folder.join(&name)).chain(is_named.then(|| name.clone()));
        let found = candidates.find(|path| path.is_file()).and_then(|path| std::path::absolute(path).ok());
        found.map(|binary| Self { binary, timeout }).ok_or_else(|| {
            let name = name.display();
            Error::external(format!(
                "PRISM was not found as `{name}`; give its binary with --diff-prism=PATH or in $PRISM"
            ))
        })
    }

    /// Anything but a number from PRISM is an error, and never agreement.
    pub fn compare(&self, query: &Query, limits: &Limits) -> Result<Comparison> {
        let folder = tempfile::Builder::new().prefix("ltlcheck-prism-").tempdir();
        let folder =
            folder.map_err(|cause| Error::external(format!("cannot make a temporary folder for PRISM: {cause}")))?;
        files::write(&folder.path().join("model.prism"), &query.export.model)?;
        files::write(&folder.path().join("property.props"), format!("{}\n", query.property))?;
        // The explicit engine needs no BDD, which suits a model with one variable. But in PRISM 4.9 its
        // product with an automaton loses probability where two actions of a chain reach the same state.
        let engine = if query.export.has_overlaps { "-sparse" } else { "-explicit" };
        let is_unset = |variable: &str| std::env::var_os(variable).is_none_or(|value| value.is_empty());
        let memory = MEMORY.into_iter().filter(|(variable, _)| is_unset(variable)).flat_map(|(_, flag)| flag);
        let ask = |settings: &'static str| {
            let files = ["model.prism", "property.props", engine].into_iter();
            let arguments = Vec::from_iter(files.chain(settings.split(' ')).chain(memory.clone()));
            process::run(&self.binary, &arguments, folder.path(), self.timeout, limits).map(|ended| (arguments, ended))
        };
        let is_refusal = |line: &str| line.contains("Error: Interval iteration") && line.contains("not supported");
        let (arguments, (status, transcript)) = match ask(SETTINGS)? {
            (_, (_, transcript)) if transcript.lines().any(is_refusal) => ask(UNBOUNDED_SETTINGS)?,
            answered => answered,
        };
        let reading = output::read(&transcript, query.kind).and_then(|reading| match status.success() {
            true => Ok(reading),
            false => Err("its result cannot be trusted".to_owned()),
        });
        let reading = reading.map_err(|reason| {
            let status = if status.success() { String::new() } else { format!(" ({status})") };
            Error::external(format!("PRISM failed{status}: {reason}"))
        })?;
        let mut comparison = Comparison::of(
            query.ours.each_ref(),
            if query.is_complemented { reading.of_complement() } else { reading },
        );
        if !comparison.agrees {
            let (ours, binary) = (show(comparison.ours), self.binary.display());
            let recipe = format!("ltlcheck gives {ours}. In this folder, run:\n{binary} {}\n", arguments.join(" "));
            files::write(&folder.path().join("README.txt"), recipe)?;
            comparison.files = Some(folder.keep().display().to_string());
        }
        Ok(comparison)
    }
}

impl Comparison {
    /// Of the two ends of a range, the one that agrees less.
    fn of(ours: [&Quantity; 2], reading: Reading) -> Self {
        let [least, most] = [0, 1].map(|end| {
            let (ours, theirs) = (ours[end], reading.range[end]);
            let tolerance = if ours.is_infinite() {
                0.0
            } else {
                RELATIVE_TOLERANCE * ours.value().abs() + reading.error + ROUNDING
            };
            let agrees = ours.lower() - tolerance <= theirs && theirs <= ours.upper() + tolerance;
            Self {
                ours: ours.value(),
                theirs,
                difference: if ours.value() == theirs { 0.0 } else { (ours.value() - theirs).abs() },
                tolerance,
                agrees,
                files: None,
            }
        });
        if (!most.agrees, most.difference) > (!least.agrees, least.difference) { most } else { least }
    }
}
