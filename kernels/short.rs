//! Slices of a few networks' length: a network for each part, and merges through the stack. Unlike
//! a partition, that fills the networks and takes no sample.

use super::merge::{self, Runs};
use super::network;
use super::order::Order;
use super::vector::Vector;
use std::mem::MaybeUninit;
use std::{ptr, slice};

/// The buffer, in vectors: half of the longest slice on any back end.
const BUFFER_ROWS: usize = 32;

/// The most keys that [`sort`] takes.
pub const fn max_len<V: Vector>() -> usize {
    V::MERGED_NETWORKS * network::max_len::<V>()
}

/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // SAFETY: the caller's promise.
    unsafe {
        if keys.len() <= network::max_len::<V>() {
            network::sort::<V>(keys, order)
        } else {
            sort_in_parts::<V>(keys, order)
        }
    }
}

/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(never)]
unsafe fn sort_in_parts<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // The merge needs a few blocks of each run to work in vectors.
    let mid = (keys.len().next_power_of_two() / 2).min(keys.len() - 2 * merge::ROWS * V::LANES);
    const { assert!(max_len::<V>() <= 2 * BUFFER_ROWS * V::LANES) };
    assert!(keys.len() <= max_len::<V>());
    let mut buffer = MaybeUninit::<[V; BUFFER_ROWS]>::uninit();
    let first = buffer.as_mut_ptr().cast::<V::Lane>();
    // SAFETY: the caller vouches for the CPU. The buffer holds `mid` keys, written before they are read.
    unsafe {
        ptr::copy_nonoverlapping(keys.as_ptr(), first, mid);
        let first = slice::from_raw_parts_mut(first, mid);
        sort::<V>(first, order);
        sort::<V>(&mut keys[mid..], order);
        merge::merge::<V>(Runs::overlapping(first, keys), order);
    }
}
