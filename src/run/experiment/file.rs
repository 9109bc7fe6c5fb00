//! Reading an experiment's TOML file, and checking all of it before the first run.

use super::task::{Supplied, TaskText, fingerprint};
use super::{Arm, Axis, Experiment, FORMAT, Registry};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::message::Message;
use crate::base::source::{Source, Span};
use crate::base::{Interner, toml_input};
use crate::check::{Checker, task_warnings};
use crate::ltl;
use crate::model::{Model, ModelText};
use crate::run::Trainer;
use crate::run::black_box::DEFAULT_STEPS;
use crate::run::instances::Instances;
use crate::settings::{Algorithm, Settings};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use toml::Spanned;

const FILE_VERSION: u32 = 1;
/// Each run has a file.
const MAX_RUNS: usize = 1_000_000;
const DEFAULT_TOLERANCE: f64 = 0.01;

type Grid = BTreeMap<Spanned<String>, Spanned<toml::Value>>;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<u32>,
    seeds: Spanned<Seeds>,
    algorithms: Option<Spanned<Vec<Algorithm>>>,
    tolerance: Option<Spanned<f64>>,
    #[serde(default)]
    x_axis: Axis,
    settings: Option<Spanned<Settings>>,
    #[serde(default)]
    grid: Vec<Grid>,
    task: Spanned<Vec<Spanned<TaskEntry>>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number of seeds, or a list of them")]
enum Seeds {
    Count(u64),
    List(Vec<u64>),
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
struct TaskEntry {
    name: Option<String>,
    model: Option<Spanned<String>>,
    environment: Option<Spanned<String>>,
    use_table: Option<bool>,
    time_limit: Option<bool>,
    #[serde(default, rename = "const")]
    constants: String,
    start: Option<String>,
    ltl: Option<Spanned<String>>,
    hoa: Option<Spanned<String>>,
    settings: Option<Spanned<Settings>>,
}

/// What an arm runs.
#[derive(Clone, Copy)]
enum Entrant<'a> {
    /// Without an algorithm it is that of the settings.
    BuiltIn(Option<Algorithm>),
    Own(&'a str),
}

struct Reader<'a, 'b> {
    registry: &'a Registry<'b>,
    source: &'a Source,
    folder: &'a Path,
    limits: &'a Limits,
}

impl Experiment {
    /// Reads an experiment file, and the models and automata that it names.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        Self::read_with(path, &Registry::default(), limits)
    }

    /// Like [`read`](Self::read), with the learners, models and environments of a program. An environment that has a
    /// table is tested against it here.
    pub fn read_with(path: impl AsRef<Path>, registry: &Registry, limits: &Limits) -> Result<Self> {
        Self::read_with_warnings(path.as_ref(), registry, limits).map(|(experiment, _)| experiment)
    }

    /// Also returns what is odd in its models and tasks.
    pub(crate) fn read_with_warnings(path: &Path, registry: &Registry, limits: &Limits) -> Result<(Self, Vec<String>)> {
        let (source, mut warnings) = (Source::read(path)?, Vec::new());
        let reader = Reader { registry, source: &source, folder: path.parent().unwrap_or(Path::new("")), limits };
        Ok((reader.experiment(&mut warnings)?, warnings))
    }
}

impl Reader<'_, '_> {
    fn experiment(&self, warnings: &mut Vec<String>) -> Result<Experiment> {
        let file: File = toml_input::parse(self.source, FILE_VERSION)?;
        let (seeds, points) = (self.seeds(&file.seeds)?, self.points(&file.grid)?);
        let tolerance = match &file.tolerance {
            Some(given) if !(0.0..1.0).contains(given.get_ref()) => {
                return Err(self.source.error(given.span(), "`tolerance` must lie in [0, 1)"));
            }
            given => given.as_ref().map_or(DEFAULT_TOLERANCE, |given| *given.get_ref()),
        };
        let algorithms = self.entrants(file.algorithms.as_ref())?;
        let counts = [file.task.get_ref().len(), algorithms.len(), points.len(), seeds.len()];
        match counts.into_iter().fold(1, usize::saturating_mul) {
            0 => return Err(self.source.error(file.task.span(), "an experiment needs at least one [[task]]")),
            runs if runs > MAX_RUNS => return Err(self.too_many(file.seeds.span())),
            _ => {}
        }
        let shared = self.settings(file.settings.as_ref())?;
        let (mut tasks, mut arms) = (Vec::<TaskText>::new(), Vec::<Arm>::new());
        for entry in file.task.get_ref() {
            let (task, model) = self.task(entry, warnings)?;
            if tasks.iter().any(|earlier| earlier.name == task.name) {
                let message = format!("two tasks are called `{}`; give each its own `name`", task.name);
                return Err(self.source.error(self.subject(entry)?.span(), message));
            }
            let base = self.settings(entry.get_ref().settings.as_ref())?.or(&shared);
            let mut known = Interner::default();
            for (&algorithm, point) in algorithms.iter().flat_map(|one| points.iter().map(move |point| (one, point))) {
                let arm = arm(tasks.len(), algorithm, (&base, point), model.as_deref(), file.x_axis);
                let arm = arm.map_err(|error| error.within(self.source.place(entry.span().start)))?;
                // Parameters that an algorithm does not read would repeat its runs.
                if known.insert((arm.learner.clone(), arm.settings.entries())) {
                    arms.push(arm);
                }
            }
            tasks.push(task);
        }
        let is_read = |key: &str| {
            key == "algorithm" || arms.iter().any(|arm| arm.settings.entries().iter().any(|entry| entry.0 == key))
        };
        if let Some(key) = file.grid.iter().flat_map(Grid::keys).find(|key| !is_read(key.get_ref())) {
            return Err(self
                .source
                .error(key.span(), format!("`{}` has no effect on any of the algorithms", key.get_ref())));
        }
        let (format, x_axis) = (FORMAT.to_owned(), file.x_axis);
        let experiment = Experiment { format, version: 1, tolerance, x_axis, seeds, arms, tasks };
        let version = if experiment.needs().next().is_some() { 2 } else { 1 };
        Ok(Experiment { version, ..experiment })
    }

    /// The file's algorithms, and then the registry's learners.
    fn entrants(&self, listed: Option<&Spanned<Vec<Algorithm>>>) -> Result<Vec<Entrant<'_>>> {
        let own = self.registry.learners.keys();
        if let Some(name) = own.clone().find(|name| name.trim().is_empty() || name.parse::<Algorithm>().is_ok()) {
            return Err(Error::input(format!("a learner needs a name that no built-in algorithm has, not `{name}`")));
        }
        let built_in = match listed {
            Some(list) if list.get_ref().is_empty() && own.len() == 0 => {
                return Err(self.source.error(list.span(), "this list is empty, and no learner was given from Python"));
            }
            Some(list) => list.get_ref().iter().copied().map(Some).collect(),
            None => vec![None],
        };
        Ok(built_in.into_iter().map(Entrant::BuiltIn).chain(own.map(|name| Entrant::Own(name))).collect())
    }

    fn too_many(&self, span: Span) -> Error {
        self.source.limit(span, format!("an experiment may have at most {MAX_RUNS} runs"))
    }

    fn seeds(&self, given: &Spanned<Seeds>) -> Result<Vec<u64>> {
        let seeds: Vec<u64> = match given.get_ref() {
            Seeds::Count(count) if *count > MAX_RUNS as u64 => return Err(self.too_many(given.span())),
            Seeds::Count(count) => (1..=*count).collect(),
            Seeds::List(list) => list.clone(),
        };
        match seeds.iter().collect::<Interner<_>>().len() {
            0 => Err(self.source.error(given.span(), "an experiment needs at least one seed")),
            distinct if distinct < seeds.len() => Err(self.source.error(given.span(), "a seed is listed twice")),
            _ => Ok(seeds),
        }
    }

    fn settings(&self, table: Option<&Spanned<Settings>>) -> Result<Settings> {
        match table.filter(|table| table.get_ref().seed.is_some()) {
            Some(table) => Err(self.misplaced_seed(toml_input::key_span(self.source, table.span(), "seed"))),
            None => Settings::in_file(self.source, table),
        }
    }

    fn misplaced_seed(&self, span: Span) -> Error {
        self.source.error(span, "an experiment takes its seeds from `seeds`, at the top of the file")
    }

    /// Each grid gives all combinations of its lists.
    fn points(&self, grids: &[Grid]) -> Result<Vec<Settings>> {
        let mut all = Vec::new();
        for grid in grids {
            let mut points = vec![Settings::default()];
            for (key, values) in grid {
                let choices = self.choices(key, values)?;
                if all.len() + points.len() * choices.len() > MAX_RUNS {
                    return Err(self.too_many(key.span()));
                }
                points =
                    points.iter().flat_map(|point| choices.iter().map(|choice| choice.filled_from(point))).collect();
            }
            all.extend(points);
        }
        Ok(if all.is_empty() { vec![Settings::default()] } else { all })
    }

    fn choices(&self, key: &Spanned<String>, values: &Spanned<toml::Value>) -> Result<Vec<Settings>> {
        let list = values.get_ref().as_array().map_or(std::slice::from_ref(values.get_ref()), Vec::as_slice);
        let choice = |value: &toml::Value| {
            let table = toml::Table::from_iter([(key.get_ref().clone(), value.clone())]);
            let choice: Settings = (table.try_into()).map_err(|error: toml::de::Error| {
                self.source.error(key.span(), toml_input::with_suggestion(error.message()))
            })?;
            match choice.mistake() {
                _ if choice.seed.is_some() => Err(self.misplaced_seed(key.span())),
                // A list of rewards is checked once its U is known.
                Some((key, reason)) if key != "rewards" => {
                    Err(self.source.error(values.span(), format!("`{key}` {reason}")))
                }
                _ => Ok(choice),
            }
        };
        if list.is_empty() {
            Err(self.source.error(values.span(), "this list is empty"))
        } else {
            list.iter().map(choice).collect()
        }
    }

    /// The name of a task's model or environment.
    fn subject<'e>(&self, entry: &'e Spanned<TaskEntry>) -> Result<&'e Spanned<String>> {
        match (&entry.get_ref().model, &entry.get_ref().environment) {
            (Some(name), None) | (None, Some(name)) => Ok(name),
            _ => Err(self.source.error(entry.span(), "a task needs either `model` or `environment`")),
        }
    }

    /// What the registry has for a task, if that is not a file. A fingerprint is still empty.
    fn supplied(&self, entry: &TaskEntry, name: &str) -> Result<Option<Supplied>> {
        let (is_environment, has_model) = (entry.environment.is_some(), self.registry.models.contains_key(name));
        if !is_environment && (entry.use_table.is_some() || entry.time_limit.is_some()) {
            return Err(Error::input("`use-table` and `time-limit` belong to an `environment`, not to a `model`"));
        }
        if !is_environment && !has_model {
            return Ok(None);
        }
        if !entry.constants.is_empty() || entry.start.is_some() {
            return Err(Error::input("`const` and `start` belong to model files"));
        }
        let make = is_environment.then(|| self.registry.environment(name)).transpose()?;
        let time_limit = make.filter(|_| entry.time_limit == Some(true)).map(|make| {
            make(0)?.time_limit().ok_or_else(|| Error::input("`time-limit` is set, but the environment has none"))
        });
        let fingerprint = (has_model && entry.use_table != Some(false)).then(String::new);
        Ok(Some(Supplied { name: name.to_owned(), is_environment, fingerprint, time_limit: time_limit.transpose()? }))
    }

    fn task(&self, entry: &Spanned<TaskEntry>, warnings: &mut Vec<String>) -> Result<(TaskText, Option<Arc<Model>>)> {
        let at = |span: Span| {
            move |error: Error| {
                Error::of(error.kind(), Message::from(error).about_keys()).within(self.source.place(span.start))
            }
        };
        let (subject, entry) = (self.subject(entry)?, entry.get_ref());
        let (written, here) = (Path::new(subject.get_ref()), at(subject.span()));
        let supplied = self.supplied(entry, subject.get_ref()).map_err(&here)?;
        let stem = || written.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut text = TaskText {
            name: entry.name.clone().or(supplied.as_ref().map(|supplied| supplied.name.clone())).unwrap_or_else(stem),
            model: supplied.is_none().then(|| ModelText::find(self.folder, written)).transpose().map_err(&here)?,
            supplied,
            constants: entry.constants.clone(),
            start: entry.start.clone(),
            ltl: entry.ltl.as_ref().map(|ltl| ltl.get_ref().clone()),
            hoa: None,
        };
        let model = text.read_model(self.registry).map_err(&here)?;
        let formula = entry.ltl.as_ref().map(|ltl| match &model {
            Some(model) => model.definition.formula_in_toml(self.source, ltl.get_ref(), ltl.span()),
            None => ltl::Formula::parse(ltl.get_ref()).map_err(at(ltl.span())),
        });
        let hoa = entry.hoa.as_ref().map(|hoa| Source::read(&self.folder.join(hoa.get_ref())).map_err(at(hoa.span())));
        let hoa = hoa.transpose()?;
        text.hoa = hoa.as_ref().map(|source| source.text.clone());
        let task = text.task(model.as_deref(), formula.transpose()?, hoa, self.limits);
        let task = task.and_then(|task| task.automaton(self.limits).map(|_| task)).map_err(&here)?;
        let Some(model) = model else { return Ok((text, None)) };
        let space = model.whole(self.limits).map_err(&here)?;
        space.initial_distribution().map_err(&here)?;
        warnings.extend(
            space.warnings().into_iter().chain(task_warnings(&model, space, &task).iter().map(ToString::to_string)),
        );
        if let Some(make) = text.environment(self.registry)? {
            let trainer = Trainer::new(&Checker::new(&model).with_limits(self.limits.clone()), &task)?;
            trainer.test(&mut Instances::new(make, &[0], text.time_limit())?).map_err(&here)?;
        }
        if let Some(supplied) = &mut text.supplied {
            supplied.fingerprint = Some(fingerprint(&model, &task, self.limits)?);
        }
        // The experiment is the same from whichever folder it is started.
        text.model.iter_mut().for_each(|model| model.name = subject.get_ref().clone());
        Ok((text, Some(model)))
    }
}

fn arm(
    task: usize,
    entrant: Entrant,
    (base, point): (&Settings, &Settings),
    model: Option<&Model>,
    axis: Axis,
) -> Result<Arm> {
    let (defaults, mut given) = (model.and_then(|model| model.definition.training()), point.or(base));
    if model.is_none() && given.episodes.is_none() {
        given.steps.get_or_insert(DEFAULT_STEPS);
    }
    let (mut settings, learner) = match entrant {
        Entrant::BuiltIn(listed) => {
            let algorithm = point.algorithm.or(listed).or(base.algorithm);
            (Settings { algorithm, ..given }.complete(defaults)?.settings, None)
        }
        Entrant::Own(name) => (given.complete_for_own(defaults)?.settings, Some(name.to_owned())),
    };
    settings.seed = None;
    settings.early_stop.get_or_insert(false);
    if axis == Axis::ScheduledSteps && settings.episode_length.is_none() {
        return Err(Error::input("the x-axis `scheduled-steps` needs an `episode-length` for every algorithm"));
    }
    let read = settings.entries();
    let is_read = |(key, _): &(String, String)| key != "algorithm" && read.iter().any(|entry| entry.0 == *key);
    let parameters: Vec<String> =
        point.entries().into_iter().filter(is_read).map(|(key, value)| format!("{key}={value}")).collect();
    Ok(Arm { task, learner, parameters: parameters.join(" "), settings })
}
