//! A rectangle of symbols, and where the file has each.

use crate::base::error::{Error, Result};
use crate::base::message::Message;
use crate::base::source::{Source, Span, is_space};
use serde::Deserialize;
use toml::Spanned;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a map in quotes, or a list of its rows")]
pub(super) enum Drawing {
    Text(String),
    Rows(Vec<String>),
}

pub(super) struct Map<'a> {
    source: &'a Source,
    /// Each row, with its offset in the file.
    rows: Vec<(&'a str, usize)>,
    pub columns: usize,
}

impl<'a> Map<'a> {
    /// Indentation, trailing spaces and blank lines do not count.
    pub fn new(source: &'a Source, drawing: &'a Spanned<Drawing>) -> Result<Self> {
        let span = drawing.span();
        let mut searched = span.start;
        let locate = |row: &'a str| {
            // Only a row with an escape in it is not found.
            let offset = source.text[searched..span.end].find(row).map(|at| searched + at);
            searched = offset.map_or(searched, |offset| offset + row.len());
            (row, offset.unwrap_or(span.start))
        };
        let texts = match drawing.get_ref() {
            Drawing::Text(text) => std::slice::from_ref(text),
            Drawing::Rows(rows) => rows,
        };
        let lines = texts.iter().flat_map(|text| text.lines()).map(|row| row.trim_matches(is_space));
        let rows: Vec<_> = lines.filter(|row| !row.is_empty()).map(locate).collect();
        let columns = rows.first().ok_or_else(|| source.error(span, "this map is empty"))?.0.chars().count();
        let map = Self { source, rows, columns };
        for (number, (row, offset)) in map.rows.iter().enumerate() {
            if let Some(column) = row.chars().position(is_space) {
                return Err(map.error_at(
                    number * columns + column.min(columns - 1),
                    "a map has no spaces within a row; an empty cell is `.`",
                ));
            }
            if row.chars().count() != columns {
                let message = format!("row {number} has {} cells, but row 0 has {columns}", row.chars().count());
                return Err(source.error(*offset..offset + row.len(), message));
            }
        }
        Ok(map)
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Row by row.
    pub fn symbols(&self) -> impl Iterator<Item = char> + '_ {
        self.rows.iter().flat_map(|(row, _)| row.chars())
    }

    pub fn span_of(&self, cell: usize) -> Span {
        let (row, offset) = self.rows[cell / self.columns];
        let symbol = row.char_indices().nth(cell % self.columns);
        symbol.map_or(offset..offset, |(at, symbol)| offset + at..offset + at + symbol.len_utf8())
    }

    pub fn error_at(&self, cell: usize, message: impl Into<Message>) -> Error {
        self.source.error(self.span_of(cell), message)
    }
}
