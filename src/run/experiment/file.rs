//! Reading an experiment's TOML file, and checking all of it before the first run.

use super::{Arm, Axis, Experiment, FORMAT, TaskText, VERSION};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::message::Message;
use crate::base::source::{Source, Span};
use crate::base::{Interner, toml_input};
use crate::check::task_warnings;
use crate::model::{Model, ModelText};
use crate::product::Task;
use crate::settings::{Algorithm, Settings};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;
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
#[serde(deny_unknown_fields)]
struct TaskEntry {
    name: Option<String>,
    model: Spanned<String>,
    #[serde(default, rename = "const")]
    constants: String,
    start: Option<String>,
    ltl: Option<Spanned<String>>,
    hoa: Option<Spanned<String>>,
    settings: Option<Spanned<Settings>>,
}

struct Reader<'a> {
    source: &'a Source,
    folder: &'a Path,
    limits: &'a Limits,
}

impl Experiment {
    /// Reads an experiment file, and the models and automata that it names.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        Self::read_with_warnings(path.as_ref(), limits).map(|(experiment, _)| experiment)
    }

    /// Also returns what is odd in its models and tasks.
    pub(crate) fn read_with_warnings(path: &Path, limits: &Limits) -> Result<(Self, Vec<String>)> {
        let (source, mut warnings) = (Source::read(path)?, Vec::new());
        let reader = Reader { source: &source, folder: path.parent().unwrap_or(Path::new("")), limits };
        Ok((reader.experiment(&mut warnings)?, warnings))
    }
}

impl Reader<'_> {
    fn experiment(&self, warnings: &mut Vec<String>) -> Result<Experiment> {
        let file: File = toml_input::parse(self.source, FILE_VERSION)?;
        let (seeds, points) = (self.seeds(&file.seeds)?, self.points(&file.grid)?);
        let tolerance = match &file.tolerance {
            Some(given) if !(0.0..1.0).contains(given.get_ref()) => {
                return Err(self.source.error(given.span(), "`tolerance` must lie in [0, 1)"));
            }
            given => given.as_ref().map_or(DEFAULT_TOLERANCE, |given| *given.get_ref()),
        };
        let algorithms: Vec<Option<Algorithm>> = match &file.algorithms {
            Some(list) if list.get_ref().is_empty() => {
                return Err(self.source.error(list.span(), "this list is empty"));
            }
            Some(list) => list.get_ref().iter().copied().map(Some).collect(),
            None => vec![None],
        };
        let counts = [file.task.get_ref().len(), algorithms.len(), points.len(), seeds.len()];
        match counts.into_iter().fold(1, usize::saturating_mul) {
            0 => return Err(self.source.error(file.task.span(), "an experiment needs at least one [[task]]")),
            runs if runs > MAX_RUNS => return Err(self.too_many(file.seeds.span())),
            _ => {}
        }
        let shared = self.settings(file.settings.as_ref())?;
        let (mut tasks, mut arms) = (Vec::<TaskText>::new(), Vec::<Arm>::new());
        for entry in file.task.get_ref() {
            let (task, model) = self.task(entry.get_ref(), warnings)?;
            if tasks.iter().any(|earlier| earlier.name == task.name) {
                let message = format!("two tasks are called `{}`; give each its own `name`", task.name);
                return Err(self.source.error(entry.get_ref().model.span(), message));
            }
            let base = self.settings(entry.get_ref().settings.as_ref())?.or(&shared);
            let mut known = Interner::default();
            for (&algorithm, point) in algorithms.iter().flat_map(|one| points.iter().map(move |point| (one, point))) {
                let given = point.or(&Settings { algorithm: algorithm.or(base.algorithm), ..base.clone() });
                let arm = arm(tasks.len(), &given, point, &model, file.x_axis);
                let arm = arm.map_err(|error| error.within(self.source.place(entry.span().start)))?;
                // Parameters that an algorithm does not read would repeat its runs.
                if known.insert(arm.settings.entries()) {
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
        Ok(Experiment {
            format: FORMAT.to_owned(),
            version: VERSION,
            tolerance,
            x_axis: file.x_axis,
            seeds,
            arms,
            tasks,
        })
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

    fn task(&self, entry: &TaskEntry, warnings: &mut Vec<String>) -> Result<(TaskText, Model)> {
        let at = |span: Span| {
            move |error: Error| {
                Error::of(error.kind(), Message::from(error).about_keys()).within(self.source.place(span.start))
            }
        };
        let written = Path::new(entry.model.get_ref());
        let stem = written.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut text = TaskText {
            name: entry.name.clone().unwrap_or(stem),
            model: ModelText::find(self.folder, written).map_err(at(entry.model.span()))?,
            constants: entry.constants.clone(),
            start: entry.start.clone(),
            ltl: entry.ltl.as_ref().map(|ltl| ltl.get_ref().clone()),
            hoa: None,
        };
        let model = text.read_model().map_err(at(entry.model.span()))?;
        let formula =
            entry.ltl.as_ref().map(|ltl| model.definition.formula_in_toml(self.source, ltl.get_ref(), ltl.span()));
        let hoa = entry.hoa.as_ref().map(|hoa| Source::read(&self.folder.join(hoa.get_ref())).map_err(at(hoa.span())));
        let hoa = hoa.transpose()?;
        text.hoa = hoa.as_ref().map(|source| source.text.clone());
        let task = Task::from_parts(&model, formula.transpose()?, hoa, self.limits);
        let task = task.and_then(|task| task.automaton(self.limits).map(|_| task)).map_err(at(entry.model.span()))?;
        let space = model.whole(self.limits).map_err(at(entry.model.span()))?;
        space.initial_distribution().map_err(at(entry.model.span()))?;
        warnings.extend(
            space.warnings().into_iter().chain(task_warnings(&model, space, &task).iter().map(ToString::to_string)),
        );
        // The experiment is the same from whichever folder it is started.
        text.model.name = entry.model.get_ref().clone();
        Ok((text, model))
    }
}

fn arm(task: usize, given: &Settings, point: &Settings, model: &Model, axis: Axis) -> Result<Arm> {
    let mut settings = given.complete(model.definition.training())?.settings;
    settings.seed = None;
    settings.early_stop.get_or_insert(false);
    if axis == Axis::ScheduledSteps && settings.episode_length.is_none() {
        return Err(Error::input("the x-axis `scheduled-steps` needs an `episode-length` for every algorithm"));
    }
    let mut varied = Settings { algorithm: None, ..point.clone() };
    varied.keep_for(settings.algorithm.unwrap_or_default());
    let parameters: Vec<String> = varied.entries().into_iter().map(|(key, value)| format!("{key}={value}")).collect();
    Ok(Arm { task, parameters: parameters.join(" "), settings })
}
