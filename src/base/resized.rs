//! Short slices of the two widths that have no vector kernels, sorted in lanes of another width.

use crate::kernels::{Dispatch, Lane, Order, Target, bit_width};
use std::ops::RangeInclusive;

/// Bytes are sorted in 16-bit lanes at these lengths. Fewer fit one scalar network, which is as quick,
/// and more are counted.
pub const WIDENED_LENS: RangeInclusive<usize> = 17..=1024;
/// Fewer 128-bit keys than this fit a small scalar network, which is as quick.
pub const HALVED_MIN: usize = 9;
/// A key's place takes this many bits of its lane. More keys would take too much of the stack.
const PLACE_BITS: u32 = 8;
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

/// The most keys that [`sort_halved`] takes.
pub fn halved_max(target: Target) -> usize {
    i64::kernels(target).network_max().min(1 << PLACE_BITS)
}

/// Sorts 128-bit keys by their leading bits, which share a 64-bit lane with their place. Keys that tie
/// in those span a range that is far narrower, and are sorted again within it.
#[inline(never)]
pub fn sort_halved<L: Dispatch>(target: Target, order: Order<L>, keys: &mut [L]) {
    let high_half = |key: L| order.rank(key).steps_above(L::MIN, L::BITS / 2);
    let (lo, hi) = keys
        .iter()
        .map(|&key| high_half(key))
        .fold((u64::MAX, 0), |(lo, hi), half| (lo.min(half), hi.max(half)));
    // Hashes differ enough in their high halves, which spares all arithmetic on whole keys.
    if hi - lo >= 1 << HIGH_BITS_MIN {
        let dropped = bit_width((hi - lo).into()).saturating_sub(u64::BITS - PLACE_BITS);
        return sort_in_rounds(target, order, keys, |key| (high_half(key) - lo) >> dropped);
    }
    let (lo, hi) = keys
        .iter()
        .map(|&key| order.rank(key))
        .fold((L::MAX, L::MIN), |(lo, hi), rank| (lo.min(rank), hi.max(rank)));
    let dropped = bit_width(hi.above(lo)).saturating_sub(u64::BITS - PLACE_BITS);
    sort_in_rounds(target, order, keys, |key| order.rank(key).steps_above(lo, dropped));
}

#[inline(always)]
fn sort_in_rounds<L: Dispatch>(
    target: Target,
    order: Order<L>,
    keys: &mut [L],
    leading: impl Fn(L) -> u64 + Copy,
) {
    let has_ties = match keys.len() <= FEWER_KEYS {
        true => sort_by_leading::<L, FEWER_KEYS>(target, keys, leading),
        false => sort_by_leading::<L, { 1 << PLACE_BITS }>(target, keys, leading),
    };
    if has_ties {
        for tied in
            keys.chunk_by_mut(|&a, &b| leading(a) == leading(b)).filter(|tied| tied.len() > 1)
        {
            match tied.len() < HALVED_MIN {
                true => L::kernels(target).sort_short(tied, order),
                false => sort_halved(target, order, tied),
            }
        }
    }
}

/// Sorts up to `N` keys by their `leading` bits. Returns whether keys that differ tie in those.
#[inline(never)]
fn sort_by_leading<L: Lane, const N: usize>(
    target: Target,
    keys: &mut [L],
    leading: impl Fn(L) -> u64,
) -> bool {
    let (mut copies, lanes) = ([L::ZERO; N], &mut [0; N][..keys.len()]);
    for (place, ((lane, copy), &key)) in (0..).zip(lanes.iter_mut().zip(&mut copies).zip(&*keys)) {
        (*lane, *copy) = ((leading(key) << PLACE_BITS | place) as i64, key);
    }
    i64::kernels(target).sort_short(lanes, Order::UNSIGNED);
    keys.iter_mut().zip(&*lanes).for_each(|(key, &lane)| *key = copies[lane as usize % N]);
    let tie = |at: usize| (lanes[at - 1] ^ lanes[at]) >> PLACE_BITS == 0;
    (1..lanes.len()).any(|at| tie(at) && keys[at - 1] != keys[at])
}
