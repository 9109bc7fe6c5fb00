//! The allocator of the command and of the Python package.

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator, with huge pages for large blocks. Large tables are read at random and faulted in page by
/// page, and huge pages make both cheaper. The function is called when an allocation fails.
#[derive(Debug)]
pub struct Allocator(pub fn());

impl Allocator {
    #[inline]
    fn advised(&self, block: *mut u8, size: usize) -> *mut u8 {
        if block.is_null() {
            self.0();
            return block;
        }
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
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.advised(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
