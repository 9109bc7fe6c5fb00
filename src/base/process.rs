//! Other programs, none of whose processes outlives ours.

use std::io::{self, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(1);
/// The time that a program gets to clean up after itself.
pub(crate) const GRACE: Duration = Duration::from_millis(500);

/// It reads the number of a process group, and kills that group once its input ends. Only our process writes to that
/// input, so it ends when we do, even by SIGKILL. Linux's signal on the death of a parent cannot do this: it follows
/// the thread that has started the child, and does not reach the child's own children.
const GUARD: &str = "trap '' HUP INT TERM; read group || exit; read nothing; kill -s KILL -- -$group";

/// A child that leads its own process group. Dropping it ends them all, and so does the end of our process.
pub(crate) struct Group {
    pub child: Child,
    /// There is none on a system without a shell.
    guard: Option<Child>,
    owner: u32,
}

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", GUARD]).env_clear().stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut guard = as_leader(&mut shell).spawn().ok();
        let child = as_leader(command).spawn().inspect_err(|_| guard.iter_mut().for_each(end))?;
        if let Some(input) = guard.as_mut().and_then(|guard| guard.stdin.as_mut()) {
            let _ = input.write_all(format!("{}\n", child.id()).as_bytes());
        }
        Ok(Self { child, guard, owner: std::process::id() })
    }

    /// Whether it was started by the process that ours is a fork of. Then it is not ours to use or to end.
    pub fn is_inherited(&self) -> bool {
        self.owner != std::process::id()
    }

    /// Waits a short while for the child to end.
    pub fn status_soon(&mut self) -> Option<ExitStatus> {
        let began = Instant::now();
        loop {
            match self.child.try_wait() {
                Ok(None) if began.elapsed() < GRACE => std::thread::sleep(POLL),
                status => return status.ok().flatten(),
            }
        }
    }

    #[cfg(unix)]
    fn signal(&mut self, is_final: bool) {
        // SAFETY: `kill` takes no pointer, and the negative number names the child's own group.
        unsafe { libc::kill(-(self.child.id() as libc::pid_t), if is_final { libc::SIGKILL } else { libc::SIGTERM }) };
    }

    #[cfg(not(unix))]
    fn signal(&mut self, _is_final: bool) {}
}

impl Drop for Group {
    fn drop(&mut self) {
        if self.is_inherited() {
            return;
        }
        self.signal(false);
        self.status_soon();
        self.signal(true);
        self.guard.iter_mut().chain([&mut self.child]).for_each(end);
    }
}

fn end(child: &mut Child) {
    let _ = child.kill();
    let _ = child.wait();
}

/// In a group of its own, a process does not get the terminal's Ctrl-C either.
fn as_leader(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}
