//! The guard that keeps a slice whole when a comparator panics.
//!
//! Throughout these sorts a value that is out of its place is only bytes, in a `MaybeUninit` or
//! behind a raw pointer. A second copy of type `T` would break the aliasing rules of a `Box`.

use std::ptr;

/// Values that live outside the slice for now. Dropping this copies them into the gap they left.
pub struct Hole<T> {
    pub from: *const T,
    pub to: *mut T,
    pub len: usize,
}

impl<T> Hole<T> {
    /// # Safety
    /// Whenever the guard may drop, `from` holds the only live copies of `len` values, and `to` is a
    /// separate gap for them.
    #[inline(always)]
    pub unsafe fn new(from: *const T, to: *mut T, len: usize) -> Self {
        Self { from, to, len }
    }
}

impl<T> Drop for Hole<T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: `from` holds the only live copies of `len` values, and `to` is a separate gap for them.
        unsafe { ptr::copy_nonoverlapping(self.from, self.to, self.len) };
    }
}
