//! Branchless block partitioning, after BlockQuicksort (Edelkamp and Weiß).
//!
//! A block at each end is scanned first, noting the offsets of misplaced values without a branch.
//! Those are then exchanged in pairs. No comparison happens while a value is out of the slice.

use std::mem::MaybeUninit;
use std::ptr;

/// Offsets are bytes, and a longer block has fewer mispredicted loop ends.
const BLOCK: usize = 256;

/// The offsets of one block's misplaced values, ascending; those in `next..end` are still there.
struct Misplaced {
    offsets: [MaybeUninit<u8>; BLOCK],
    next: usize,
    end: usize,
}

impl Misplaced {
    fn new() -> Self {
        Self { offsets: [MaybeUninit::uninit(); BLOCK], next: 0, end: 0 }
    }

    /// Offsets count from the back of `block` if it is `REVERSED`.
    #[inline(always)]
    fn scan<T, const REVERSED: bool>(
        &mut self,
        block: &[T],
        mut is_misplaced: impl FnMut(&T) -> bool,
    ) {
        let len = block.len();
        assert!(len <= BLOCK);
        let mut end = 0;
        let mut note = |offset: usize| {
            debug_assert!(end <= offset && offset < len);
            // SAFETY: the offset is within the block. `end` grows by at most one for each offset, so
            // it is at most this one.
            let value = unsafe {
                self.offsets.get_unchecked_mut(end).write(offset as u8);
                block.get_unchecked(if REVERSED { len - 1 - offset } else { offset })
            };
            end += usize::from(is_misplaced(value));
        };
        for turn in 0..len / 4 {
            (0..4).for_each(|offset| note(4 * turn + offset));
        }
        (len / 4 * 4..len).for_each(note);
        self.next = 0;
        self.end = end;
    }

    fn waiting(&self) -> &[u8] {
        let offsets = &self.offsets[self.next..self.end];
        // SAFETY: `scan` wrote every offset before `end`.
        unsafe { std::slice::from_raw_parts(offsets.as_ptr().cast(), offsets.len()) }
    }
}

/// Moves the values that `goes_left` to the front, and returns how many they are.
pub fn partition<T>(values: &mut [T], mut goes_left: impl FnMut(&T) -> bool) -> usize {
    // The blocks being worked on are `start..start + left_len` and `end - right_len..end`.
    let mut start = 0;
    let mut end = values.len();
    let mut left = Misplaced::new();
    let mut right = Misplaced::new();
    let mut left_len = 0;
    let mut right_len = 0;
    while start + left_len + right_len < end {
        let unread = |left_len: usize, right_len: usize| end - start - left_len - right_len;
        if left_len == 0 {
            left_len =
                BLOCK.min(if right_len == 0 { unread(0, 0) / 2 } else { unread(0, right_len) });
            left.scan::<T, false>(&values[start..start + left_len], |value| !goes_left(value));
        }
        if right_len == 0 {
            right_len = BLOCK.min(unread(left_len, 0));
            right.scan::<T, true>(&values[end - right_len..end], &mut goes_left);
        }
        let pairs = left.waiting().len().min(right.waiting().len());
        // SAFETY: the offsets are distinct and lie within their blocks, which do not overlap.
        unsafe {
            exchange(&mut values[start..end], &left.waiting()[..pairs], &right.waiting()[..pairs])
        };
        left.next += pairs;
        right.next += pairs;
        if left.next == left.end {
            start += left_len;
            left_len = 0;
        }
        if right.next == right.end {
            end -= right_len;
            right_len = 0;
        }
    }
    // At most one block is left. Its misplaced values go to its far side.
    for &offset in left.waiting().iter().rev() {
        end -= 1;
        values.swap(start + usize::from(offset), end);
    }
    for &offset in right.waiting().iter().rev() {
        values.swap(start, end - 1 - usize::from(offset));
        start += 1;
    }
    if left_len > 0 { end } else { start }
}

/// Trades the values at `from_start` for those at `from_end` in one cycle, which takes two moves for
/// each pair where swaps take three.
///
/// # Safety
/// The two lists are equally long, and name distinct places of `values`.
#[inline(always)]
unsafe fn exchange<T>(values: &mut [T], from_start: &[u8], from_end: &[u8]) {
    let (Some(&first_left), Some(&first_right)) = (from_start.first(), from_end.first()) else {
        return;
    };
    debug_assert!(
        from_start
            .iter()
            .zip(from_end)
            .all(|(&a, &b)| usize::from(a) + usize::from(b) + 1 < values.len())
    );
    // SAFETY: the lists name distinct places of `values`, and each is written right after it was moved from.
    unsafe {
        let len = values.len();
        let first = values.as_mut_ptr().cast::<MaybeUninit<T>>();
        let last = first.add(len - 1);
        let held = first.add(first_left.into()).read();
        let mut gap = last.sub(first_right.into());
        ptr::copy_nonoverlapping(gap, first.add(first_left.into()), 1);
        for (&left, &right) in from_start[1..].iter().zip(&from_end[1..]) {
            ptr::copy_nonoverlapping(first.add(left.into()), gap, 1);
            gap = last.sub(right.into());
            ptr::copy_nonoverlapping(gap, first.add(left.into()), 1);
        }
        gap.write(held);
    }
}
