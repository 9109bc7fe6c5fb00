//! The `ltlcheck` command.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::process::ExitCode;

/// The system's allocator. Jobs stop by themselves near a cap on memory. An allocation that fails all the same ends
/// the process with the exit status of a limit, and not with an abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        let _ = std::io::stderr().write_all(b"error: out of memory: the job needs more than the system gives it\n");
        // SAFETY: `_exit` has no preconditions, and runs nothing that could allocate.
        unsafe { libc::_exit(3) }
    }
    block
}

/// Large tables are read at random, and faulted in page by page. Huge pages make both cheaper.
#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    if size >= 4 << 20 {
        // The whole mapping gets the advice. One that it splits could no longer grow in place.
        let offset = block.addr() % 4096;
        // SAFETY: the advice changes no contents, and a refusal does no harm.
        unsafe { libc::madvise(block.wrapping_sub(offset).cast(), size + offset, libc::MADV_HUGEPAGE) };
    }
    let _ = size;
    block
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(or_exit(unsafe { System.alloc(layout) }), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(or_exit(unsafe { System.alloc_zeroed(layout) }), layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(or_exit(unsafe { System.realloc(block, layout, size) }), size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

fn main() -> ExitCode {
    ltlcheck::run_command_line(std::env::args_os()).into()
}
