//! The one error type of the library.

use std::fmt;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, at the level that decides an exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, formula or parameter is wrong.
    Input,
    /// The job is larger than a limit allows.
    Limit,
    /// Something outside failed: PRISM, the disk or an environment.
    External,
    /// The job was stopped through its [`Interrupt`](crate::Interrupt).
    Interrupted,
}

/// A failure, with a message that names the cause and, for input, the place.
#[derive(Clone, Debug)]
pub struct Error(Box<(ErrorKind, String)>);

impl Error {
    /// An error of the given kind, for [`Environment`](crate::Environment) implementations.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new((kind, message.into())))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    pub(crate) fn external(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::External, message)
    }

    /// The same error, told as part of something larger.
    pub(crate) fn within(self, context: impl fmt::Display) -> Self {
        Self::new(self.kind(), format!("{context}: {self}"))
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.1)
    }
}

impl std::error::Error for Error {}
