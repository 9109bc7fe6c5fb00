//! Versioned JSON files: read with located errors, and written with one record per line.

use super::error::{Error, Result};
use super::source::{Source, string_length};
use super::toml_input::{unknown_version, with_suggestion};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::ser::{Formatter, Serializer};
use std::io::{self, Write};

#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u32>,
}

/// Reads a file of the given format whose version is at most `newest`.
pub(crate) fn parse<T: DeserializeOwned>(source: &Source, format: &str, newest: u32) -> Result<T> {
    let Header { format: found, version } = deserialize(source)?;
    match version {
        _ if found.as_deref() != Some(format) => {
            Err(Error::input(format!("{}: this file lacks \"format\": \"{format}\"", source.name)))
        }
        Some(version) if !(1..=newest).contains(&version) => {
            Err(Error::input(unknown_version(version, newest)).within(&source.name))
        }
        _ => deserialize(source),
    }
}

pub(crate) fn deserialize<T: DeserializeOwned>(source: &Source) -> Result<T> {
    serde_json::from_str(&source.with_plain_spaces(|text| string_length(text, "\"", true))).map_err(|error| {
        let (at, message) = (source.offset(error.line(), error.column()), error.to_string());
        source.error(at..at + 1, with_suggestion(message.rsplit_once(" at line ").map_or(&message, |(cause, _)| cause)))
    })
}

/// Objects are spread over lines, and so are lists of objects. All within a list is on one line.
pub(crate) fn to_text(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    // Our types have string keys only, and a vector takes any write.
    let _ = value.serialize(&mut Serializer::with_formatter(&mut bytes, Layout::default()));
    bytes.push(b'\n');
    // The text of a policy can be large, so it is not copied.
    String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

#[derive(Default)]
struct Layout {
    /// Per open bracket: whether it is a list, and whether it has been spread over lines.
    open: Vec<(bool, bool)>,
}

impl Layout {
    fn new_line<W: Write + ?Sized>(&self, out: &mut W) -> io::Result<()> {
        write!(out, "\n{:1$}", "", 2 * self.open.len())
    }

    fn lists(&self) -> usize {
        self.open.iter().filter(|(is_list, _)| *is_list).count()
    }

    fn spread<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        if let Some((_, is_spread)) = self.open.last_mut() {
            *is_spread = true;
        }
        self.new_line(out)
    }

    fn close<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        if self.open.pop().is_some_and(|(_, is_spread)| is_spread) {
            self.new_line(out)?;
        }
        out.write_all(bracket)
    }
}

impl Formatter for Layout {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open.push((true, false));
        out.write_all(b"[")
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"]")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        let is_spread = self.open.last().is_some_and(|&(_, is_spread)| is_spread);
        out.write_all(if first {
            b""
        } else if is_spread {
            b","
        } else {
            b", "
        })
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        if self.lists() == 1 && self.open.last().is_some_and(|&(is_list, _)| is_list) {
            self.spread(out)?;
        }
        self.open.push((false, false));
        out.write_all(b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"}")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        if self.lists() > 0 {
            return out.write_all(if first { b"" } else { b", " });
        }
        out.write_all(if first { b"" } else { b"," })?;
        self.spread(out)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }
}

/// Where an object has this key for the time with that number, counted from 0.
pub(crate) fn nth_key(source: &Source, key: &str, number: usize) -> std::ops::Range<usize> {
    let key = format!("\"{key}\"");
    let spans = source.text.match_indices(&key).map(|(at, _)| at..at + key.len());
    spans.filter(|span| source.text[span.end..].trim_start().starts_with(':')).nth(number).unwrap_or(0..0)
}

/// JSON has no infinity, so that is the string `"inf"`.
#[derive(Clone, Copy)]
pub(crate) struct Number(pub f64);

impl Number {
    pub fn write<S: serde::Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        Self(*value).serialize(serializer)
    }
}

impl serde::Serialize for Number {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() { serializer.serialize_f64(self.0) } else { serializer.collect_str(&self.0) }
    }
}
