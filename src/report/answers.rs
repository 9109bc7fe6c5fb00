//! The page for properties that have no one policy behind them.

use super::format::shortened;
use super::html::{page, table};
use super::recipe::Recipe;
use super::requirements::{Requirement, requirements_table};
use crate::base::message::Message;
use crate::check::Answer;
use maud::html;

pub(crate) fn answers_page(model: &str, answers: &[Answer], requirements: &[Requirement], recipe: &Recipe) -> String {
    let row = |answer: &Answer| {
        vec![
            answer.name.clone().unwrap_or_default(),
            shortened(answer.property(), 1_000),
            shortened(&answer.to_string(), 300),
        ]
    };
    let body = html! {
        (recipe.values())
        p.verdict { "Each number is proved: it lies within its bounds." }
        (table("answers", &["name", "property", "result"], answers.iter().map(row)))
        @for warning in answers.iter().flat_map(Answer::warning_messages) { p.warning { (warning.worded(recipe.word)) } }
        @for stop in answers.iter().filter_map(|answer| answer.stop.clone()) { p.warning { (Message::from(stop).worded(recipe.word)) } }
        (requirements_table(requirements))
        (recipe.input())
    };
    page(&format!("Properties of {model}"), body)
}
