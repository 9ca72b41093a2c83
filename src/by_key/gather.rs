//! Moving values that need not be `Copy` into a new order, through a buffer.
//!
//! The buffer holds only bytes, and no code of the caller's runs between the first copy and the last.
//! So the slice owns each value once, before and after.

use crate::argsort::rows::RowNumber;
use crate::base::worker::Worker;
use crate::kernels::Lane;
use std::mem::{self, MaybeUninit};
use std::ptr;

/// A few values are gathered on the stack, in this many bytes.
const STACK_BYTES: usize = 2048;

#[repr(align(64))]
struct StackRoom {
    _bytes: [u8; STACK_BYTES],
}

/// The values to sort, and whether other threads may move them.
pub struct Values<'a, T> {
    slice: &'a mut [T],
    is_send: bool,
}

/// Where a gather reads and writes.
struct Places<T> {
    values: *mut T,
    buffer: *mut T,
}

// SAFETY: only values that are `Send` are shared out, and each is copied by one thread.
unsafe impl<T> Sync for Places<T> {}

impl<'a, T> Values<'a, T> {
    /// Values that stay on this thread.
    pub fn local(slice: &'a mut [T]) -> Self {
        Self { slice, is_send: false }
    }

    pub fn shared(slice: &'a mut [T]) -> Self
    where
        T: Send,
    {
        Self { slice, is_send: true }
    }

    pub fn as_slice(&mut self) -> &mut [T] {
        self.slice
    }

    /// How many of the worker's threads may move them.
    pub(super) fn threads(&self, worker: &Worker) -> usize {
        if self.is_send { worker.threads() } else { 1 }
    }

    /// Puts the value of `rows[i]` in place `i`. Returns false, with nothing moved, if there is no memory
    /// for the buffer. The rows must be those of an argsort or a lexsort, which name each row once whatever
    /// the keys are.
    #[inline(always)]
    pub(super) fn gather<R: RowNumber>(&mut self, worker: &mut Worker, rows: &mut [R]) -> bool {
        let len = self.slice.len();
        assert_eq!(rows.len(), len);
        debug_assert!(rows.iter().all(|row| row.index() < len));
        debug_assert_eq!(
            rows.iter().fold(0, |all, row| all ^ row.index()),
            (0..len).fold(0, |all, row| all ^ row)
        );
        let (mut on_stack, mut on_heap) = (MaybeUninit::<StackRoom>::uninit(), Vec::<T>::new());
        let buffer = if size_of_val(self.slice) <= STACK_BYTES
            && align_of::<T>() <= align_of::<StackRoom>()
        {
            on_stack.as_mut_ptr().cast::<T>()
        } else if on_heap.try_reserve_exact(len).is_ok() {
            on_heap.as_mut_ptr()
        } else {
            return false;
        };
        let places = &Places { values: self.slice.as_mut_ptr(), buffer };
        let fill = |part: &mut [R], start: usize| {
            let &Places { values, buffer } = places;
            for (at, row) in (start..).zip(part) {
                // SAFETY: the row is that of a value, and the buffer is aligned and has a place for each.
                unsafe { ptr::copy_nonoverlapping(values.add(row.index()), buffer.add(at), 1) };
            }
        };
        let give_back = |part: &mut [R], start: usize| {
            let &Places { values, buffer } = places;
            // SAFETY: the buffer now has each value once. No job can panic, so all come back, and the
            // vector's length stays zero, so it drops none.
            unsafe { ptr::copy_nonoverlapping(buffer.add(start), values.add(start), part.len()) };
        };
        if self.threads(worker) > 1 {
            worker.for_each_part(rows, fill);
            worker.for_each_part(rows, give_back);
        } else {
            fill(rows, 0);
            give_back(rows, 0);
        }
        true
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
