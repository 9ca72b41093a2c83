//! One block of memory that a call cuts into its buffers.
//!
//! So a call that has its block cannot run out of memory later. And an allocator that sees one large block keeps its
//! pages for the next call, where it would give those of several smaller ones back to the system.

use super::hints::CACHE_LINE;
use std::mem::{self, MaybeUninit};
use std::slice;

/// Each buffer starts on one of these.
#[repr(align(64))]
pub struct ArenaLine {
    _bytes: [u8; CACHE_LINE],
}

/// What is left of the block.
pub struct Arena<'a>(&'a mut [MaybeUninit<ArenaLine>]);

impl<'a> Arena<'a> {
    #[inline(always)]
    pub fn new(lines: &'a mut [MaybeUninit<ArenaLine>]) -> Self {
        Self(lines)
    }

    /// The bytes that are left.
    #[inline(always)]
    pub fn len(&self) -> usize {
        size_of_val(self.0)
    }

    /// What is cut from the result is free again once that is gone.
    #[inline(always)]
    pub fn lend(&mut self) -> Arena<'_> {
        Arena(self.0)
    }

    /// Cuts off room for `len` values, and up to a line more. Panics if there is not that much.
    #[inline(always)]
    pub fn uninit<T>(&mut self, len: usize) -> &'a mut [MaybeUninit<T>] {
        const { assert!(align_of::<T>() <= CACHE_LINE) };
        let lines = len.saturating_mul(size_of::<T>()).div_ceil(CACHE_LINE);
        let (taken, left) = mem::take(&mut self.0).split_at_mut(lines);
        self.0 = left;
        // SAFETY: the lines are aligned for `T`, have the bytes for `len` values, and are no longer the arena's.
        unsafe { slice::from_raw_parts_mut(taken.as_mut_ptr().cast(), len) }
    }

    /// Holds what `make` makes of each of `sources`. Also returns whether `holds` is true of all that; once it is not, a plainer
    /// loop takes over.
    #[inline(always)]
    pub fn mapped<S, T: Copy>(
        &mut self,
        sources: &[S],
        mut make: impl FnMut(&S) -> T,
        mut holds: impl FnMut(&T) -> bool,
    ) -> (&'a mut [T], bool) {
        let room = self.uninit(sources.len());
        let mut at = 0;
        let mut all_hold = true;
        while at < sources.len() && all_hold {
            all_hold = holds(room[at].write(make(&sources[at])));
            at += 1;
        }
        while at < sources.len() {
            room[at].write(make(&sources[at]));
            at += 1;
        }
        // SAFETY: every value was just written.
        (unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), sources.len()) }, all_hold)
    }

    #[inline(always)]
    pub fn filled<T: Copy>(&mut self, len: usize, value: T) -> &'a mut [T] {
        let room = self.uninit(len);
        room.fill(MaybeUninit::new(value));
        // SAFETY: every value was just written.
        unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), len) }
    }
}
