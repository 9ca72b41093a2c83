//! Moving values that need not be `Copy` into a new order, through a buffer.
//!
//! The buffer holds only bytes, and no code of the caller's runs between the first copy and the last.
//! So the slice owns each value once, before and after.

use crate::argsort::paths::RowNumber;
use crate::kernels::Lane;
use std::mem::{self, MaybeUninit};
use std::ptr;

/// A few values are gathered on the stack, in this many bytes.
const STACK_BYTES: usize = 2048;

#[repr(align(64))]
struct StackRoom {
    _bytes: [u8; STACK_BYTES],
}

/// Each row of a slice, once. Only an argsort makes one, and it does so whatever the keys are.
#[derive(Clone, Copy)]
pub struct Permutation<'a, R>(&'a [R]);

impl<'a, R: RowNumber> Permutation<'a, R> {
    /// The rows must be those of an argsort of `len` keys.
    #[inline(always)]
    pub(super) fn of_argsort(rows: &'a [R], len: usize) -> Self {
        assert_eq!(rows.len(), len);
        debug_assert!(rows.iter().all(|row| row.index() < len));
        debug_assert_eq!(
            rows.iter().fold(0, |all, row| all ^ row.index()),
            (0..len).fold(0, |all, row| all ^ row)
        );
        Self(rows)
    }

    /// Puts the value of the `i`-th row in place `i`. Returns false, with nothing moved, if there is no
    /// memory for the buffer.
    #[inline(always)]
    pub fn gather<T>(self, values: &mut [T]) -> bool {
        assert_eq!(self.0.len(), values.len());
        let (mut on_stack, mut on_heap) = (MaybeUninit::<StackRoom>::uninit(), Vec::<T>::new());
        let buffer =
            if size_of_val(values) <= STACK_BYTES && align_of::<T>() <= align_of::<StackRoom>() {
                on_stack.as_mut_ptr().cast::<T>()
            } else if on_heap.try_reserve_exact(values.len()).is_ok() {
                on_heap.as_mut_ptr()
            } else {
                return false;
            };
        // SAFETY: the buffer is aligned, and has room for all values. It gets each of them once, and
        // gives them all back. The vector's length stays zero, so it drops none.
        unsafe {
            copy_rows(values.as_ptr(), self.0, buffer);
            ptr::copy_nonoverlapping(buffer, values.as_mut_ptr(), self.0.len());
        }
        true
    }

    /// `gather`, shared out.
    #[cfg(feature = "rayon")]
    pub fn par_gather<T: Send>(
        self,
        worker: &mut crate::base::worker::Worker,
        values: &mut [T],
    ) -> bool {
        /// The values, while threads copy their bytes.
        struct Source<T>(*const T);
        // SAFETY: the threads only read, and each value is read by one of them.
        unsafe impl<T: Send> Sync for Source<T> {}

        assert_eq!(self.0.len(), values.len());
        let mut on_heap = Vec::<T>::new();
        if on_heap.try_reserve_exact(values.len()).is_err() {
            return false;
        }
        let (buffer, source) =
            (&mut on_heap.spare_capacity_mut()[..values.len()], &Source(values.as_ptr()));
        // SAFETY: each part of the buffer has room for its own rows.
        worker.for_each_part(buffer, |part, start| unsafe {
            copy_rows({ source }.0, &self.0[start..][..part.len()], part.as_mut_ptr().cast());
        });
        let gathered = &Source(buffer.as_ptr().cast::<T>());
        // SAFETY: the buffer now has each value once. These jobs cannot panic, so all come back.
        worker.for_each_part(values, |part, start| unsafe {
            ptr::copy_nonoverlapping({ gathered }.0.add(start), part.as_mut_ptr(), part.len());
        });
        true
    }
}

/// # Safety
/// Each row is that of a value at `from`, and `to` has separate room for as many values.
#[inline(always)]
unsafe fn copy_rows<T>(from: *const T, rows: &[impl RowNumber], to: *mut T) {
    for (at, row) in rows.iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { ptr::copy_nonoverlapping(from.add(row.index()), to.add(at), 1) };
    }
}

/// The rank of each value, in `room`; or nothing if the values are in order.
#[inline(always)]
pub fn ranks_unless_sorted<'a, T, L: Lane>(
    values: &[T],
    room: &'a mut [MaybeUninit<L>],
    mut rank: impl FnMut(&T) -> L,
) -> Option<&'a [L]> {
    let (room, mut last) = (&mut room[..values.len()], L::MIN);
    let mut descends = |(slot, value): (&mut MaybeUninit<L>, &T)| {
        let before = mem::replace(&mut last, *slot.write(rank(value)));
        last < before
    };
    let (fours, _) = room.as_chunks_mut::<4>();
    let mut fours = fours.iter_mut().zip(values.as_chunks::<4>().0);
    // The loop's own work would show beside so little, unless four values share it.
    let descent = fours.position(|(slots, four)| {
        slots.iter_mut().zip(four).fold(false, |any, pair| any | descends(pair))
    });
    let done = descent.map_or(values.len() / 4 * 4, |four| 4 * (four + 1));
    let rest = room[done..].iter_mut().zip(&values[done..]);
    let is_unsorted = rest.fold(descent.is_some(), |any, pair| any | descends(pair));
    // SAFETY: the first loop wrote the slots before `done`, and the second the others.
    is_unsorted.then(|| unsafe { room.assume_init_ref() })
}
