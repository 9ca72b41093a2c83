//! Sorting values that are all key, and fit one integer: each is rewritten as that integer, sorted, and rewritten back.

use super::fields::{Direction, Fields, Packed};
use super::words::Words;
use crate::kernels::{Lane, Order, Target};
use crate::sort::width::Width;
use bytemuck::{bytes_of, cast_slice_mut, pod_read_unaligned, try_cast_slice_mut};
use std::slice;

/// Floats sort in their total order, as no other tells all of them apart.
#[inline(always)]
pub fn sort<S: Fields, L: Width>(target: Target, is_descending: bool, values: &mut [S]) {
    assert!(size_of::<S>() == size_of::<L>() && S::BYTES <= size_of::<L>());
    let order = if is_descending { Order::UNSIGNED.reversed() } else { Order::UNSIGNED };
    let integers = Integers::<S, L> { start: values.as_mut_ptr(), len: values.len(), order };
    for row in 0..integers.len {
        // SAFETY: the row is in the slice. It still has its value, and has just the bytes for the integer.
        unsafe {
            let place = integers.start.add(row);
            let word = Words::from(0, Direction::ASCENDING).read(&*place)[0];
            place.cast::<L>().write_unaligned((word ^ i64::MIN).resize());
        }
    }
    // SAFETY: the integers have filled every byte of the slice, its padding too.
    let bytes =
        unsafe { slice::from_raw_parts_mut(integers.start.cast(), integers.len * size_of::<L>()) };
    sort_at_any_address(target, integers.order, bytes);
}

/// A slice of `S` that holds integers until this is dropped.
struct Integers<S: Fields, L: Lane> {
    start: *mut S,
    len: usize,
    order: Order<L>,
}

impl<S: Fields, L: Lane> Drop for Integers<S, L> {
    #[inline(always)]
    fn drop(&mut self) {
        let unused_bits = u64::BITS.saturating_sub(8 * S::BYTES as u32);
        for row in 0..self.len {
            // SAFETY: the row is in the slice, and has an integer. Packing cannot panic, so all rows do.
            unsafe {
                let place = self.start.add(row);
                let word = place.cast::<L>().read_unaligned().steps_above(L::ZERO, 0);
                place.write(S::unpack(
                    Direction::ASCENDING,
                    &mut Packed(word.wrapping_shl(unused_bits)),
                ));
            }
        }
    }
}

#[inline]
fn sort_at_any_address<L: Width>(target: Target, order: Order<L>, bytes: &mut [u8]) {
    match try_cast_slice_mut(bytes) {
        Ok(keys) => L::sort_alone(target, order, keys),
        Err(_) => sort_unaligned(target, order, bytes),
    }
}

/// A pair of `u32` need not lie where a `u64` may. Without the last integer, the others can slide to such a place.
fn sort_unaligned<L: Width>(target: Target, order: Order<L>, bytes: &mut [u8]) {
    let size = size_of::<L>();
    let Some(rest) = bytes.len().checked_sub(size) else { return };
    let last: L = pod_read_unaligned(&bytes[rest..]);
    let shift = bytes.as_ptr().addr().wrapping_neg() % size;
    bytes.copy_within(..rest, shift);
    let keys = cast_slice_mut(&mut bytes[shift..][..rest]);
    L::sort_alone(target, order, keys);
    let place = size * keys.partition_point(|&key| order.rank(key) < order.rank(last));
    bytes.copy_within(shift..shift + place, 0);
    bytes.copy_within(shift + place..shift + rest, place + size);
    bytes[place..][..size].copy_from_slice(bytes_of(&last));
}
