//! Lomuto's partition without a branch, for values that are cheap to move.
//!
//! ```text
//!   | go left | the others | gap | unread |
//! ```
//!
//! The first value is taken out, which leaves a gap. Each step moves the first of the others into the
//! gap, and the next unread value into its place: two moves, whatever the comparison says.

use super::hole::Hole;
use std::mem::{self, MaybeUninit};
use std::ptr;

/// Steps for each test of the loop's end.
const TURN: usize = 4;

/// Moves the values that `goes_left` to the front, and returns how many they are.
#[inline(always)]
pub fn partition<T>(values: &mut [T], mut goes_left: impl FnMut(&T) -> bool) -> usize {
    let len = values.len();
    let start = values.as_mut_ptr();
    if len == 0 {
        return 0;
    }
    // SAFETY: there is a first value. It is out of the slice until the last step, or until a panic.
    let mut first = unsafe { start.cast::<MaybeUninit<T>>().read() };
    // SAFETY: each step keeps `hole.to` on the gap.
    let mut hole = unsafe { Hole::new(first.as_mut_ptr(), start, 1) };
    let mut left = 0;
    let held = hole.from.cast_mut();
    let mut step = |next: *mut T| {
        debug_assert!(start.wrapping_add(left) <= hole.to && hole.to < start.wrapping_add(len));
        // SAFETY: `next` is a value that has not been read. The first of the others is in the slice,
        // and is the gap itself if there are none.
        unsafe {
            let is_left = goes_left(&*next);
            ptr::copy(start.add(left), hole.to, 1);
            ptr::copy_nonoverlapping(next, start.add(left), 1);
            hole.to = next;
            left += usize::from(is_left);
        }
    };
    let mut at = 1;
    while at + TURN <= len {
        (0..TURN).for_each(|offset| step(start.wrapping_add(at + offset)));
        at += TURN;
    }
    (at..=len).for_each(|at| step(if at < len { start.wrapping_add(at) } else { held }));
    mem::forget(hole);
    left
}
