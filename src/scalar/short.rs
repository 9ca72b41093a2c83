//! Sorts for short slices.

use super::hole::Hole;
use std::hint::select_unpredictable;
use std::mem::MaybeUninit;
use std::ptr;

include!(concat!(env!("OUT_DIR"), "/scalar_networks.rs"));

/// Beyond this, the quadratic moves of an insertion sort cost more than a partition.
const INSERTION_MAX: usize = 20;

/// Whether it pays to move both values at every comparison, as a network does, to spare a branch.
const fn fits_registers<T>() -> bool {
    size_of::<T>() <= 16
}

/// The longest slice that [`sort`] takes.
pub const fn max_len<T>() -> usize {
    if fits_registers::<T>() { NETWORKS.len() - 1 } else { INSERTION_MAX }
}

/// Unstable.
pub fn sort<T>(values: &mut [T], is_less: &mut impl FnMut(&T, &T) -> bool) {
    if !fits_registers::<T>() {
        return insertion_sort(values, is_less);
    }
    // Each `as_mut_ptr` borrows the slice anew, which would end the pointers taken before it.
    let (len, start) = (values.len(), values.as_mut_ptr());
    for &(low, high) in NETWORKS[len] {
        debug_assert!(low < high && usize::from(high) < len);
        // SAFETY: the network for a length names two different positions within it.
        unsafe {
            let (low, high) = (start.add(low.into()), start.add(high.into()));
            let descends = is_less(&*high, &*low);
            swap_if(descends, &mut *low, &mut *high);
        }
    }
}

/// Without a branch.
#[inline(always)]
pub fn swap_if<T>(condition: bool, a: &mut T, b: &mut T) {
    let (a, b) = (ptr::from_mut(a).cast::<MaybeUninit<T>>(), ptr::from_mut(b).cast());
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
    let (mut at, start) = (values.len() - 1, values.as_mut_ptr());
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
    use super::NETWORKS;

    /// By the 0-1 principle, with 64 inputs in the bits of each word. The longer networks are cut
    /// from the one for 32 wires, which the kernels' tests prove.
    #[test]
    fn networks_sort_all_zeros_and_ones() {
        for (len, network) in NETWORKS.iter().enumerate().take(23) {
            for batch in 0..1u64 << len.saturating_sub(6) {
                let bit = |wire| {
                    (0..64)
                        .fold(0, |word, input| word | ((batch << 6 | input) >> wire & 1) << input)
                };
                let mut wires: Vec<u64> = (0..len).map(bit).collect();
                for &(low, high) in *network {
                    let (a, b) = (wires[usize::from(low)], wires[usize::from(high)]);
                    (wires[usize::from(low)], wires[usize::from(high)]) = (a & b, a | b);
                }
                assert!(wires.windows(2).all(|pair| pair[0] & !pair[1] == 0), "{len} wires");
            }
        }
    }
}
