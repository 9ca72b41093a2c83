//! The bounded working memory of one sort.

use super::hints::CACHE_LINE;
use bytemuck::Pod;
use std::mem::MaybeUninit;
use std::{ptr, slice};

type Room<'a, T> = &'a mut [MaybeUninit<T>];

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

    /// The most values of `T` that a request may ask for.
    pub fn capacity<T>(&self) -> usize {
        self.limit.saturating_sub(CACHE_LINE) / size_of::<T>()
    }

    /// Room for `len` values, starting on a cache line.
    pub(in crate::kernels) fn uninit<T: Pod>(
        &mut self,
        len: usize,
    ) -> Option<&mut [MaybeUninit<T>]> {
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

    /// Room for two lists, each starting on a cache line.
    pub(in crate::kernels) fn uninit_pair<A: Pod, B: Pod>(
        &mut self,
        first_len: usize,
        second_len: usize,
    ) -> Option<(Room<'_, A>, Room<'_, B>)> {
        const { assert!(align_of::<A>() <= CACHE_LINE && align_of::<B>() <= CACHE_LINE) };
        let split = (first_len * size_of::<A>()).next_multiple_of(CACHE_LINE);
        let (first, second) =
            self.uninit::<u8>(split + second_len * size_of::<B>())?.split_at_mut(split);
        // SAFETY: each part is aligned, and has the bytes for its list.
        unsafe {
            Some((
                slice::from_raw_parts_mut(first.as_mut_ptr().cast(), first_len),
                slice::from_raw_parts_mut(second.as_mut_ptr().cast(), second_len),
            ))
        }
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
