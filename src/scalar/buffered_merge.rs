//! Quadsort's stable merges through a buffer.
//!
//! Two rules keep them sound whatever a comparator does. The source owns the values until a merge
//! has ended, so a panic loses nothing. And no value is compared after it was copied, so what a
//! comparator changes through a `Cell` is never lost with a stale copy.

use super::hole::Hole;
use super::parity_merge::{self, parity_merge};
use super::rotation_merge::{cut, cut_runs};
use super::short;
use std::hint::select_unpredictable;
use std::mem::{self, MaybeUninit};
use std::{ptr, slice};

/// Values that the cross merge tries to move at once, and its steps at each end when it cannot.
const STRIDE: usize = 16;
/// From here a merge repays the search that cuts it in two.
const TWO_MERGES_MIN: usize = 256;
/// When one run is this many times the other, searching it beats stepping through it.
const UNEVEN: usize = 16;

/// Merges four sorted blocks of `block` values, the last perhaps shorter: two merges into the buffer,
/// and one back.
#[inline(always)]
pub fn ping_pong<T>(
    values: &mut [T],
    block: usize,
    buffer: &mut [MaybeUninit<T>],
    is_less: &mut impl FnMut(&T, &T) -> bool,
) {
    let len = values.len();
    let buffer = buffer[..values.len()].as_mut_ptr().cast::<T>();
    let (front, back) = values.split_at(2 * block);
    // SAFETY: the buffer is as long as `values`, and the two merges fill it.
    unsafe {
        merge_into(front, block, buffer, is_less);
        merge_into(back, block, buffer.add(front.len()), is_less);
        merge_back(buffer, 2 * block, values.as_mut_ptr(), len, is_less);
    }
}

/// # Safety
/// `buffer` holds current copies of the `len` values at `values`, in any order.
#[inline(always)]
unsafe fn merge_back<T>(
    buffer: *const T,
    mid: usize,
    values: *mut T,
    len: usize,
    is_less: &mut impl FnMut(&T, &T) -> bool,
) {
    // SAFETY: the buffer owns the values until the merge has written them all back.
    unsafe {
        let on_panic = Hole::new(buffer, values, len);
        merge_into(slice::from_raw_parts(buffer, len), mid, values, is_less);
        mem::forget(on_panic);
    }
}

/// Writes a copy of each value of the two runs to `out`, merged.
///
/// # Safety
/// `out` has room for `runs`, apart from them.
#[inline(always)]
unsafe fn merge_into<T>(
    runs: &[T],
    mid: usize,
    out: *mut T,
    is_less: &mut impl FnMut(&T, &T) -> bool,
) {
    let (left, right) = runs.split_at(mid);
    // SAFETY: `out` has room for both runs, apart from them. The parity merge gets the equal halves that it needs.
    unsafe {
        if mid == runs.len() / 2 && (2..=parity_merge::LEN_MAX).contains(&runs.len()) {
            parity_merge(runs, out, is_less);
        } else {
            cross_merge(left, right, out, is_less);
        }
    }
}

/// What is left of two runs, and of their output, as ranges of pointers.
struct Merging<T> {
    left: *const T,
    left_end: *const T,
    right: *const T,
    right_end: *const T,
    out: *mut T,
    out_end: *mut T,
}

/// Every method requires that the ranges are valid, and that each run it reads has the values.
impl<T> Merging<T> {
    #[inline(always)]
    unsafe fn new(left: &[T], right: &[T], out: *mut T) -> Self {
        let a = left.as_ptr_range();
        let b = right.as_ptr_range();
        // SAFETY: the caller gives room for both runs.
        let out_end = unsafe { out.add(left.len() + right.len()) };
        Self { left: a.start, left_end: a.end, right: b.start, right_end: b.end, out, out_end }
    }

    #[inline(always)]
    fn lens(&self) -> (usize, usize) {
        debug_assert!(self.left <= self.left_end && self.right <= self.right_end);
        let len = |start: *const T, end: *const T| (end.addr() - start.addr()) / size_of::<T>();
        (len(self.left, self.left_end), len(self.right, self.right_end))
    }

    /// Copies some of the left run and then some of the right one.
    #[inline(always)]
    unsafe fn take(&mut self, from_left: usize, from_right: usize) {
        debug_assert!(from_left <= self.lens().0 && from_right <= self.lens().1);
        // SAFETY: each run has so many values left, and the output has a place for every value left.
        unsafe {
            ptr::copy_nonoverlapping(self.left, self.out, from_left);
            ptr::copy_nonoverlapping(self.right, self.out.add(from_left), from_right);
            self.left = self.left.add(from_left);
            self.right = self.right.add(from_right);
            self.out = self.out.add(from_left + from_right);
        }
    }

    #[inline(always)]
    unsafe fn take_least(&mut self, is_less: &mut impl FnMut(&T, &T) -> bool) {
        debug_assert!(self.left < self.left_end && self.right < self.right_end);
        // SAFETY: both runs have a value left, and the output has a place for every value left.
        unsafe {
            let from_right = is_less(&*self.right, &*self.left);
            ptr::copy_nonoverlapping(
                select_unpredictable(from_right, self.right, self.left),
                self.out,
                1,
            );
            self.left = self.left.add((!from_right).into());
            self.right = self.right.add(from_right.into());
            self.out = self.out.add(1);
        }
    }

    #[inline(always)]
    unsafe fn take_greatest(&mut self, is_less: &mut impl FnMut(&T, &T) -> bool) {
        debug_assert!(self.left < self.left_end && self.right < self.right_end);
        // SAFETY: both runs have a value left, and the output a place for each. The copy allows for an output that
        // ends where the left run does.
        unsafe {
            let left = self.left_end.sub(1);
            let right = self.right_end.sub(1);
            let from_left = is_less(&*right, &*left);
            self.out_end = self.out_end.sub(1);
            ptr::copy(select_unpredictable(from_left, left, right), self.out_end, 1);
            self.left_end = left.add((!from_left).into());
            self.right_end = right.add(from_left.into());
        }
    }

    /// Moves the stretches at the front that are in order. Returns how many steps each end may then take.
    #[inline(always)]
    unsafe fn skip_ordered(&mut self, is_less: &mut impl FnMut(&T, &T) -> bool) -> usize {
        loop {
            let steps = STRIDE.min(self.lens().0.min(self.lens().1) / 2);
            // SAFETY: with that many steps, each run has two strides.
            unsafe {
                if steps == STRIDE && !is_less(&*self.right, &*self.left.add(STRIDE - 1)) {
                    self.take(STRIDE, 0);
                } else if steps == STRIDE && is_less(&*self.right.add(STRIDE - 1), &*self.left) {
                    self.take(0, STRIDE);
                } else {
                    return steps;
                }
            }
        }
    }
}

/// Merges runs of any lengths from both ends, moving stretches that are in order whole. Each step
/// waits for the one before, so a long merge is cut in two that step together.
///
/// # Safety
/// `out` has room for both runs, apart from them. `T` has a size.
#[inline(never)]
unsafe fn cross_merge<T>(
    left: &[T],
    right: &[T],
    out: *mut T,
    is_less: &mut impl FnMut(&T, &T) -> bool,
) {
    // SAFETY: `out` has room for both runs, apart from them, and so for each half at its offset. Each turn
    // tests that both runs have all the values it can take.
    unsafe {
        if left.len().min(right.len()) < TWO_MERGES_MIN {
            return finish_merge(Merging::new(left, right, out), is_less);
        }
        let cut = cut_runs(left, right, is_less);
        let left = left.split_at(cut.left);
        let right = right.split_at(cut.right);
        let mut low = Merging::new(left.0, right.0, out);
        let mut high = Merging::new(left.1, right.1, low.out_end);
        while low.skip_ordered(is_less) == STRIDE && high.skip_ordered(is_less) == STRIDE {
            for _ in 0..STRIDE {
                low.take_least(is_less);
                high.take_least(is_less);
                low.take_greatest(is_less);
                high.take_greatest(is_less);
            }
        }
        finish_merge(low, is_less);
        finish_merge(high, is_less);
    }
}

/// # Safety
/// The ranges are valid, and the output is apart from the runs.
#[inline(never)]
unsafe fn finish_merge<T>(mut runs: Merging<T>, is_less: &mut impl FnMut(&T, &T) -> bool) {
    // SAFETY: the output is apart from the runs, and has a place for each value. Each turn tests that both runs
    // have all the values it can take.
    unsafe {
        while let steps @ 2.. = runs.skip_ordered(is_less) {
            for _ in 0..steps {
                runs.take_least(is_less);
                runs.take_greatest(is_less);
            }
        }
        while let (left_len @ 1.., right_len @ 1..) = runs.lens() {
            let left = slice::from_raw_parts(runs.left, left_len);
            let right = slice::from_raw_parts(runs.right, right_len);
            if left_len / UNEVEN > right_len {
                runs.take(left.partition_point(|value| !is_less(&right[0], value)), 1);
            } else if right_len / UNEVEN > left_len {
                runs.take(0, right.partition_point(|value| is_less(value, &left[0])));
                runs.take(1, 0);
            } else {
                runs.take_least(is_less);
            }
        }
        let (left_len, right_len) = runs.lens();
        runs.take(left_len, right_len);
    }
}

/// The tail merge: moves only the second run to the buffer, and merges from the back.
fn tail_merge<T>(
    values: &mut [T],
    mid: usize,
    buffer: &mut [MaybeUninit<T>],
    is_less: &mut impl FnMut(&T, &T) -> bool,
) {
    let tail = values[mid..].len();
    let start = values.as_mut_ptr();
    let buffer = buffer[..tail].as_mut_ptr().cast::<T>();
    // SAFETY: the gap after what is left of the first run is as long as what is left in the buffer,
    // and the hole is set to those before each comparison.
    unsafe {
        ptr::copy_nonoverlapping(start.add(mid), buffer, tail);
        let mut hole = Hole::new(buffer, start.add(mid), tail);
        let left_end = start.add(mid);
        let right_end = buffer.add(tail);
        let out_end = start.add(mid + tail);
        let mut runs =
            Merging { left: start, left_end, right: buffer, right_end, out: start, out_end };
        while let (left_len @ 1.., right_len @ 1..) = runs.lens() {
            if left_len / UNEVEN > right_len {
                let last = &*runs.right_end.sub(1);
                let kept = slice::from_raw_parts(start, left_len)
                    .partition_point(|value| !is_less(last, value));
                ptr::copy(start.add(kept), start.add(kept + right_len), left_len - kept);
                runs.left_end = start.add(kept);
                runs.right_end = runs.right_end.sub(1);
                runs.out_end = start.add(kept + right_len - 1);
                ptr::copy_nonoverlapping(runs.right_end, runs.out_end, 1);
            } else {
                runs.take_greatest(is_less);
            }
            hole.to = runs.left_end.cast_mut();
            hole.len = runs.lens().1;
        }
    }
}

/// Merges two adjacent runs with a buffer of any size; where it is too short, by rotation.
pub fn merge<T>(
    values: &mut [T],
    mid: usize,
    buffer: &mut [MaybeUninit<T>],
    is_less: &mut impl FnMut(&T, &T) -> bool,
) {
    assert!(size_of::<T>() > 0);
    let len = values.len();
    let tail = values.len() - mid;
    if mid == 0 || tail == 0 || !is_less(&values[mid], &values[mid - 1]) {
        return;
    }
    if len <= buffer.len() && tail >= mid / 4 {
        let buffer = buffer.as_mut_ptr().cast::<T>();
        // SAFETY: the buffer has room for all the values, and gets them.
        unsafe {
            ptr::copy_nonoverlapping(values.as_ptr(), buffer, len);
            merge_back(buffer, mid, values.as_mut_ptr(), len, is_less);
        }
    } else if tail <= buffer.len() {
        tail_merge(values, mid, buffer, is_less);
    } else if tail == 1 {
        short::insert_last(values, is_less);
    } else {
        for (half, mid) in cut(values, mid, is_less).apply(values, <[T]>::rotate_left) {
            merge(half, mid, buffer, is_less);
        }
    }
}
