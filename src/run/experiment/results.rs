//! The folder of an experiment's runs. Any number of processes may share it: each file appears
//! whole, and no two runs have the same one.

use super::registry::needs_a_program;
use super::{Experiment, Run};
use crate::base::Interner;
use crate::base::error::{Error, Result};
use crate::base::files::{self, Claim, Folder, MANIFEST, Outputs, RUNS};
use crate::base::message::message;
use crate::base::source::Source;
use std::path::{Path, PathBuf};

/// The stored runs of an [`Experiment`].
#[derive(Debug)]
pub struct Results {
    pub(crate) folder: PathBuf,
    pub(crate) experiment: Experiment,
    pub(crate) claim: Claim,
}

impl Results {
    /// More lines than colours cannot be told apart, so they go into further plots.
    pub(crate) const LINES_PER_PLOT: usize = 9;

    /// Claims `folder` for the experiment. It is an error if it holds the results of another.
    pub fn open(folder: impl AsRef<Path>, experiment: &Experiment) -> Result<Self> {
        // No input of an experiment is of a kind that it writes, so the inputs need not be listed.
        let claim =
            Outputs::default().folder(Some(&folder), Folder::Experiment { plots: experiment.plot_names() }).claim()?;
        let results = Self { folder: folder.as_ref().to_owned(), experiment: experiment.clone(), claim };
        let (manifest, runs) = (results.folder.join(MANIFEST), results.folder.join(RUNS));
        files::write_if_absent(&manifest, experiment.to_json())?;
        let stored = Experiment::from_source(&Source::read(&manifest)?)?;
        if let Some((kind, name)) = stored.needs().find(|need| experiment.needs().all(|given| given != *need)) {
            let (folder, reason) = (results.folder.display(), needs_a_program(kind, name));
            return Err(Error::input(format!("{folder} holds an experiment that {reason}")));
        }
        if let Some(part) = stored.difference(experiment) {
            return Err(files::occupied(
                &results.folder,
                &format!("the results of another experiment, with other {part}"),
            ));
        }
        files::prepare_folder(&runs).map(|()| results)
    }

    fn path(&self, number: usize) -> PathBuf {
        self.folder.join(RUNS).join(format!("{number:06}.json"))
    }

    /// The numbers of the runs that are not stored yet.
    pub fn pending(&self) -> Result<Vec<usize>> {
        let mut pending = Vec::new();
        for number in 0..self.experiment.run_count() {
            let path = self.path(number);
            if !path
                .try_exists()
                .map_err(|cause| Error::external(format!("cannot read {}: {cause}", path.display())))?
            {
                pending.push(number);
            }
        }
        Ok(pending)
    }

    /// Stores a run, at once and atomically.
    pub fn store(&self, run: &Run) -> Result<()> {
        self.experiment.locate(run.number)?;
        files::write(&self.path(run.number), run.to_json())
    }

    /// The runs of one arm, in the order of the seeds.
    pub(crate) fn runs_of(&self, arm: usize) -> Result<Vec<Run>> {
        let seeds = &self.experiment.seeds;
        let is_verified = self.experiment.tasks[self.experiment.arms[arm].task].is_verified();
        let read = |(number, &seed): (usize, &u64)| {
            let source = Source::read(&self.path(number))?;
            let run = Run::from_source(&source).and_then(|run| {
                match (run.number, run.seed, run.optimum.is_some()) == (number, seed, is_verified) {
                    true => Ok(run),
                    false => Err(Error::input(format!("{}: this is another run", source.name))),
                }
            });
            run.map_err(|error| Error::input(message!(error, "\nDelete this file, and the run is made again.")))
        };
        (arm * seeds.len()..).zip(seeds).map(read).collect()
    }
}

impl Experiment {
    /// The file names of its plots, in the order of the arms.
    pub(crate) fn plot_names(&self) -> Vec<String> {
        let (tasks, mut used) = (self.arms.chunk_by(|left, right| left.task == right.task), Interner::default());
        let plots = tasks.flat_map(|arms| arms.chunks(Results::LINES_PER_PLOT));
        plots.map(|arms| unused_name(&self.tasks[arms[0].task].name, &mut used) + ".svg").collect()
    }

    /// The first part in which the two differ. The axis of the plots changes no run.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let parts = [
            ("tasks, models or automata", self.tasks == other.tasks),
            ("seeds", self.seeds == other.seeds),
            ("algorithms or settings", self.arms == other.arms),
            ("tolerances", self.tolerance == other.tolerance),
        ];
        parts.into_iter().find(|(_, is_same)| !is_same).map(|(part, _)| part)
    }
}

/// A file name for a task that stays inside the folder, also where case does not count.
fn unused_name(task: &str, used: &mut Interner<String>) -> String {
    let safe = |character: char| if character.is_alphanumeric() { character } else { '-' };
    let stem: String = task.chars().take(50).map(safe).collect();
    let stem = Some(stem.trim_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("task");
    let mut names = (1..).map(|number| if number == 1 { stem.to_owned() } else { format!("{stem}-{number}") });
    names.find(|name| used.insert(name.to_lowercase())).unwrap_or_default()
}
