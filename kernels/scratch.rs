//! The bounded working memory of one sort.

use super::hints::CACHE_LINE;
use bytemuck::Pod;
use std::mem::MaybeUninit;
use std::{ptr, slice};

/// A buffer that is allocated on first use, and whose allocation may fail.
pub struct Scratch {
    buffer: Vec<u8>,
    limit: usize,
    /// How many keys fewer than usual the next bucket leaf should put in a bucket.
    pub(super) leaf_relief: usize,
}

impl Scratch {
    /// The promised 1 MiB, less some room for what rayon and the callers keep on the heap.
    pub const LIMIT: usize = (1 << 20) - (32 << 10);
    /// What alignment may take from the limit.
    pub const PADDING: usize = CACHE_LINE;

    pub const fn new() -> Self {
        Self::with_limit(Self::LIMIT)
    }

    pub const fn with_limit(limit: usize) -> Self {
        Self { buffer: Vec::new(), limit, leaf_relief: 0 }
    }

    /// The most values of `T` that a request may ask for.
    pub fn capacity<T>(&self) -> usize {
        self.limit.saturating_sub(CACHE_LINE) / size_of::<T>()
    }

    /// Room for `len` values, starting on a cache line.
    pub(super) fn uninit<T: Pod>(&mut self, len: usize) -> Option<&mut [MaybeUninit<T>]> {
        const { assert!(align_of::<T>() <= CACHE_LINE) };
        if len > self.capacity::<T>() {
            return None;
        }
        let bytes = len * size_of::<T>() + CACHE_LINE;
        if bytes > self.buffer.capacity() {
            self.grow(bytes)?;
        }
        let start = self.buffer.as_mut_ptr();
        let padding = start.addr().wrapping_neg() % CACHE_LINE;
        debug_assert!(padding + len * size_of::<T>() <= self.buffer.capacity());
        // SAFETY: the buffer holds the padding and `len` values after it, aligned by that padding.
        Some(unsafe { slice::from_raw_parts_mut(start.add(padding).cast(), len) })
    }

    fn grow(&mut self, bytes: usize) -> Option<()> {
        // Freeing first keeps the peak within the limit; rounding up makes growing rare.
        self.buffer = Vec::new();
        if bytes > self.limit
            || self.buffer.try_reserve_exact(bytes.next_power_of_two().min(self.limit)).is_err()
        {
            // Asking again for every piece would be slow, and no likelier to work.
            self.limit = 0;
            return None;
        }
        Some(())
    }

    #[inline(always)]
    pub fn filled<T: Pod>(&mut self, len: usize, value: T) -> Option<&mut [T]> {
        let room = self.uninit(len)?;
        room.fill(MaybeUninit::new(value));
        // SAFETY: every value was just written.
        Some(unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), len) })
    }

    pub fn copy_of<T: Pod>(&mut self, values: &[T]) -> Option<&mut [T]> {
        let room = self.uninit::<T>(values.len())?.as_mut_ptr().cast::<T>();
        // SAFETY: the room is as long as `values`, is ours alone, and is written before it is read.
        unsafe {
            ptr::copy_nonoverlapping(values.as_ptr(), room, values.len());
            Some(slice::from_raw_parts_mut(room, values.len()))
        }
    }
}
