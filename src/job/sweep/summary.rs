//! The errors, warnings and requirements of all points, gathered so that each names its point.

use super::point::Point;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::Message;
use crate::base::number::{counted, grouped};
use crate::job::request::Request;
use crate::model::Points;
use crate::report::Requirement;
use indexmap::IndexMap;

/// Warnings that differ only in their figures are given for so many points.
const MAX_POINTS_WARNED_ALIKE: usize = 3;
const MAX_NAMED_FAILURES: usize = 100;

fn in_words(count: usize, nouns: [&str; 2]) -> String {
    counted(grouped(count), nouns)
}

/// Fails if there is nothing to show. A mistake that is the same at every point, such as one in the formula, is reported
/// as a single run reports it.
pub(super) fn expect_some_result(finished: &[Point], points: &Points) -> Result<()> {
    let Some(first) = finished.first() else { return Err(Error::new(ErrorKind::Interrupted, "interrupted")) };
    let mistake =
        |point: &Point| point.error.clone().filter(|error| !point.has_result && error.kind() == ErrorKind::Input);
    let Some(error) = mistake(first).filter(|_| finished.len() == points.count()) else { return Ok(()) };
    let words = Some(error.to_string());
    if finished.iter().all(|point| mistake(point).map(|own| own.to_string()) == words) { Err(error) } else { Ok(()) }
}

pub(super) fn stop(finished: &[Point], points: &Points) -> Option<Error> {
    let all = in_words(points.count(), ["point", "points"]);
    if finished.len() < points.count() {
        let words = format!("interrupted after {} of {all}, which are kept", grouped(finished.len()));
        return Some(Error::new(ErrorKind::Interrupted, words));
    }
    let mut failed = finished.iter().filter_map(|point| Some((point.number, point.error.as_ref()?)));
    let (number, error) = failed.next()?;
    Some(error.clone().within(match failed.count() {
        0 => format!("1 of {all} has failed, at {}", points.name(number)),
        more => format!("{} of {all} have failed, the first at {}", grouped(more + 1), points.name(number)),
    }))
}

/// The text without its figures.
fn shape(warning: &str) -> String {
    let is_word = |word: &&str| !word.contains(|character: char| character.is_ascii_digit());
    warning.split_whitespace().filter(is_word).collect()
}

/// Each warning once, with the first point that has it.
pub(super) fn warnings(finished: &[Point], points: &Points) -> Vec<String> {
    let mut places = IndexMap::<&str, Vec<usize>>::new();
    for point in finished {
        point.warnings.iter().for_each(|warning| places.entry(warning).or_default().push(point.number));
    }
    let mut shapes = IndexMap::<String, Vec<_>>::new();
    for (warning, mut numbers) in places {
        numbers.dedup();
        shapes.entry(shape(warning)).or_default().push((warning, numbers));
    }
    let mut lines = Vec::new();
    for alike in shapes.values() {
        let by_point = alike.chunk_by(|left, right| left.1[0] == right.1[0]);
        let shown: usize = by_point.take(MAX_POINTS_WARNED_ALIKE).map(<[_]>::len).sum();
        lines.extend(alike[..shown].iter().map(|(warning, numbers)| match (numbers.len(), points.name(numbers[0])) {
            (1, first) => format!("at {first}: {warning}"),
            (count, _) if count == points.count() => format!("at every point: {warning}"),
            (count, first) => {
                format!("at {first} and {}: {warning}", in_words(count - 1, ["more point", "more points"]))
            }
        }));
        lines.extend(alike.get(shown).map(|(_, numbers)| {
            let more = in_words(alike.len() - shown, ["more warning", "more warnings"]);
            format!("from {} on: {more} like the last, with other figures", points.name(numbers[0]))
        }));
    }
    lines
}

/// Takes those of all points. Where something is required, a point without its whole result is a failure too.
pub(super) fn requirements(request: &Request, finished: &mut [Point], points: &Points) -> Vec<Requirement> {
    let is_gate = request.require || request.junit.is_some() || request.thresholds().next().is_some();
    let failure =
        |name: &str, message| Requirement { name: name.to_owned(), passed: false, message, is_enforced: true };
    let mut all = Vec::new();
    for point in finished.iter_mut() {
        let mut own = std::mem::take(&mut point.requirements);
        let error = point.error.clone().filter(|_| is_gate && own.iter().all(|requirement| requirement.passed));
        let words = error.map(|error| Message::from(error).worded(request.word));
        own.extend(
            words.iter().flat_map(|words| words.lines().next()).map(|cause| failure("a result", cause.to_owned())),
        );
        all.extend(own.into_iter().map(|requirement| {
            let at = points.name(point.number);
            let (name, message) =
                (format!("{} at {at}", requirement.name), format!("at {at}: {}", requirement.message));
            Requirement { name, message, ..requirement }
        }));
    }
    if is_gate && finished.len() < points.count() {
        let left = in_words(points.count() - finished.len(), ["point", "points"]);
        all.push(failure("every point is run", format!("an interrupt has left out {left}")));
    }
    all
}

pub(super) fn failures(requirements: &[Requirement]) -> Vec<String> {
    let mut failed = requirements.iter().filter(|requirement| requirement.is_enforced && !requirement.passed);
    let mut named =
        Vec::from_iter(failed.by_ref().take(MAX_NAMED_FAILURES).map(|requirement| requirement.message.clone()));
    named.extend(Some(failed.count()).filter(|&more| more > 0).map(|more| format!("and {} more", grouped(more))));
    named
}
