//! Properties as requirements, and what becomes of the list of all requirements.

use super::done::Done;
use super::opened::Job;
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::message::{Message, message, option};
use crate::base::number::show;
use crate::check::{Answer, Checker, Objective, Ruling};
use crate::model::Property;
use crate::report::{Requirement, junit};
use crate::solve::Quantity;
use serde_json::json;

impl Job<'_> {
    /// A job that would pass without testing anything is refused before any work.
    pub(super) fn admit_requirements(&self, properties: &[Property]) -> Result<()> {
        let request = self.request;
        let has_threshold = request.thresholds().next().is_some() || properties.iter().any(Property::may_be_truth);
        let idle = match () {
            () if has_threshold => return Ok(()),
            () if request.require => "require",
            () if request.junit.is_some() && request.prism.is_none() => "junit",
            () => return Ok(()),
        };
        Err(Error::input(message!(
            option(idle),
            " has nothing to test: give a property with a threshold, such as `P>=0.9 [ F \"goal\" ]`, or ",
            option("at_least"),
            " or ",
            option("at_most")
        )))
    }

    /// Whether the properties that are true or false count as requirements.
    pub(super) fn lists_properties(&self) -> bool {
        self.request.require || self.request.junit.is_some()
    }

    pub(super) fn requirement(&self, name: String, ruling: Ruling) -> Requirement {
        let (passed, Ok(message) | Err(message)) = (ruling.is_ok(), ruling);
        Requirement { name, passed, message: message.worded(self.request.word), is_enforced: true }
    }

    /// The requirement that a property is, if it is one.
    pub(super) fn required(&self, checker: &Checker, property: &Property, answer: &Answer) -> Option<Requirement> {
        if !self.lists_properties() || !property.may_be_truth() {
            return None;
        }
        let subject = match &property.name {
            Some(name) => format!("\"{name}\", {},", property.text),
            None => property.text.clone(),
        };
        // The graph alone decides a threshold of 0 or 1, but a failure should tell by how much it was missed.
        let is_rough = answer.range().is_some_and(|(least, most)| least.is_wide() || most.is_wide());
        let is_cheap = checker.model.if_built().is_some() && answer.stop.is_none();
        let finer =
            property.query().filter(|_| answer.holds() == Some(false) && is_rough && is_cheap).and_then(|query| {
                let Objective { task, direction, .. } = query.into();
                self.watched(|| checker.extreme(&task, direction)).ok()
            });
        let value = value_of(finer.as_ref().unwrap_or(answer));
        let ruling = match (answer.holds(), &answer.stop) {
            (Some(true), _) => Ok(message!("{subject} holds{value}")),
            (Some(false), _) => Err(message!("{subject} is false{value}")),
            (None, Some(stop)) => Err(message!("{subject} is not decided{value}; ", Message::from(stop.clone()))),
            (None, None) if value.is_empty() => Err(message!("{subject} is {answer}")),
            (None, None) => Err(message!("{subject} is not decided{value}")),
        };
        let name = property.name.clone().unwrap_or_else(|| property.text.clone());
        Some(Requirement { is_enforced: self.request.require, ..self.requirement(name, ruling) })
    }

    /// Gives the list to the result and its report, and writes it as JUnit XML if that was asked for.
    pub(super) fn note_requirements(&self, done: &mut Done, requirements: Vec<Requirement>) {
        if !requirements.is_empty() {
            done.result["requirements"] = json!(requirements);
        }
        done.report.iter_mut().for_each(|report| report.note_requirements(&requirements));
        let suite = self.if_modelled().map_or("ltlcheck", |model| &model.definition.name);
        let written =
            self.request.own_junit().into_iter().try_for_each(|file| files::write(file, junit(suite, &requirements)));
        (done.requirements, done.stop) = (requirements, done.stop.take().or(written.err()));
    }
}

/// The end of a sentence on a property. It is empty if there is no number behind the answer.
fn value_of(answer: &Answer) -> String {
    let figure = |end: &Quantity| match end.is_wide() {
        true => format!("between {} and {}", show(end.lower()), show(end.upper())),
        false => show(end.value()),
    };
    match answer.finding.ends() {
        Some([least, most]) if least == most => format!(": its value is {}", figure(&least)),
        Some([least, most]) => {
            format!(": its value goes from {} to {} over the initial states", figure(&least), figure(&most))
        }
        None => String::new(),
    }
}
