//! One job at every point of some ranges of constants.

mod point;
mod summary;
mod work;
mod workers;

use super::front_end::FrontEnd;
use super::request::{Request, Subject};
use crate::base::error::{Error, Result};
use crate::base::files::{self, Claim, Folder, Kind, Outputs};
use crate::base::json;
use crate::base::source::Source;
use crate::model::Points;
use crate::report::{Recipe, Requirement, SweepTable, junit};
pub use point::Point;
use serde::Serialize;
pub use work::Work;

/// The result of a sweep, which may have been cut short.
pub struct Sweep {
    /// Those that have finished or failed, in order.
    pub points: Vec<Point>,
    pub(crate) table: SweepTable,
    requirements: Vec<Requirement>,
    recipe: Recipe,
    /// Whether the folder has been written.
    pub(crate) is_saved: bool,
    /// A failure to write, or else an interrupt, or else the error of the first point that has one.
    pub stop: Option<Error>,
}

#[derive(Serialize)]
struct SweepJson<'a> {
    sweep: &'a [Point],
    /// Sure bounds that hold at every point, if each has bounds on one number.
    lower: Option<f64>,
    upper: Option<f64>,
    /// The number of points that an interrupt has left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    unfinished: Option<usize>,
}

impl Request {
    fn constants(&self) -> &str {
        if let Subject::File { constants, .. } | Subject::Loaded { constants, .. } = &self.subject {
            constants
        } else {
            ""
        }
    }

    /// Whether a constant has a range or a list, so that it is a request for [`sweep`].
    pub fn is_sweep(&self) -> bool {
        Points::is_sweep(self.constants())
    }
}

/// Does `work` at every point, and writes the files. `deliver` gets the result. After an interrupt that happens at once,
/// and only then does the sweep wait for the jobs that are still running.
pub fn sweep<T>(request: &Request, work: Work, front: &dyn FrontEnd, deliver: impl FnOnce(Sweep) -> T) -> Result<T> {
    let points = Points::parse(request.constants())?;
    work.expect_no_own_file()?;
    request.validate()?;
    let (model, recipe) = read_inputs(request, work, &points)?;
    let inputs = Outputs::default().reading(recipe.files.iter().map(|file| &file.name)).reading(work.policy_file());
    let claim = inputs.files(&request.junit, Kind::JUnit).folder(request.out.as_ref(), Folder::Sweep).claim()?;

    let keeps_policies = front.keeps_policies();
    let job = |number, threads| Point::run((request, work), (&points, number), threads, keeps_policies);
    let show = |finished: &[Point], failed| front.show_points(finished.len(), failed, points.count());
    workers::run_all(&request.limits, points.count(), job, show, |mut finished| {
        finished.sort_unstable_by_key(|point| point.number);
        summary::expect_some_result(&finished, &points)?;
        summary::warnings(&finished, &points).into_iter().for_each(|warning| front.warn(warning));
        let requirements = summary::requirements(request, &mut finished, &points);
        let stop = summary::stop(&finished, &points);
        let entries = finished.iter_mut().map(|point| (point.number, std::mem::take(&mut point.readings))).collect();
        let table = SweepTable { model, points: points.clone(), entries, task: request.ltl.clone() };
        let mut sweep = Sweep { points: finished, table, requirements, recipe, is_saved: false, stop };
        sweep.save(request, &claim);
        Ok(deliver(sweep))
    })?
}

/// The request keeps the files, so that all points are about the same text. Also returns the name of the model.
fn read_inputs(request: &Request, work: Work, points: &Points) -> Result<(String, Recipe)> {
    let (name, text, start) = match &request.subject {
        Subject::File { name, start, .. } => {
            request.inputs.model(name).map(|text| (text.name.clone(), Some(text), start))?
        }
        Subject::Loaded { model, start, .. } => (model.name().to_owned(), model.text.clone(), start),
        _ => return Err(Error::input("a sweep needs a model with constants")),
    };
    let model = text.map(|text| Ok(Source::new(&text.name, &text.text())));
    let others = request.hoa.iter().chain(work.property_file()).map(|path| request.inputs.source(path));
    let recipe = Recipe {
        command: None,
        files: model.into_iter().chain(others).collect::<Result<_>>()?,
        constants: points.axes().iter().map(|axis| format!("{} = {}", axis.name, axis.text)).collect(),
        start: start.clone(),
        word: request.word,
    };
    Ok((name, recipe))
}

impl Sweep {
    /// The number of points that an interrupt has left out.
    pub fn unfinished(&self) -> usize {
        self.table.unfinished()
    }

    /// What `--json` prints, and `result.json` holds.
    pub fn to_json(&self) -> String {
        let unfinished = Some(self.unfinished()).filter(|&count| count > 0);
        let each = self.points.iter().map(|point| point.bounds).collect::<Option<Vec<_>>>();
        let hull = each.filter(|_| unfinished.is_none()).and_then(|each| {
            each.into_iter().reduce(|[lower, upper], [least, most]| [lower.min(least), upper.max(most)])
        });
        let [lower, upper] = [0, 1].map(|end| hull.map(|ends| ends[end]));
        json::to_text(&SweepJson { sweep: &self.points, lower, upper, unfinished })
    }

    /// The text of `sweep.csv`.
    pub fn to_csv(&self) -> Result<String> {
        self.table.to_csv()
    }

    /// The text of `report.html`.
    pub fn to_html(&self) -> String {
        self.table.to_html(&self.requirements, &self.recipe)
    }

    /// The requirements that fail the sweep, in words that name their points.
    pub fn failures(&self) -> Vec<String> {
        summary::failures(&self.requirements)
    }

    /// A failure does not cost the result.
    fn save(&mut self, request: &Request, claim: &Claim) {
        let tests =
            request.junit.iter().try_for_each(|file| files::write(file, junit(&self.table.model, &self.requirements)));
        let folder = claim.write_folder(|| {
            Ok(vec![(files::RESULT, self.to_json()), (files::SWEEP, self.to_csv()?), (files::REPORT, self.to_html())])
        });
        self.is_saved = request.out.is_some() && folder.is_ok();
        self.stop = folder.and(tests).err().or(self.stop.take());
    }
}
