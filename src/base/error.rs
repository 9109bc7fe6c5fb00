//! The one error type of the library.

use super::message::{Mention, Message, Place, message};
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
///
/// ```
/// let error = ltlcheck::Formula::parse("a U U").unwrap_err();
/// let place = error.place().unwrap();
/// assert_eq!((place.source(), place.line(), place.column()), ("formula", 1, 5));
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Failure>);

#[derive(Clone, Debug)]
struct Failure {
    kind: ErrorKind,
    message: Message,
    bounds: Option<[f64; 2]>,
    is_out_of_memory: bool,
}

impl Error {
    /// An error of the given kind, for [`Environment`](crate::Environment) implementations.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::of(kind, message.into())
    }

    pub(crate) fn of(kind: ErrorKind, message: impl Into<Message>) -> Self {
        Self(Box::new(Failure { kind, message: message.into(), bounds: None, is_out_of_memory: false }))
    }

    pub(crate) fn input(message: impl Into<Message>) -> Self {
        Self::of(ErrorKind::Input, message)
    }

    pub(crate) fn limit(message: impl Into<Message>) -> Self {
        Self::of(ErrorKind::Limit, message)
    }

    pub(crate) fn external(message: impl Into<Message>) -> Self {
        Self::of(ErrorKind::External, message)
    }

    pub(crate) fn out_of_memory() -> Self {
        let mut error = Self::limit("out of memory: the job needs more than the cap on this process allows");
        error.0.is_out_of_memory = true;
        error
    }

    /// The same error, told as part of something larger.
    pub(crate) fn within(self, context: impl Into<Message>) -> Self {
        let (kind, is_out_of_memory) = (self.kind(), self.0.is_out_of_memory);
        Self(Box::new(Failure { kind, message: message!(context.into(), ": ", self), bounds: None, is_out_of_memory }))
    }

    /// Whether it only keeps a job from getting further, so that what it has found so far stands.
    pub(crate) fn is_a_stop(&self) -> bool {
        self.kind() == ErrorKind::Interrupted || self.is_out_of_room()
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.0.is_out_of_memory
    }

    /// Whether the limit on states or the memory has run out. A job on a smaller part of the model may still succeed.
    pub(crate) fn is_out_of_room(&self) -> bool {
        self.0.is_out_of_memory || self.option() == Some("max_states")
    }

    pub(crate) fn with_bounds(mut self, bounds: [f64; 2]) -> Self {
        self.0.bounds = Some(bounds);
        self
    }

    /// If an interrupt, the limit on states or the memory has stopped the search for a probability: its bounds so
    /// far, which hold.
    pub fn bounds(&self) -> Option<[f64; 2]> {
        self.0.bounds
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Where the input is wrong. If one input leads to another, this is the place in the first.
    pub fn place(&self) -> Option<&Place> {
        self.0.message.place()
    }

    /// The limit, setting or argument that it is about: a field of [`Limits`](crate::Limits) or
    /// [`Settings`](crate::Settings), or a word such as `constants`, `start`, `formula` or `precision`.
    pub fn option(&self) -> Option<&str> {
        self.0.message.option()
    }

    /// The message, for a front end with its own names for options. `word` gets the name of each,
    /// and the value if the message gives one.
    ///
    /// ```
    /// let mut settings = ltlcheck::Settings::default();
    /// settings.episode_length = Some(0);
    /// let error = settings.reward_schedule().unwrap_err();
    /// assert_eq!(error.option(), Some("episode_length"));
    /// assert_eq!(error.to_string(), "`episode_length` must be at least 1");
    /// assert_eq!(error.worded(|name, _| name.to_uppercase()), "EPISODE_LENGTH must be at least 1");
    /// ```
    pub fn worded(&self, word: impl Fn(&str, Option<&str>) -> String) -> String {
        self.0.message.worded(|mention| match mention {
            Mention::Option(name) | Mention::Key(name) => word(name, None),
            Mention::Given(name, value) => word(name, Some(value)),
        })
    }
}

impl From<Error> for Message {
    fn from(error: Error) -> Self {
        error.0.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.message.fmt(out)
    }
}

impl std::error::Error for Error {}
