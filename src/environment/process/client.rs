//! Requests to a simulator, and the words for all that can go wrong with them.

use super::pipes::{MAX_REPLY, Pipes, Silence};
use super::reply::Reply;
use crate::base::error::{Error, Result};
use crate::base::message::{Message, message, option};
use rustc_hash::FxHashMap;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

const DEFAULT_TIMEOUT: f64 = 60.0;
/// An error quotes this many characters of a line.
const QUOTED: usize = 300;
/// Replies are remembered until their lines have this many bytes together.
const REMEMBERED: usize = 4 << 20;

/// It is asked during a long wait, which its error ends.
type GoesOn<'a> = &'a mut dyn FnMut() -> Result<()>;

/// The one client of the protocol. A reset starts the simulator if that is not running, and any failure ends it.
pub struct Client {
    words: Vec<String>,
    timeout: Duration,
    pipes: Option<Pipes>,
    variables: Vec<String>,
    request: Vec<u8>,
    /// Most replies repeat an earlier line, and need not be parsed again.
    replies: FxHashMap<Box<[u8]>, Arc<Reply>>,
    remembered: usize,
}

impl Client {
    /// Splits a command into words, as a shell would.
    pub fn split(command: &str) -> Result<Vec<String>> {
        shlex::split(command)
            .ok_or_else(|| Error::input(format!("the simulator's command ends within a quotation: {command}")))
    }

    /// `timeout` is the longest wait for a reply, in seconds. Nothing is started yet.
    pub fn new(words: Vec<String>, timeout: Option<f64>) -> Result<Self> {
        if words.is_empty() {
            return Err(Error::input("the simulator's command is empty"));
        }
        let timeout = match timeout.unwrap_or(DEFAULT_TIMEOUT) {
            seconds if seconds > 0.0 => Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX),
            seconds => {
                return Err(Error::input(message!(option("simulator_timeout"), " must lie above 0, but is {seconds}")));
            }
        };
        let (variables, request, replies) = Default::default();
        Ok(Self { words, timeout, pipes: None, variables, request, replies, remembered: 0 })
    }

    /// The keys of the first reply's state.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// Whether a reset without a seed would go on with an earlier stream of random numbers.
    pub fn is_running(&self) -> bool {
        self.pipes.as_ref().is_some_and(|pipes| !pipes.group.is_inherited())
    }

    /// Ends the simulator.
    pub fn close(&mut self) {
        self.pipes = None;
    }

    /// Starts an episode.
    pub fn reset(&mut self, seed: Option<u64>, goes_on: GoesOn) -> Result<Arc<Reply>> {
        if !self.is_running() {
            let pipes = Pipes::open(Command::new(&self.words[0]).args(&self.words[1..]));
            self.pipes = Some(pipes.map_err(|cause| self.cannot_start(&cause))?);
        }
        self.ask(br#"{"op": "reset", "seed": "#, &seed, goes_on)
    }

    /// Takes the action of this name.
    pub fn step(&mut self, action: &str, goes_on: GoesOn) -> Result<Arc<Reply>> {
        self.ask(br#"{"op": "step", "action": "#, action, goes_on)
    }

    fn ask(&mut self, head: &[u8], last: &(impl serde::Serialize + ?Sized), goes_on: GoesOn) -> Result<Arc<Reply>> {
        self.request.clear();
        self.request.extend_from_slice(head);
        serde_json::to_writer(&mut self.request, last).map_err(|cause| Error::input(cause.to_string()))?;
        self.request.extend_from_slice(b"}\n");
        let Some(pipes) = &mut self.pipes else {
            return Err(Error::input("the simulator is not running; a reset starts it"));
        };
        if let Err(silence) = pipes.exchange(&self.request, self.timeout, goes_on) {
            return Err(self.explain(silence));
        }
        if let Some(reply) = self.replies.get(&pipes.received[..]) {
            return Ok(reply.clone());
        }
        let mut lines = pipes.received.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
        let reply = match (Reply::parse(lines.next().unwrap_or_default(), &mut self.variables), lines.next()) {
            (Ok(reply), None) => Arc::new(reply),
            (Ok(_), Some(second)) => {
                let cause = format!("a second line follows it: {}", quoted(second));
                return Err(self.reject(&cause));
            }
            (Err(cause), _) => return Err(self.reject(&cause)),
        };
        self.remembered += pipes.received.len();
        if self.remembered > REMEMBERED {
            self.replies.clear();
            self.remembered = pipes.received.len();
        }
        self.replies.insert(pipes.received[..].into(), reply.clone());
        Ok(reply)
    }

    /// Ends the simulator, because its last reply is wrong.
    pub fn reject(&mut self, cause: &str) -> Error {
        self.fail(message!("has given a bad reply: {cause}"))
    }

    fn explain(&mut self, silence: Silence) -> Error {
        let seconds = self.timeout.as_secs_f64();
        self.fail(match silence {
            Silence::Closed(Some(status)) => message!("has ended without a reply ({status})"),
            Silence::Closed(None) => message!("has closed its standard output"),
            Silence::TimedOut => message!(
                "has given no reply in {seconds} s. Does it end each with a newline, and flush it? ",
                option("simulator_timeout"),
                " sets this limit"
            ),
            Silence::TooLong => message!("has given a reply of more than {MAX_REPLY} bytes, which is the limit"),
            Silence::Broken(cause) => message!("cannot be read: {cause}"),
            Silence::Stopped(error) => {
                // Its late reply would be taken for that to the next request.
                self.close();
                return error;
            }
        })
    }

    fn fail(&mut self, what: Message) -> Error {
        let mut details = format!("\n  request: {}", quoted(&self.request));
        if let Some(pipes) = self.pipes.take() {
            if let Some(line) = pipes.received.split(|&byte| byte == b'\n').next().filter(|line| !line.is_empty()) {
                details += &format!("\n  reply:   {}", quoted(line));
            }
            let last_words = pipes.last_words();
            if !last_words.is_empty() {
                details += "\n  the end of its standard error:";
                details.extend(last_words.lines().map(|line| format!("\n    {}", printable(line))));
            }
        }
        let command = self.command();
        Error::external(message!("the simulator `{command}` ", what, "{details}"))
    }

    fn cannot_start(&self, cause: &std::io::Error) -> Error {
        let program = &self.words[0];
        let advice = match () {
            () if program.contains('/') => String::new(),
            () if std::path::Path::new(program).is_file() => format!("; a program in this folder is `./{program}`"),
            () if program.contains('=') => "; no shell runs the command, so put `env` before it".to_owned(),
            () => String::new(),
        };
        Error::external(format!("cannot start the simulator `{program}`: {cause}{advice}"))
    }

    fn command(&self) -> String {
        quoted(shlex::try_join(self.words.iter().map(String::as_str)).unwrap_or_default().as_bytes())
    }
}

fn quoted(line: &[u8]) -> String {
    let text = String::from_utf8_lossy(line.trim_ascii());
    match text.char_indices().nth(QUOTED) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(&text),
    }
}

/// A simulator's control characters must not reach the terminal.
fn printable(text: &str) -> String {
    text.replace('\t', " ").replace(char::is_control, "\u{fffd}")
}
