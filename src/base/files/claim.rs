//! Claiming a job's outputs before any work, so that none replaces an input, another output or a foreign file.

use super::atomic::{prepare_file, prepare_folder, write_failure};
use super::kind::{Found, Kind, text_of};
use super::lock::Lock;
use super::paths::{is_same, is_stream, resolved};
use super::set;
use crate::base::error::{Error, Result};
use std::path::{Path, PathBuf};

pub(crate) const POLICY: &str = "policy.json";
pub(crate) const RESULT: &str = "result.json";
pub(crate) const CURVE: &str = "curve.csv";
pub(crate) const SWEEP: &str = "sweep.csv";
pub(crate) const REPORT: &str = "report.html";
pub(crate) const EXPORTED_MODEL: &str = "model.prism";
pub(crate) const EXPORTED_PROPERTY: &str = "property.props";
pub(crate) const MANIFEST: &str = "experiment.json";
pub(crate) const RUNS: &str = "runs";
pub(crate) const TABLES: [&str; 3] = ["curves.csv", "runs.csv", "summary.csv"];

/// What a job writes into its folder.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Folder {
    /// A policy, a result, a curve and a report.
    Learning,
    /// A new policy, a result and a report.
    NewPolicy,
    /// The policy that was given, a result and a report. If that policy is the folder's own, it stays untouched.
    GivenPolicy,
    /// A result and a report.
    NoPolicy,
    /// The result, the table and the report of a sweep.
    Sweep,
    /// A model, and perhaps a property.
    Export {
        /// Whether there is a property.
        has_property: bool,
    },
    /// The tables, the plots and the report of an experiment.
    Experiment {
        /// The file names of the plots.
        plots: Vec<String>,
    },
}

impl Folder {
    /// The names that a run of this or a similar job may have left, each with whether this job writes it.
    fn files(&self) -> Vec<(&str, Kind, bool)> {
        match self {
            Self::Export { has_property } => {
                vec![(EXPORTED_MODEL, Kind::Model, true), (EXPORTED_PROPERTY, Kind::Property, *has_property)]
            }
            Self::Experiment { plots } => (TABLES.into_iter().map(|name| (name, Kind::Table, true)))
                .chain(plots.iter().map(|name| (name.as_str(), Kind::Plot, true)))
                .chain([(REPORT, Kind::Report, true)])
                .collect(),
            _ => vec![
                (POLICY, Kind::Policy, !matches!(self, Self::NoPolicy | Self::Sweep)),
                (RESULT, Kind::Result, true),
                (CURVE, Kind::Curve, *self == Self::Learning),
                (SWEEP, Kind::Sweep, *self == Self::Sweep),
                (REPORT, Kind::Report, true),
            ],
        }
    }

    /// Refuses a folder with results that would take long to make again.
    fn expect_free(&self, folder: &Path) -> Result<()> {
        let holds = |name, kind: Kind| matches!(kind.found_at(&folder.join(name)), Found::Empty | Found::SameKind);
        let holder = match self {
            Self::Export { .. } => return Ok(()),
            // The manifest is looked for last, as another shard writes it before it makes `runs`.
            Self::Experiment { .. } => {
                let has_results = folder.join(RUNS).exists() || holds(RESULT, Kind::Result);
                (has_results && !folder.join(MANIFEST).exists()).then_some("results that are not this experiment's")
            }
            _ if holds(MANIFEST, Kind::Manifest) => Some("the results of an experiment"),
            Self::Learning => None,
            _ => holds(CURVE, Kind::Curve).then_some("the results of learning"),
        };
        holder.map_or(Ok(()), |holder| Err(occupied(folder, holder)))
    }
}

pub(crate) fn occupied(folder: &Path, by: &str) -> Error {
    Error::input(format!("{} holds {by}; choose another folder", folder.display()))
}

/// The files that a job reads and those that it is going to write. Each method takes any number of paths, so an
/// `Option` will do.
#[derive(Clone, Debug, Default)]
pub struct Outputs {
    inputs: Vec<PathBuf>,
    files: Vec<(PathBuf, Kind)>,
    folder: Option<(PathBuf, Folder)>,
}

impl Outputs {
    /// Adds files that the job reads. A folder stands for its `policy.json`.
    pub fn reading(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let file = |path: &Path| if path.is_dir() { path.join(POLICY) } else { path.to_owned() };
        self.inputs.extend(paths.into_iter().map(|path| file(path.as_ref())).filter(|path| path.is_file()));
        self
    }

    /// Adds single files that it writes.
    pub fn files(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>, kind: Kind) -> Self {
        self.files.extend(paths.into_iter().map(|path| (path.as_ref().to_owned(), kind)));
        self
    }

    /// Sets the folder that it writes.
    pub fn folder(self, path: Option<impl AsRef<Path>>, content: Folder) -> Self {
        Self { folder: path.map(|path| (path.as_ref().to_owned(), content)), ..self }
    }

    /// Shows that every output can be written and replaces nothing but an earlier file of its kind. It then makes the
    /// folders.
    pub fn claim(self) -> Result<Claim> {
        self.folder.iter().try_for_each(|(path, content)| content.expect_free(path))?;
        let in_folder = self.in_folder(true);
        for (number, (path, kind)) in self.files.iter().enumerate() {
            self.files[..number].iter().chain(&in_folder).try_for_each(|other| expect_apart((path, *kind), other))?;
        }
        // Two names in one folder can only meet through a link.
        for (path, kind) in in_folder.iter().filter(|(path, _)| path.is_symlink()) {
            let mut others = in_folder.iter().filter(|(other, _)| other != path);
            others.try_for_each(|other| expect_apart((path, *kind), other))?;
        }
        self.files.iter().chain(&in_folder).try_for_each(|(path, kind)| self.expect_replaceable(path, *kind))?;

        self.folder.iter().try_for_each(|(path, _)| prepare_folder(path))?;
        for (path, kind) in self.files.iter().chain(in_folder.iter().filter(|(path, _)| path.is_symlink())) {
            // The learner takes this lock for good. Trying it here refuses a second run before any work.
            if *kind == Kind::Samples { Lock::take(path).map(drop) } else { prepare_file(path) }?;
        }
        Ok(Claim(self))
    }

    /// The files of the folder that the job writes, or else those that it does not.
    fn in_folder(&self, is_written: bool) -> Vec<(PathBuf, Kind)> {
        let Some((folder, content)) = &self.folder else { return Vec::new() };
        let is_kept = |path: &Path, kind| *content == Folder::GivenPolicy && kind == Kind::Policy && self.reads(path);
        let files = content.files().into_iter().filter(|file| file.2 == is_written);
        files.map(|(name, kind, _)| (folder.join(name), kind)).filter(|(path, kind)| !is_kept(path, *kind)).collect()
    }

    fn reads(&self, path: &Path) -> bool {
        self.inputs.iter().any(|input| is_same(input, path))
    }

    fn expect_replaceable(&self, path: &Path, kind: Kind) -> Result<()> {
        let reason = match self.inputs.iter().find(|input| is_same(input, path)) {
            Some(input) => format!("that would replace the input {}", input.display()),
            None if path.is_dir() => "it is a folder".to_owned(),
            None if kind.found_at(path) != Found::Other => return Ok(()),
            None if kind == Kind::Model && self.is_plain_export(path) => return Ok(()),
            None => format!("it exists, and is not {} from ltlcheck; move it, or choose another place", kind.noun()),
        };
        Err(Error::input(format!("cannot write {}: {reason}", path.display())))
    }

    /// An exported model in the PRISM language keeps its own text. It is known by the exported property beside it, or
    /// by being the input with other constants.
    fn is_plain_export(&self, path: &Path) -> bool {
        let lines = |path: &Path| {
            let is_fixed = |line: &&str| !line.contains("const ") && !line.trim().is_empty();
            text_of(path).map(|text| text.lines().filter(is_fixed).collect::<String>())
        };
        lines(path).filter(|own| own.contains("endmodule")).is_some_and(|own| {
            Kind::Property.found_at(&path.with_file_name(EXPORTED_PROPERTY)) == Found::SameKind
                || self.inputs.iter().any(|input| lines(input).as_ref() == Some(&own))
        })
    }
}

/// A job has one policy, so it may name one file twice for that.
fn expect_apart((path, kind): (&Path, Kind), (other, other_kind): &(PathBuf, Kind)) -> Result<()> {
    let is_repeated = kind == *other_kind && (kind == Kind::Policy || path == other);
    let (here, there) = (resolved(path), resolved(other));
    let clashes = match is_same(path, other) {
        true => !is_repeated && !is_stream(path),
        false => here.starts_with(&there) || there.starts_with(&here),
    };
    if clashes {
        let (path, other, nouns) = (path.display(), other.display(), (kind.noun(), other_kind.noun()));
        return Err(Error::input(format!("cannot write both {} to {path} and {} to {other}", nouns.0, nouns.1)));
    }
    Ok(())
}

/// Outputs that have been claimed.
#[derive(Clone, Debug)]
pub struct Claim(Outputs);

impl Claim {
    /// Writes the folder's files as one set, and removes those of an earlier run that this one does not have.
    /// `files` gives each name with its text. It is not called if the job has no folder.
    pub fn write_folder<Name: AsRef<Path>>(&self, files: impl FnOnce() -> Result<Vec<(Name, String)>>) -> Result<()> {
        let (Self(outputs), Some((folder, _))) = (self, &self.0.folder) else { return Ok(()) };
        let (files, mut written, mut stale) = (files()?, Vec::new(), outputs.in_folder(false));
        for (path, kind) in outputs.in_folder(true) {
            match files.iter().find(|(name, _)| path.ends_with(name)) {
                Some((_, text)) => {
                    debug_assert!(kind == Kind::Model || kind.describes(text), "the next run would refuse {path:?}");
                    // The job may have taken hours, so the folder is looked at again.
                    outputs.expect_replaceable(&path, kind)?;
                    written.push((path, text.as_bytes()));
                }
                None => stale.push((path, kind)),
            }
        }
        let is_own = |path: &Path| outputs.reads(path) || outputs.files.iter().any(|(own, _)| is_same(own, path));
        stale.retain(|(path, kind)| kind.found_at(path) == Found::SameKind && !is_own(path));
        std::fs::create_dir_all(folder).map_err(|cause| write_failure(folder, &cause))?;
        set::replace(folder, &written, &Vec::from_iter(stale.into_iter().map(|(path, _)| path)))
    }
}
