//! CSV files.

use crate::base::error::{Error, Result};

pub(super) struct Csv(csv::Writer<Vec<u8>>);

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::external(format!("cannot make a table: {cause}"))
}

/// A spreadsheet would run a name that starts like a formula. The apostrophe keeps it text.
pub(super) fn as_text(name: &str) -> String {
    if name.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{name}") } else { name.to_owned() }
}

impl Csv {
    /// `header` has the names of the columns, separated by commas.
    pub fn new(header: &str) -> Self {
        let rest = csv::WriterBuilder::new().has_headers(false).from_writer(format!("{header}\n").into_bytes());
        Self(rest)
    }

    pub fn row(&mut self, cells: impl serde::Serialize) -> Result<()> {
        self.0.serialize(cells).map_err(failure)
    }

    pub fn finish(self) -> Result<String> {
        String::from_utf8(self.0.into_inner().map_err(failure)?).map_err(failure)
    }
}
