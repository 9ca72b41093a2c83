//! Quadsort's parity merge, of the two halves of a short slice.

use std::hint::select_unpredictable;
use std::mem::MaybeUninit;
use std::ptr;

/// The merge notes where each value comes from in a byte.
pub const LEN_MAX: usize = 256;

/// Merges from both ends. Each end takes half of the values, so neither can run out, and no bound is
/// tested. The ends look at each other's values, so all choices are made before any value is copied.
///
/// # Safety
/// `runs` has 2 to `LEN_MAX` values, and `out` has room for them. Its second run starts at `len / 2`.
#[inline(always)]
pub unsafe fn parity_merge<T>(runs: &[T], out: *mut T, is_less: &mut impl FnMut(&T, &T) -> bool) {
    let len = runs.len();
    let half = runs.len() / 2;
    let from = runs.as_ptr();
    debug_assert!((2..=LEN_MAX).contains(&len));
    let sources = &mut [const { MaybeUninit::<u8>::uninit() }; LEN_MAX][..len];
    let mut left = 0;
    let mut right = half;
    let mut left_end = half;
    let mut right_end = len;
    for step in 0..half {
        // SAFETY: before step `n` each position has moved at most `n` places, so it is in its run.
        let (from_right, from_left) = unsafe {
            (
                is_less(&*from.add(right), &*from.add(left)),
                is_less(&*from.add(right_end - 1), &*from.add(left_end - 1)),
            )
        };
        sources[step].write(select_unpredictable(from_right, right, left) as u8);
        sources[len - 1 - step]
            .write((select_unpredictable(from_left, left_end, right_end) - 1) as u8);
        left += usize::from(!from_right);
        right += usize::from(from_right);
        left_end -= usize::from(from_left);
        right_end -= usize::from(!from_left);
    }
    if len % 2 == 1 {
        let is_left = left < left_end;
        sources[half].write(select_unpredictable(is_left, left, right) as u8);
        left += usize::from(is_left);
    }
    // SAFETY: every source was written, and if the ends meet, those are all different.
    unsafe {
        if left != left_end {
            // The ends claim the same value: the comparator contradicts itself.
            return ptr::copy_nonoverlapping(from, out, len);
        }
        for (at, source) in sources.iter().enumerate() {
            ptr::copy_nonoverlapping(from.add(source.assume_init().into()), out.add(at), 1);
        }
    }
}
