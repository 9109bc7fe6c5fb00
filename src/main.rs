//! The `ltlcheck` command.

use ltlcheck::job::Allocator;
use std::io::Write;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator(exit_out_of_memory);

/// Jobs stop by themselves near a cap on memory. An allocation that fails all the same ends the process with the exit
/// status of a limit, and not with an abort.
fn exit_out_of_memory() {
    let _ = std::io::stderr().write_all(b"error: out of memory: the job needs more than the system gives it\n");
    // SAFETY: `_exit` has no preconditions, and runs nothing that could allocate.
    unsafe { libc::_exit(3) }
}

fn main() -> ExitCode {
    ltlcheck::run_command_line(std::env::args_os()).into()
}
