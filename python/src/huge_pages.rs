//! Large blocks ask Linux for huge pages, as NumPy's do. With small ones, page faults make a long argsort
//! take about a quarter longer.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

const HUGE_PAGE_BYTES: usize = 2 << 20;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

static IS_WANTED: AtomicBool = AtomicBool::new(true);

struct HugePages;

/// As NumPy does, this reads it once, on import.
pub fn follow_numpys_variable() {
    let setting = std::env::var("NUMPY_MADVISE_HUGEPAGE").unwrap_or_default();
    IS_WANTED.store(setting.trim().parse() != Ok(0), Ordering::Relaxed);
}

/// Advises on the huge pages that lie wholly in a block that was just allocated, or is null.
fn advised(block: *mut u8, bytes: usize) -> *mut u8 {
    let skipped = block.addr().wrapping_neg() % HUGE_PAGE_BYTES;
    let advised = bytes.saturating_sub(skipped) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
    if advised > 0 && !block.is_null() && IS_WANTED.load(Ordering::Relaxed) {
        debug_assert!(skipped + advised <= bytes);
        // SAFETY: the range is within the block, and this advice changes no byte of it.
        unsafe { libc::madvise(block.add(skipped).cast(), advised, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: every block is the system allocator's.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: `layout` has a size, as `GlobalAlloc` requires of our caller too.
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: `layout` has a size, as `GlobalAlloc` requires of our caller too.
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: every block is the system allocator's, with this layout, and our caller has checked the new size.
        unsafe { System.realloc(block, layout, bytes) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: every block is the system allocator's, and this one has this layout.
        unsafe { System.dealloc(block, layout) }
    }
}
