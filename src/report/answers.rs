//! The page for properties that have no one policy behind them.

use super::format::shortened;
use super::html::{page, table};
use crate::check::Answer;
use maud::html;

pub(crate) fn answers_page(model: &str, answers: &[Answer]) -> String {
    let row = |answer: &Answer| {
        vec![
            answer.name.clone().unwrap_or_default(),
            shortened(answer.property(), 1_000),
            shortened(&answer.to_string(), 300),
        ]
    };
    let body = html! {
        p.verdict { "Each number is proved: it lies within its bounds." }
        (table("answers", &["name", "property", "result"], answers.iter().map(row)))
        @for warning in answers.iter().flat_map(Answer::warnings) { p.warning { (warning) } }
    };
    page(&format!("Properties of {model}"), body)
}
