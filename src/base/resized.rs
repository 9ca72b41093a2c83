//! Keys of the two widths that have no vector kernels, sorted in lanes of another width.

use super::leading::Leading;
use crate::kernels::{Bounds, Dispatch, Lane, Order, Survey, Target};
use bytemuck::cast_slice_mut;
use std::ops::RangeInclusive;

/// Bytes are sorted in 16-bit lanes at these lengths. Fewer fit one scalar network, which is as quick,
/// and more are counted.
pub const WIDENED_LENS: RangeInclusive<usize> = 17..=1024;
/// Fewer 128-bit keys than this fit a small scalar network, which is as quick.
pub const HALVED_MIN: usize = 9;
/// The copy of more would take too much of the stack.
const HALVED_MAX: usize = 256;
/// High halves that span this many bits seldom tie among so few keys.
const HIGH_BITS_MIN: u32 = 24;
/// Clearing buffers for the most keys would show in the time of these few.
const FEWER_KEYS: usize = 32;
const FEWER_BYTES: usize = 128;

#[inline]
pub fn widens(target: Target, len: usize) -> bool {
    target != Target::PORTABLE && WIDENED_LENS.contains(&len)
}

#[inline(always)]
pub fn sort_widened<L: Lane>(target: Target, order: Order<L>, keys: &mut [L]) {
    match keys.len() <= FEWER_BYTES {
        true => sort_in_16_bits::<L, FEWER_BYTES>(target, order, keys),
        false => sort_in_16_bits::<L, { *WIDENED_LENS.end() }>(target, order, keys),
    }
}

#[inline(never)]
fn sort_in_16_bits<L: Lane, const N: usize>(target: Target, order: Order<L>, keys: &mut [L]) {
    let ranks = &mut [0i16; N][..keys.len()];
    convert(keys, ranks, |key| order.rank(key).resize());
    i16::kernels(target).sort_short(ranks, Order::SIGNED);
    convert(ranks, keys, |rank| order.key(rank.resize()));
}

/// The last group overlaps the one before it, which spares a scalar loop over the remainder.
#[inline(always)]
fn convert<A: Copy, B>(from: &[A], to: &mut [B], map: impl Fn(A) -> B) {
    const GROUP: usize = 16;
    let last = from.len() - GROUP;
    for group in 0..from.len().div_ceil(GROUP) {
        let at = last.min(group * GROUP);
        for (to, &from) in to[at..][..GROUP].iter_mut().zip(&from[at..][..GROUP]) {
            *to = map(from);
        }
    }
}

/// For 128-bit keys whose `range` has at most 2^64 steps. Packs those into the first half of the slice, has
/// `sort_unsigned` sort them there, and unpacks them.
pub fn sort_in_64_bits<L: Lane>(
    order: Order<L>,
    keys: &mut [L],
    range: Survey<L>,
    sort_unsigned: impl FnOnce(&mut [i64]),
) {
    let len = keys.len();
    let lo = range.bounds.lo;
    let shift = range.shift();
    for at in 0..len {
        let steps = order.rank(keys[at]).steps_above(lo, shift);
        cast_slice_mut::<L, u64>(keys)[at] = steps;
    }
    sort_unsigned(&mut cast_slice_mut(keys)[..len]);
    for at in (0..len).rev() {
        let steps = cast_slice_mut::<L, u64>(keys)[at];
        keys[at] = order.key(lo.plus(u128::from(steps) << shift));
    }
}

/// The most keys that [`sort_halved`] takes.
pub fn halved_max(target: Target) -> usize {
    i64::kernels(target).network_max().min(HALVED_MAX)
}

/// Sorts 128-bit keys whole if their range fits 64 bits. Otherwise it sorts them by their [`Leading`] bits, and
/// then each group that ties in those.
#[inline(never)]
pub fn sort_halved<L: Dispatch>(target: Target, order: Order<L>, keys: &mut [L]) {
    let bounds = rough_bounds(order, keys);
    if bounds.span() <= u64::MAX.into() {
        let sort = |lanes: &mut [i64]| i64::kernels(target).sort_short(lanes, Order::UNSIGNED);
        return sort_in_64_bits(order, keys, Survey::of_bounds(bounds), sort);
    }
    let leading = Leading::within(order, bounds);
    let is_unsorted = match keys.len() <= FEWER_KEYS {
        true => sort_through_stack::<L, FEWER_KEYS>(target, keys, leading),
        false => sort_through_stack::<L, HALVED_MAX>(target, keys, leading),
    };
    if is_unsorted {
        for tied in leading.groups(keys) {
            match tied.len() < HALVED_MIN {
                true => L::kernels(target).sort_short(tied, order),
                false => sort_halved(target, order, tied),
            }
        }
    }
}

/// Most decimals lie near the first, and hashes differ enough in their high halves. Both spare comparing whole keys.
#[inline(always)]
fn rough_bounds<L: Lane>(order: Order<L>, keys: &[L]) -> Bounds<L> {
    let ranks = || keys.iter().map(|&key| order.rank(key));
    let near = Bounds::near(order.rank(keys[0]));
    let far_bits = |rank: L| rank.steps_above(near.lo, L::BITS / 2);
    if far_bits(order.rank(keys[keys.len() - 1])) == 0
        && ranks().fold(0, |bits, rank| bits | far_bits(rank)) == 0
    {
        return near;
    }
    let (lo, hi) = ranks()
        .map(|rank| rank.steps_above(L::MIN, L::BITS / 2))
        .fold((u64::MAX, 0), |(lo, hi), half| (lo.min(half), hi.max(half)));
    if hi - lo >= 1 << HIGH_BITS_MIN {
        let rank =
            |high: u64, low: u64| L::MIN.plus(u128::from(high) << u64::BITS | u128::from(low));
        return Bounds { lo: rank(lo, 0), hi: rank(hi, u64::MAX) };
    }
    let (lo, hi) = ranks().fold((L::MAX, L::MIN), |(lo, hi), rank| (lo.min(rank), hi.max(rank)));
    Bounds { lo, hi }
}

#[inline(never)]
fn sort_through_stack<L: Lane, const N: usize>(
    target: Target,
    keys: &mut [L],
    leading: Leading<L>,
) -> bool {
    let copy = &mut [L::ZERO; N][..keys.len()];
    copy.copy_from_slice(keys);
    leading.sort(keys, copy, |tags| i64::kernels(target).sort_short(tags, Order::UNSIGNED))
}
