//! A partition through a buffer, which keeps the order of each side.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;
use std::ptr;

/// Moves the values that `goes_left` of `values[pivot]` to the front, and returns how many they are.
///
/// The slice owns the values until all are compared, so a panic loses nothing. Those that go left fill
/// the buffer from its start, and the others from its end.
pub fn partition<T>(
    values: &mut [T],
    pivot: usize,
    buffer: &mut [MaybeUninit<T>],
    mut goes_left: impl FnMut(&T, &T) -> bool,
) -> usize {
    let len = values.len();
    let buffer = buffer[..len].as_mut_ptr().cast::<T>();
    let source = &*values;
    let pivot_value = &source[pivot];
    let mut left = 0;
    let mut send = |at: usize, value: &T| {
        let is_left = goes_left(value, pivot_value);
        debug_assert!(left <= at && at < len);
        // SAFETY: `at - left` values have gone right, so both places are free ones of the buffer.
        let place =
            unsafe { select_unpredictable(is_left, buffer, buffer.add(len - 1 - at)).add(left) };
        // SAFETY: `place` is a free one of the buffer, which lies apart from the values.
        unsafe { ptr::copy_nonoverlapping(value, place, 1) };
        left += usize::from(is_left);
        place
    };
    source[..pivot].iter().enumerate().for_each(|(at, value)| _ = send(at, value));
    let pivot_place = send(pivot, pivot_value);
    (pivot + 1..).zip(&source[pivot + 1..]).for_each(|(at, value)| _ = send(at, value));
    // SAFETY: the buffer has each value once. The pivot was compared after it was copied, which may have
    // changed it through a `Cell`, so it is copied again.
    unsafe {
        ptr::copy_nonoverlapping(pivot_value, pivot_place, 1);
        let values = values.as_mut_ptr();
        ptr::copy_nonoverlapping(buffer, values, left);
        for back in 0..len - left {
            ptr::copy_nonoverlapping(buffer.add(len - 1 - back), values.add(left + back), 1);
        }
    }
    left
}
