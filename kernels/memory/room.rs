//! Buffers for a few values, which cost next to nothing: no allocation, and no clearing beyond the values.

use bytemuck::Zeroable;
use std::mem::MaybeUninit;
use std::slice;
use std::sync::atomic::AtomicU32;

/// Lends a slice: from the stack for up to `N` values, and else from the heap.
pub struct Room<T, const N: usize> {
    stack: [MaybeUninit<T>; N],
    heap: Option<Vec<T>>,
}

impl<T: Copy, const N: usize> Room<T, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { stack: [const { MaybeUninit::uninit() }; N], heap: None }
    }

    #[inline(always)]
    pub fn zeroed(&mut self, len: usize) -> &mut [T]
    where
        T: Zeroable,
    {
        if len > N {
            return self.heap.insert(zeroed_vec(len));
        }
        let first = self.stack.as_mut_ptr().cast::<T>();
        // SAFETY: the array has room for `len` values, which are zeroed first, and zeros are a `T`.
        unsafe {
            first.write_bytes(0, len);
            slice::from_raw_parts_mut(first, len)
        }
    }

    /// [`zeroed`](Self::zeroed), unless there is no memory.
    #[inline(always)]
    pub fn try_zeroed(&mut self, len: usize) -> Option<&mut [T]>
    where
        T: Zeroable,
    {
        Some(if len > N { self.heap.insert(try_zeroed_vec(len)?) } else { self.zeroed(len) })
    }

    /// Holds `values`, of which there are `most` or fewer.
    #[inline(always)]
    pub fn collect(&mut self, most: usize, values: impl Iterator<Item = T>) -> &mut [T] {
        if most > N {
            return self.heap.insert(values.collect());
        }
        let mut len = 0;
        for (place, value) in self.stack.iter_mut().zip(values) {
            place.write(value);
            len += 1;
        }
        // SAFETY: the loop has written the first `len` places.
        unsafe { slice::from_raw_parts_mut(self.stack.as_mut_ptr().cast(), len) }
    }
}

/// Below this the allocator has a block at hand, but does not look there for one that is to be zero.
const CLEARED_BYTES_MAX: usize = 4096;

/// A long one comes zeroed from the system, and is not touched here.
#[inline(never)]
pub fn zeroed_vec<T: Copy + Zeroable>(len: usize) -> Vec<T> {
    if len * size_of::<T>() > CLEARED_BYTES_MAX {
        return vec![T::zeroed(); len];
    }
    let mut values = Vec::with_capacity(len);
    values.resize(len, T::zeroed());
    values
}

/// An empty vector with room for `len` values, unless there is no memory.
#[inline]
pub fn try_vec<T>(len: usize) -> Option<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).ok().and(Some(values))
}

pub fn try_zeroed_vec<T: Copy + Zeroable>(len: usize) -> Option<Vec<T>> {
    let mut values = try_vec(len)?;
    values.resize(len, T::zeroed());
    Some(values)
}

/// Words that several threads may write. A relaxed store is a plain one.
#[inline]
pub fn shared(words: &mut [u32]) -> &[AtomicU32] {
    const { assert!(align_of::<AtomicU32>() == align_of::<u32>()) };
    // SAFETY: the two types have one size and alignment, and nothing else reaches the words while they are lent.
    unsafe { slice::from_raw_parts(words.as_mut_ptr().cast(), words.len()) }
}
