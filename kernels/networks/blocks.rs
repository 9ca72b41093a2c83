//! A sorting network for a slice that fits the L1 cache. The [`ladder`] sorts each *block* of 16 wires, and
//! bitonic merges join the blocks by twos, fours and so on.
//! The stages across blocks are in [`bitonic`].

use super::bitonic::{self, BLOCK};
use super::ladder;
use super::network::merge_bitonic_wires;
use super::ranking::{Ranking, VectorOrder};
use crate::kernels::isa::vector::{Aligned, Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::order::Order;
use std::mem::MaybeUninit;

/// The wires, which are on the stack, take half of an L1 cache. With more, a partition is quicker.
pub const ROOM_BYTES: usize = 16 << 10;

pub const fn max_len<V: Vector>() -> usize {
    ROOM_BYTES / size_of::<V::Lane>()
}

/// # Safety
/// The `N` wires at `first` are written.
#[inline(always)]
unsafe fn merge_block<V: Vector, const N: usize>(first: *mut V) {
    // SAFETY: each access is to one of the `N` written wires at `first`.
    unsafe {
        let mut wires = [*first; N];
        unroll!(some wire < N => { wires[wire] = *first.add(wire) });
        merge_bitonic_wires(&mut wires);
        unroll!(some wire < N => { *first.add(wire) = wires[wire] });
    }
}

/// Merges the sorted `half` wires at `first`, a power of two of blocks, with the `rest` after them.
///
/// # Safety
/// Those wires are written, and so is the padding of their last block. `rest` is at most `half`.
#[inline(always)]
unsafe fn merge<V: Vector>(first: *mut V, half: usize, rest: usize) {
    debug_assert!(half.is_power_of_two() && half >= BLOCK && (1..=half).contains(&rest));
    // SAFETY: every stage stays within the `half + rest` written wires and the padding of their last block.
    unsafe {
        bitonic::compare_mirrored::<V, 1>(
            first.add(half),
            rest,
            // The lanes of all high wires stay reversed, which leaves them bitonic.
            #[inline(always)]
            |low: V, high: V| low.min_max(high.swap_lanes(V::LANES - 1)),
        );
        bitonic::split_into_blocks(first, half, half + rest, V::min_max);
        for start in (0..half + rest).step_by(BLOCK) {
            match half + rest - start {
                ..=4 => merge_block::<V, 4>(first.add(start)),
                5..=8 if const { V::LANES > 1 } => merge_block::<V, 8>(first.add(start)),
                _ => merge_block::<V, BLOCK>(first.add(start)),
            }
        }
    }
}

/// Merges `count` wires of ranks, in which each `run` wires are sorted.
///
/// # Safety
/// The CPU has the instruction set of `V`. The wires are written, and after them the greatest rank to the end
/// of a block. `run` is a power of two of blocks.
#[inline(always)]
pub unsafe fn merge_runs<V: Vector>(first: *mut V, count: usize, run: usize) {
    // SAFETY: the CPU has `V`. Each merge gets two sorted runs within the wires, which are written to the end
    // of a block.
    unsafe {
        V::enter_with(
            (first, count),
            run,
            #[inline(always)]
            |(first, count), mut half| {
                while half < count {
                    let mut start = 0;
                    while start + half < count {
                        merge(first.add(start), half, half.min(count - start - half));
                        start += 2 * half;
                    }
                    half *= 2;
                }
            },
        )
    }
}

/// Writes the greatest rank from `len` ranks on, for a block.
///
/// # Safety
/// The CPU has the instruction set of `V`, and there is room for that.
#[inline(always)]
pub unsafe fn pad<V: Vector>(first: *mut V, len: usize) {
    let wires = len.div_ceil(V::LANES);
    // SAFETY: the CPU has the instructions of `V`. The stores cover the rest of the last wire and less than a block
    // more, for which there is room.
    unsafe {
        let greatest = V::splat(V::Lane::MAX);
        greatest.store(first.cast::<V::Lane>().add(len));
        unroll!(some wire < BLOCK - 1 => { first.add(wires + wire).write(greatest) });
    }
}

/// Sorts up to [`max_len`] keys by networks alone.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(never)]
pub unsafe fn sort_any<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // SAFETY: the CPU has the instructions of `V`, and both networks check the length that they get.
    unsafe {
        match keys.len() <= ladder::max_len::<V>() {
            true => ladder::sort::<V>(keys, order),
            false => V::enter_with(
                keys,
                order,
                #[inline(always)]
                |keys, order| sort::<V>(keys, order),
            ),
        }
    }
}

/// The ladder sorts the keys where they are, a run at a time. Only then are they copied to the stack.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
unsafe fn sort<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    assert!((V::LANES..=max_len::<V>()).contains(&keys.len()));
    for run in keys.chunks_mut(ladder::max_len::<V>()) {
        // SAFETY: the CPU has the instructions of `V`, which is all that `sort_any` needs.
        unsafe { sort_any::<V>(run, order) };
    }
    let len = keys.len();
    let keys = keys.as_mut_ptr();
    let mut room = MaybeUninit::<Aligned<([u8; ROOM_BYTES], [V; BLOCK])>>::uninit();
    let wires = room.as_mut_ptr().cast::<V>();
    let before_last = (len - 1) / V::LANES;
    let last = len - V::LANES;
    // SAFETY: the caller vouches for the CPU. The room holds the keys and a block of padding. Each vector of
    // keys starts at `last` or before it.
    unsafe {
        order.specialized(
            #[inline(always)]
            |order| {
                let ranking = VectorOrder::<V>::new(order);
                for wire in 0..before_last {
                    wires.add(wire).write(ranking.rank(V::load(keys.add(wire * V::LANES))));
                }
                ranking.rank(V::load(keys.add(last))).store(wires.cast::<V::Lane>().add(last));
            },
        );
        pad(wires, len);
        merge_runs(wires, before_last + 1, V::NETWORK_WIRES);
        order.specialized(
            #[inline(always)]
            |order| {
                let ranking = VectorOrder::<V>::new(order);
                for wire in 0..before_last {
                    ranking.key(*wires.add(wire)).store(keys.add(wire * V::LANES));
                }
                ranking.key(V::load(wires.cast::<V::Lane>().add(last))).store(keys.add(last));
            },
        );
    }
}
