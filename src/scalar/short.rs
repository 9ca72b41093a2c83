//! Sorts for short slices.

use super::hole::Hole;
use super::parity_merge::parity_merge;
use std::hint::select_unpredictable;
use std::mem::{self, MaybeUninit};
use std::ptr;

include!(concat!(env!("OUT_DIR"), "/scalar_networks.rs"));

/// Beyond this, the quadratic moves of an insertion sort cost more than a partition.
const INSERTION_MAX: usize = 20;

/// Whether it pays to move both values at every comparison, as a network does, to spare a branch.
pub const fn fits_registers<T>() -> bool {
    size_of::<T>() <= 16
}

/// The longest slice that [`sort`] takes.
pub const fn max_len<T>() -> usize {
    if fits_registers::<T>() { 2 * NETWORK_MAX } else { INSERTION_MAX }
}

/// Unstable.
pub fn sort<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    match fits_registers::<T>() {
        true => sort_small_values(values, is_less),
        false => insertion_sort(values, is_less),
    }
}

/// A function of its own, as an unoptimised build reserves a frame's buffer even on paths that never use it.
fn sort_small_values<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    let len = values.len();
    assert!(len <= 2 * NETWORK_MAX);
    if len <= NETWORK_MAX {
        return sort_by_network(values, is_less);
    }
    let (left, right) = values.split_at_mut(len / 2);
    sort_by_network(left, is_less);
    sort_by_network(right, is_less);
    let mut buffer = MaybeUninit::<[T; 2 * NETWORK_MAX]>::uninit();
    // SAFETY: the buffer has room for the values. The slice owns them until the merge has ended.
    unsafe {
        parity_merge(values, buffer.as_mut_ptr().cast(), is_less);
        ptr::copy_nonoverlapping(buffer.as_ptr().cast(), values.as_mut_ptr(), len);
    }
}

/// Each length has its own straight code, in which the values can stay in registers.
#[inline(never)]
fn sort_by_network<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    for_each_comparator(
        values.len(),
        #[cfg_attr(optimised, inline(always))]
        |low, high| {
            let (front, back) = values.split_at_mut(high);
            swap_if(is_less(&back[0], &front[low]), &mut front[low], &mut back[0]);
        },
    );
}

/// Small values are swapped without a branch, and large ones without copies on the stack.
#[inline(always)]
pub fn swap_if<T>(condition: bool, a: &mut T, b: &mut T) {
    if fits_registers::<T>() {
        select_both(condition, a, b);
    } else if condition {
        mem::swap(a, b);
    }
}

#[cfg_attr(optimised, inline(always))]
fn select_both<T>(condition: bool, a: &mut T, b: &mut T) {
    let a = ptr::from_mut(a).cast::<MaybeUninit<T>>();
    let b = ptr::from_mut(b).cast();
    // SAFETY: both places are valid, and each gets back one of the two values. The copies in between
    // are mere bytes: two copies of a `Box` would each claim to be its only owner.
    unsafe {
        let first = select_unpredictable(condition, ptr::read(b), ptr::read(a));
        let second = select_unpredictable(condition, ptr::read(a), ptr::read(b));
        a.write(first);
        b.write(second);
    }
}

/// Stable.
pub fn insertion_sort<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    for end in 2..=values.len() {
        insert_last(&mut values[..end], is_less);
    }
}

/// Moves the last value down to its place among the sorted ones before it.
#[inline]
pub fn insert_last<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    let [.., before, last] = &*values else {
        return;
    };
    if !is_less(last, before) {
        return;
    }
    let mut at = values.len() - 1;
    let start = values.as_mut_ptr();
    // SAFETY: `at` stays within the slice, and the hole is always the one place that was moved from.
    unsafe {
        let mut held = start.add(at).cast::<MaybeUninit<T>>().read();
        let mut hole = Hole::new(held.as_mut_ptr(), start.add(at), 1);
        loop {
            debug_assert!(at > 0);
            at -= 1;
            ptr::copy_nonoverlapping(start.add(at), hole.to, 1);
            hole.to = start.add(at);
            if at == 0 || !is_less(&*hole.from, &*start.add(at - 1)) {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{NETWORK_MAX, for_each_comparator};

    /// By the 0-1 principle, with 64 inputs in the bits of each word.
    #[test]
    fn networks_sort_all_zeros_and_ones() {
        for len in 0..=NETWORK_MAX {
            for batch in 0..1u64 << len.saturating_sub(6) {
                let bit = |wire| {
                    (0..64)
                        .fold(0, |word, input| word | ((batch << 6 | input) >> wire & 1) << input)
                };
                let mut wires: Vec<u64> = (0..len).map(bit).collect();
                for_each_comparator(len, |low, high| {
                    (wires[low], wires[high]) =
                        (wires[low] & wires[high], wires[low] | wires[high]);
                });
                assert!(wires.windows(2).all(|pair| pair[0] & !pair[1] == 0), "{len} wires");
            }
        }
    }
}
