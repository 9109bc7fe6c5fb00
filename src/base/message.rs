//! Text for users that names options and places as data, since each front end has its own names for options.

use std::fmt;

/// A position in an input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub(super) source: String,
    pub(super) line: usize,
    pub(super) column: usize,
}

impl Place {
    /// The path of a file, or a word such as `formula` for text that was given directly.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// Counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Counted from 1, in characters.
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.source, self.line, self.column)
    }
}

/// An option, a limit or a setting within a [`Message`], by the library's name for it.
#[derive(Clone, Debug)]
pub(crate) enum Mention {
    Option(String),
    /// With a value.
    Given(String, String),
    /// A setting that may have come from a file as well as from the caller.
    Key(String),
}

pub(crate) fn option(name: &str) -> Mention {
    Mention::Option(name.to_owned())
}

pub(crate) fn given(name: &str, value: impl ToString) -> Mention {
    Mention::Given(name.to_owned(), value.to_string())
}

impl Mention {
    pub fn name(&self) -> &str {
        let (Self::Option(name) | Self::Given(name, _) | Self::Key(name)) = self;
        name
    }
}

/// As flags and files write it, but for hyphens.
pub(crate) fn key_of(option: &str) -> &str {
    match option {
        "constants" => "const",
        "formula" => "ltl",
        name => name,
    }
}

impl fmt::Display for Mention {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Option(name) | Self::Key(name) => write!(out, "`{name}`"),
            Self::Given(name, value) => write!(out, "`{name}` set to `{value}`"),
        }
    }
}

#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Place(Place),
    Mention(Mention),
}

/// Made by [`message!`]. `Display` gives plain text in the library's names, so a message that is
/// part of another goes there as a piece, and not through a format string.
#[derive(Clone, Debug)]
pub(crate) struct Message(Vec<Piece>);

/// Joins format strings, mentions, places, errors and other messages:
/// `message!("it has more than {limit} states; ", option("max_states"), " raises this limit")`.
macro_rules! message {
    ($text:literal $(, $($rest:tt)+)?) => {
        $crate::base::message::message!(format!($text) $(, $($rest)+)?)
    };
    ($piece:expr $(,)?) => {
        $crate::base::message::Message::from($piece)
    };
    ($piece:expr, $($rest:tt)+) => {
        $crate::base::message::Message::from($piece).then($crate::base::message::message!($($rest)+))
    };
}
pub(crate) use message;

impl Message {
    pub fn then(mut self, rest: Self) -> Self {
        self.0.extend(rest.0);
        self
    }

    /// For options that a file has set, and not the caller.
    pub fn about_keys(mut self) -> Self {
        for piece in &mut self.0 {
            match piece {
                Piece::Mention(Mention::Given(name, value)) => {
                    *piece = Piece::Text(format!("`{} = \"{value}\"`", key_of(name)))
                }
                Piece::Mention(mention) if !mention.name().starts_with("max_") => {
                    *mention = Mention::Key(key_of(mention.name()).to_owned())
                }
                _ => {}
            }
        }
        self
    }

    pub fn place(&self) -> Option<&Place> {
        self.0.iter().find_map(|piece| if let Piece::Place(place) = piece { Some(place) } else { None })
    }

    pub fn option(&self) -> Option<&str> {
        self.0.iter().find_map(|piece| if let Piece::Mention(mention) = piece { Some(mention.name()) } else { None })
    }

    pub fn worded(&self, word: impl Fn(&Mention) -> String) -> String {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Place(place) => place.to_string(),
            Piece::Mention(mention) => word(mention),
        };
        self.0.iter().map(text).collect()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.worded(Mention::to_string))
    }
}

impl<Text: AsRef<str>> From<Text> for Message {
    fn from(text: Text) -> Self {
        Self(vec![Piece::Text(text.as_ref().to_owned())])
    }
}

impl From<Place> for Message {
    fn from(place: Place) -> Self {
        Self(vec![Piece::Place(place)])
    }
}

impl From<Mention> for Message {
    fn from(mention: Mention) -> Self {
        Self(vec![Piece::Mention(mention)])
    }
}
