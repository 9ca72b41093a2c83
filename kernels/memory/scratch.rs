//! The bounded working memory of one sort.

use super::arena::Arena;
use super::hints::CACHE_LINE;
use std::{ptr, slice};

/// A buffer that is allocated on first use, and whose allocation may fail.
pub struct Scratch {
    buffer: Vec<u8>,
    limit: usize,
}

impl Scratch {
    /// The promised 1 MiB, less some room for what rayon and the callers keep on the heap.
    pub const LIMIT: usize = (1 << 20) - (64 << 10);

    pub const fn new() -> Self {
        Self::with_limit(Self::LIMIT)
    }

    pub const fn with_limit(limit: usize) -> Self {
        Self { buffer: Vec::new(), limit }
    }

    /// Frees the buffer, and returns an empty scratch with the same limit.
    pub fn release(&mut self) -> Self {
        self.buffer = Vec::new();
        Self::with_limit(self.limit)
    }

    /// A second scratch of `bytes`, for a step that asks this one for `own` bytes while it lives.
    /// Together they stay within this one's limit.
    pub fn share(&mut self, bytes: usize, own: usize) -> Option<Self> {
        let kept = self.limit.checked_sub(bytes)?;
        if self.buffer.capacity() > kept {
            self.buffer = Vec::new();
        }
        ((own + CACHE_LINE).next_power_of_two() <= kept).then(|| Self::with_limit(bytes))
    }

    #[cfg(all(test, feature = "rayon"))]
    pub fn held_bytes(&self) -> usize {
        self.buffer.capacity()
    }

    /// The most values of `T` that a request may ask for. One line is for the buffer's alignment.
    pub fn capacity<T>(&self) -> usize {
        (self.limit / CACHE_LINE).saturating_sub(1) * CACHE_LINE / size_of::<T>()
    }

    /// At least so many `bytes`, to cut lists from.
    pub(in crate::kernels) fn arena(&mut self, bytes: usize) -> Option<Arena<'_>> {
        if bytes > self.capacity::<u8>() {
            return None;
        }
        let padded = bytes.next_multiple_of(CACHE_LINE) + CACHE_LINE;
        if padded > self.buffer.capacity() {
            // Freeing first keeps the peak within the limit; rounding up makes growing rare.
            self.buffer = Vec::new();
            if self.buffer.try_reserve_exact(padded.next_power_of_two().min(self.limit)).is_err() {
                // Asking again for every piece would be slow, and no likelier to work.
                self.limit = 0;
                return None;
            }
        }
        // SAFETY: any bytes, written or not, are a line that may be unwritten.
        Some(Arena::new(unsafe { self.buffer.spare_capacity_mut().align_to_mut() }.1))
    }

    #[inline(always)]
    pub fn filled<T: Copy>(&mut self, len: usize, value: T) -> Option<&mut [T]> {
        Some(self.arena(len.checked_mul(size_of::<T>())?)?.filled(len, value))
    }

    pub fn copy_of<T: Copy>(&mut self, values: &[T]) -> Option<&mut [T]> {
        let room =
            self.arena(size_of_val(values))?.uninit::<T>(values.len()).as_mut_ptr().cast::<T>();
        // SAFETY: the room is as long as `values`, is ours alone, and is written before it is read.
        unsafe {
            ptr::copy_nonoverlapping(values.as_ptr(), room, values.len());
            Some(slice::from_raw_parts_mut(room, values.len()))
        }
    }
}
