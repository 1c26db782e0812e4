//! The command's allocator: the system's, except that running out of memory is an error like any other.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::io::files::interrupt;

const MESSAGE: &str = "redpoll: error: out of memory; give the job more, or lower -t, --memory or --max-depth\n";

/// Removes the unfinished files and ends with status 1, where Rust would abort and leave them.
pub struct Allocator;

#[inline(always)]
fn or_abandon(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        interrupt::abandon_with(MESSAGE);
    }
    block
}

// SAFETY: each method hands its arguments to the system's allocator and returns its answer, or never returns.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        or_abandon(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        or_abandon(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        or_abandon(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
