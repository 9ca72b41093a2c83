//! Slices that touch an unreadable page.

use std::{ptr, slice};

/// A multiple of every page size.
const GUARD: usize = 64 << 10;
pub const ROOM: usize = 32 * GUARD;

/// Memory between two unreadable pages.
pub struct Fenced(*mut u8);

impl Fenced {
    pub fn new() -> Self {
        // SAFETY: a fresh mapping, of which the middle is made usable.
        unsafe {
            let start = libc::mmap(
                ptr::null_mut(),
                ROOM + 2 * GUARD,
                libc::PROT_NONE,
                libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
                -1,
                0,
            );
            assert_ne!(start, libc::MAP_FAILED);
            assert_eq!(
                libc::mprotect(start.add(GUARD), ROOM, libc::PROT_READ | libc::PROT_WRITE),
                0
            );
            Self(start.cast())
        }
    }

    pub fn against_a_fence<K: bytemuck::Pod>(&mut self, len: usize, at_end: bool) -> &mut [K] {
        // SAFETY: the usable part of the mapping, which `self` owns.
        let all: &mut [K] =
            bytemuck::cast_slice_mut(unsafe { slice::from_raw_parts_mut(self.0.add(GUARD), ROOM) });
        let start = if at_end { all.len() - len } else { 0 };
        &mut all[start..start + len]
    }
}

impl Drop for Fenced {
    fn drop(&mut self) {
        // SAFETY: the mapping from `new`, no longer borrowed.
        unsafe { libc::munmap(self.0.cast(), ROOM + 2 * GUARD) };
    }
}
