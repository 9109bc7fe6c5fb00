//! The three pipes to a simulator: a line goes in, a line comes out, and the end of its standard error is kept.

use crate::base::error::Error;
use crate::base::process::{GRACE, Group};
use std::io::{self, ErrorKind, Read, Write};
use std::process::{ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

/// The most bytes of one reply.
pub(super) const MAX_REPLY: usize = 1 << 20;
/// The bytes of standard error that are kept.
const KEPT_ERRORS: usize = 2_000;
const CHUNK: usize = 1 << 16;
/// The time between two looks at whether the wait should go on.
const TICK: Duration = Duration::from_millis(50);

/// Why no line has come.
pub(super) enum Silence {
    /// With the status of the process, unless that is still running.
    Closed(Option<ExitStatus>),
    TimedOut,
    TooLong,
    Broken(io::Error),
    /// The caller has ended the wait.
    Stopped(Error),
}

pub(super) struct Pipes {
    pub group: Group,
    input: Option<ChildStdin>,
    output: ChildStdout,
    /// Until it is closed.
    errors: Option<ChildStderr>,
    chunk: Box<[u8]>,
    /// What it has written since the last request.
    pub received: Vec<u8>,
    last_errors: Vec<u8>,
}

impl Pipes {
    pub fn open(command: &mut Command) -> io::Result<Self> {
        let mut group = Group::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))?;
        let child = &mut group.child;
        let (Some(input), Some(output), errors) = (child.stdin.take(), child.stdout.take(), child.stderr.take()) else {
            return Err(ErrorKind::BrokenPipe.into());
        };
        never_block(&input)?;
        let (chunk, received, last_errors) = (vec![0; CHUNK].into(), Vec::new(), Vec::new());
        Ok(Self { group, input: Some(input), output, errors, chunk, received, last_errors })
    }

    /// Sends a line, and reads until a line that is not blank is complete. While that takes long, `goes_on` is asked.
    pub fn exchange(
        &mut self,
        mut request: &[u8],
        timeout: Duration,
        goes_on: &mut dyn FnMut() -> Result<(), Error>,
    ) -> Result<(), Silence> {
        let (began, mut next_look) = (Instant::now(), TICK);
        self.received.clear();
        loop {
            if let Some(input) = self.input.as_mut().filter(|_| !request.is_empty()) {
                match input.write(request) {
                    Ok(count) => request = &request[count..],
                    Err(cause) if is_passing(&cause) => {}
                    // What it has written before it stopped reading tells more than the broken pipe does.
                    Err(_) => request = &[],
                }
            }
            let [has_output, has_errors] = self.wait(true, TICK.min(timeout)).map_err(Silence::Broken)?;
            if has_errors {
                self.read_errors();
            }
            if has_output && self.read_output()? {
                return Ok(());
            }
            let waited = began.elapsed();
            if waited >= next_look.min(timeout) {
                goes_on().map_err(Silence::Stopped)?;
                // A child of its own may keep the pipe open.
                if let Ok(Some(status)) = self.group.child.try_wait()
                    && !self.wait(true, Duration::ZERO).map_err(Silence::Broken)?[0]
                {
                    return Err(Silence::Closed(Some(status)));
                }
                if waited >= timeout {
                    return Err(Silence::TimedOut);
                }
                next_look = waited + TICK;
            }
        }
    }

    /// Tells whether a line is complete.
    fn read_output(&mut self) -> Result<bool, Silence> {
        let piece = match self.output.read(&mut self.chunk) {
            Ok(0) => return Err(Silence::Closed(self.await_end())),
            Ok(count) => &self.chunk[..count],
            Err(cause) if is_passing(&cause) => return Ok(false),
            Err(cause) => return Err(Silence::Broken(cause)),
        };
        let piece = if self.received.is_empty() { piece.trim_ascii_start() } else { piece };
        self.received.extend_from_slice(piece);
        let is_complete = piece.ends_with(b"\n") || piece.contains(&b'\n');
        if self.received.len() > MAX_REPLY + usize::from(is_complete) { Err(Silence::TooLong) } else { Ok(is_complete) }
    }

    fn read_errors(&mut self) {
        match self.errors.as_mut().map(|errors| errors.read(&mut self.chunk)) {
            Some(Ok(count @ 1..)) => {
                self.last_errors.extend_from_slice(&self.chunk[count.saturating_sub(KEPT_ERRORS)..count]);
                self.last_errors.drain(..self.last_errors.len().saturating_sub(KEPT_ERRORS));
            }
            Some(Err(cause)) if is_passing(&cause) => {}
            _ => self.errors = None,
        }
    }

    /// Closes its input, which asks it to end, and gives it a short while for that.
    fn await_end(&mut self) -> Option<ExitStatus> {
        let began = Instant::now();
        self.input = None;
        loop {
            match self.group.child.try_wait() {
                Ok(None) if began.elapsed() < GRACE => {}
                status => return status.ok().flatten(),
            }
            if self.wait(false, Duration::from_millis(1)).ok()?[1] {
                self.read_errors();
            }
        }
    }

    /// Ends the simulator, and returns the end of its standard error.
    pub fn last_words(mut self) -> String {
        let began = Instant::now();
        while began.elapsed() < TICK && self.wait(false, Duration::ZERO).is_ok_and(|[_, has_errors]| has_errors) {
            self.read_errors();
        }
        let cut = if self.last_errors.len() == KEPT_ERRORS { "…" } else { "" };
        cut.to_owned() + String::from_utf8_lossy(&self.last_errors).trim_end()
    }

    /// Whether its output and its standard error can be read without waiting.
    #[cfg(unix)]
    fn wait(&self, for_output: bool, longest: Duration) -> io::Result<[bool; 2]> {
        use std::os::fd::AsRawFd;
        let watched = [for_output.then(|| self.output.as_raw_fd()), self.errors.as_ref().map(AsRawFd::as_raw_fd)];
        let mut pipes = watched.map(|pipe| libc::pollfd { fd: pipe.unwrap_or(-1), events: libc::POLLIN, revents: 0 });
        // SAFETY: the pointer is to two entries, and a negative descriptor is ignored.
        if unsafe { libc::poll(pipes.as_mut_ptr(), 2, longest.as_millis().max(u128::from(!longest.is_zero())) as _) }
            < 0
        {
            let cause = io::Error::last_os_error();
            return if is_passing(&cause) { Ok([false; 2]) } else { Err(cause) };
        }
        Ok(pipes.map(|pipe| pipe.revents != 0))
    }

    #[cfg(not(unix))]
    fn wait(&self, _for_output: bool, _longest: Duration) -> io::Result<[bool; 2]> {
        Err(ErrorKind::Unsupported.into())
    }
}

impl Drop for Pipes {
    fn drop(&mut self) {
        if !self.group.is_inherited() {
            self.await_end();
        }
    }
}

fn is_passing(cause: &io::Error) -> bool {
    matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// A simulator that does not read its requests must not hold us up beyond the timeout.
#[cfg(unix)]
fn never_block(input: &ChildStdin) -> io::Result<()> {
    // SAFETY: the descriptor is open, and the call takes no pointer.
    let status = unsafe { libc::fcntl(std::os::fd::AsRawFd::as_raw_fd(input), libc::F_SETFL, libc::O_NONBLOCK) };
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

#[cfg(not(unix))]
fn never_block(_input: &ChildStdin) -> io::Result<()> {
    Err(io::Error::new(ErrorKind::Unsupported, "simulators need a system of the Unix family"))
}
