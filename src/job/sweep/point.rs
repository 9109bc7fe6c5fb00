//! The job at one point of a sweep, and what is kept of it.

use super::work::Work;
use crate::base::error::{Error, Result};
use crate::base::message::Message;
use crate::base::number::to_float;
use crate::job::done::{Checked, Done, Extent, Found};
use crate::job::front_end::FrontEnd;
use crate::job::opened::constants_json;
use crate::job::request::{Request, Subject};
use crate::model::Points;
use crate::report::{Reading, Requirement};
use serde::{Serialize, Serializer, ser::Error as _};
use serde_json::{Value, json};
use std::sync::{Mutex, PoisonError};

/// A point of a sweep.
pub struct Point {
    pub(super) number: usize,
    /// Its entry in the result. As text it takes a fraction of the memory, and there may be a million.
    pub json: String,
    /// What has cost the point its result, or a part of it.
    pub error: Option<Error>,
    /// The whole result without its model, if there is one and the front end keeps policies.
    pub done: Option<Box<Done>>,
    pub(super) has_result: bool,
    pub(super) bounds: Option<[f64; 2]>,
    pub(super) readings: Vec<Reading>,
    pub(super) warnings: Vec<String>,
    pub(super) requirements: Vec<Requirement>,
}

impl Serialize for Point {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serde_json::from_str::<Value>(&self.json).map_err(S::Error::custom)?.serialize(serializer)
    }
}

/// The front end of one point. It keeps what it is told.
#[derive(Default)]
struct Recorder {
    warnings: Mutex<Vec<String>>,
    answers: Mutex<Vec<Reading>>,
}

impl FrontEnd for Recorder {
    fn warn(&self, warning: String) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
    }

    fn show_answer(&self, _: &Extent, checked: &Checked) -> Result<()> {
        self.answers.lock().unwrap_or_else(PoisonError::into_inner).push(Reading::of_answer(&checked.answer));
        Ok(())
    }
}

impl Request {
    /// The request of a single run with these constants, which writes no file.
    fn at_point(&self, values: String, threads: usize) -> Self {
        let mut own = Self { limits: self.limits.for_part(threads), out: None, is_point: true, ..self.clone() };
        if let Subject::File { constants, .. } | Subject::Loaded { constants, .. } = &mut own.subject {
            *constants = values;
        }
        own
    }
}

/// Those of an entry, if it is about one number.
fn sure_bounds(entry: &Value) -> Option<[f64; 2]> {
    let own = match entry["results"].as_array().map(Vec::as_slice) {
        Some([only]) => only,
        None if entry["verified"] == true => entry,
        _ => return None,
    };
    (own["lower_bound_only"] == false).then_some([own["lower"].as_f64()?, own["upper"].as_f64()?])
}

impl Point {
    pub(super) fn run(
        (request, work): (&Request, Work),
        (points, number): (&Points, usize),
        threads: usize,
        keeps_policy: bool,
    ) -> Self {
        let recorder = Recorder::default();
        let outcome = work.run(&request.at_point(points.constants_at(number), threads), None, &recorder);
        let (mut done, error) = match outcome {
            Ok(done) => {
                let stop = done.stop.clone();
                (Some(done), stop)
            }
            Err(error) => (None, Some(error)),
        };
        let mut entry = done.as_mut().map_or_else(
            || json!({ "constants": constants_json(points.axes().iter().map(|axis| (&axis.name, axis.value_at(number)))) }),
            |done| done.result.take(),
        );
        let mut readings = recorder.answers.into_inner().unwrap_or_else(PoisonError::into_inner);
        readings.extend(done.as_ref().and_then(|done| match &done.found {
            Found::Answers { .. } => None,
            Found::Verification(found) | Found::Tree(found, _) => Some(Reading::of_verification(found, None)),
            Found::Outcome(found) => Some(Reading::of_verification(found.verification(), found.optimum())),
        }));
        for reading in &mut readings {
            reading.thresholds.extend(request.thresholds().map(|threshold| to_float(threshold.bound())));
        }
        if let Some(error) = &error {
            let words = Message::from(error.clone()).worded(request.word);
            Reading::note_error(&mut readings, &words);
            entry["error"] = words.into();
        }
        readings.shrink_to_fit();
        Self {
            number,
            json: entry.to_string().into_boxed_str().into(),
            error,
            has_result: done.is_some(),
            bounds: sure_bounds(&entry),
            readings,
            warnings: recorder.warnings.into_inner().unwrap_or_else(PoisonError::into_inner),
            requirements: done.as_ref().map(|done| done.requirements.clone()).unwrap_or_default(),
            done: done.filter(|_| keeps_policy).map(|done| Box::new(Done { model: None, ..done })),
        }
    }
}
