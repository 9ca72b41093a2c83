//! An allocator that counts and can refuse. It does so for each thread apart, so tests do not disturb each other.

#![cfg_attr(not(feature = "rayon"), allow(dead_code, reason = "some parts are only for pools"))]

use lanesort::Isa;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
    static PEAK: Cell<isize> = const { Cell::new(0) };
    /// How many more requests are granted.
    static GRANTED: Cell<usize> = const { Cell::new(usize::MAX) };
    static LARGEST_GRANTED: Cell<usize> = const { Cell::new(usize::MAX) };
    static TOTAL: Cell<Option<&'static Total>> = const { Cell::new(None) };
}

/// What some threads hold together.
#[derive(Default)]
pub struct Total {
    held: AtomicIsize,
    peak: AtomicIsize,
}

impl Total {
    pub fn count_this_thread(&'static self) {
        TOTAL.set(Some(self));
    }

    /// The most that they have held at once, beyond what they hold now.
    pub fn take_peak(&self) -> usize {
        let held = self.held.load(Relaxed);
        (self.peak.swap(held, Relaxed) - held) as usize
    }
}

/// From now on, this thread gets no block of more than so many `bytes`.
pub fn grant_up_to(bytes: usize) {
    LARGEST_GRANTED.set(bytes);
}

struct Metered;

#[global_allocator]
static ALLOCATOR: Metered = Metered;

fn note(bytes: isize) {
    HELD.set(HELD.get() + bytes);
    PEAK.set(PEAK.get().max(HELD.get()));
    if let Some(total) = TOTAL.get() {
        total.peak.fetch_max(total.held.fetch_add(bytes, Relaxed) + bytes, Relaxed);
    }
}

// SAFETY: every request goes to `System` unchanged, or fails.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(left) =
            GRANTED.get().checked_sub(1).filter(|_| layout.size() <= LARGEST_GRANTED.get())
        else {
            return std::ptr::null_mut();
        };
        GRANTED.set(left);
        note(layout.size() as isize);
        // SAFETY: `layout` has a size, as `GlobalAlloc` requires of our caller too.
        unsafe { System.alloc(layout) }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note(-(layout.size() as isize));
        // SAFETY: every block is the system allocator's, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

pub fn reset() {
    HELD.set(0);
    PEAK.set(0);
}

/// The most bytes that this thread has held since its reset.
pub fn peak() -> usize {
    PEAK.get() as usize
}

pub fn peak_of(work: impl FnOnce()) -> usize {
    // Reading `LANESORT_ISA` allocates, once.
    let _ = Isa::detect();
    reset();
    work();
    peak()
}

pub fn without_memory(work: impl FnOnce()) {
    with_requests(0, work);
}

pub fn with_requests(granted: usize, work: impl FnOnce()) {
    GRANTED.set(granted);
    work();
    GRANTED.set(usize::MAX);
}
