//! Sorting 64-bit keys by *proxies* in 32-bit lanes, which are twice as many and have a quicker minimum.
//!
//! Where the ranks span 32 bits, a proxy is the rank itself. Otherwise it is
//!
//! ```text
//!   | the rank's leading bits, on a scale that fits the keys | the key's position |
//! ```
//!
//! and the keys are gathered in the order of the proxies. Keys whose leading bits tie are then mended.
//!
//! This is the idea of an argsort's rounds. It is written again here because a short sort has to stay on the stack, and
//! below the planner that the rounds call.

use super::glance::{GLANCE, neighbours};
use super::one_run::descents;
use crate::kernels::isa::vector::{Aligned, MAX_LANES, Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{CACHE_LINE, prefetch_far};
use crate::kernels::networks::bitonic::BLOCK;
use crate::kernels::networks::blocks;
use crate::kernels::networks::network::sort_wires;
use crate::kernels::networks::ranking::VectorOrder;
use crate::kernels::order::{Bounds, Order};
use crate::kernels::switches::Switch;
use std::mem::MaybeUninit;
use std::ptr;

/// As many as the network takes, which is left for keys that mostly tie.
const LEN_MAX: usize = blocks::ROOM_BYTES / size_of::<i64>();
/// Keys are converted so many at a time, in a plain loop that the compiler vectorizes.
const GROUP: usize = MAX_LANES;
/// A stretch of the scale reaches this many times its width beyond the keys that were seen in it.
const MARGIN: u64 = 2;

/// Two stretches of ranks, with the gap between them cut out. So floats of both signs, two peaks, or a
/// marker beside the real keys take no more bits than one stretch would. Ranks outside tie with its end.
#[derive(Clone, Copy)]
struct TwoStretches {
    stretches: [(i64, i64); 2],
    shift: u32,
}

impl TwoStretches {
    /// A scale of `bits` bits for ranks like those `seen`, which ascend.
    #[inline(always)]
    fn fitting(seen: &[i64; GLANCE], bits: u32) -> Self {
        // The low bits of each gap give way to its place.
        let gap = |at: usize| seen[at].abs_diff(seen[at - 1]) & !(GLANCE as u64 - 1) | at as u64;
        let cut = (1..GLANCE).map(gap).fold(1, u64::max) as usize % GLANCE;
        let below = (seen[0], seen[cut.max(1) - 1]);
        let above = (seen[cut], seen[GLANCE - 1]);
        let margin =
            (below.0.abs_diff(below.1) + above.0.abs_diff(above.1)).saturating_mul(MARGIN) / 2;
        let middle = below.1.midpoint(above.0);
        let stretches = [
            (
                below.0.saturating_sub_unsigned(margin),
                below.1.saturating_add_unsigned(margin).min(middle),
            ),
            (
                above.0.saturating_sub_unsigned(margin).max(middle),
                above.1.saturating_add_unsigned(margin),
            ),
        ];
        let width: u64 = stretches.iter().map(|(lo, hi)| lo.abs_diff(*hi)).sum();
        Self { stretches, shift: (u64::BITS - width.leading_zeros()).saturating_sub(bits) }
    }

    #[inline(always)]
    fn leading_bits(self, rank: i64) -> u32 {
        let [low, high] = self.stretches.map(
            #[inline(always)]
            |(lo, hi)| rank.max(lo).min(hi).wrapping_sub(lo) as u64,
        );
        ((low + high) >> self.shift) as u32
    }
}

/// Calls `convert` with the start of each group. The last overlaps the one before it, which spares a loop
/// over the remainder.
#[inline(always)]
fn for_each_group(len: usize, mut convert: impl FnMut(usize)) {
    for group in 0..len.div_ceil(GROUP) {
        convert((group * GROUP).min(len - GROUP));
    }
}

/// Room for the proxies, and for the padding of their last block.
struct Proxies(*mut i32);

impl Proxies {
    /// Writes the proxy of each key, given its position and rank.
    ///
    /// # Safety
    /// There are from `GROUP` to `LEN_MAX` keys.
    #[inline(always)]
    unsafe fn write(
        &self,
        keys: &[i64],
        order: Order<i64>,
        mut proxy: impl FnMut(u32, i64) -> u32,
    ) {
        for_each_group(
            keys.len(),
            #[inline(always)]
            |start| {
                // SAFETY: a group ends within the keys, and the room has a place for each.
                let (keys, room) = unsafe {
                    (keys.as_ptr().add(start).cast::<[i64; GROUP]>().read(), self.0.add(start))
                };
                let mut group = [0; GROUP];
                for at in 0..GROUP {
                    group[at] = proxy((start + at) as u32, order.rank(keys[at])) as i32 ^ i32::MIN;
                }
                // SAFETY: the room has a place for each key, so it has this group's.
                unsafe { room.cast::<[i32; GROUP]>().write(group) };
            },
        )
    }

    /// Sorts the first `len`, and returns them.
    ///
    /// # Safety
    /// The CPU has the instruction set of `P`, and those proxies are written.
    #[inline(always)]
    unsafe fn sort<P: Vector<Lane = i32>>(&self, keys: &[i64]) -> &[i32] {
        let len = keys.len();
        let wires = self.0.cast::<P>();
        let mut upcoming = keys.as_ptr_range().end;
        let count = len.div_ceil(P::LANES);
        // SAFETY: the CPU has `P`. The proxies are written, and the room has a block after the last for the
        // padding.
        unsafe {
            blocks::pad(wires, len);
            for start in (0..count).step_by(BLOCK) {
                // Slices are sorted one after another, so as many keys of the next are fetched meanwhile.
                for _ in 0..BLOCK * P::LANES * size_of::<i64>() / CACHE_LINE {
                    prefetch_far(upcoming);
                    upcoming = upcoming.wrapping_byte_add(CACHE_LINE);
                }
                match count - start {
                    ..=4 => sort_block::<P, 4>(wires.add(start)),
                    5..=10 => sort_block::<P, 10>(wires.add(start)),
                    _ => sort_block::<P, BLOCK>(wires.add(start)),
                }
            }
            if count > BLOCK {
                blocks::merge_runs(wires, count, BLOCK);
            }
            std::slice::from_raw_parts(self.0, len)
        }
    }
}

/// Proxies need no ranks and no care at their end, so these networks are far less code than the ladder's.
///
/// # Safety
/// The CPU has the instruction set of `P`, and the `N` wires at `first` are written.
#[inline(always)]
unsafe fn sort_block<P: Vector, const N: usize>(first: *mut P) {
    // SAFETY: the CPU has the instructions of `P`, and each access is to one of the `N` written wires.
    unsafe {
        P::enter_with(
            first,
            (),
            #[inline(always)]
            |first, ()| {
                let mut wires = [*first; N];
                unroll!(wire < N => { wires[wire] = *first.add(wire) });
                sort_wires(&mut wires);
                unroll!(wire < N => { *first.add(wire) = wires[wire] });
            },
        )
    }
}

/// Returns false, with `keys` unchanged, if proxies would not pay for keys like those `seen`.
///
/// # Safety
/// The CPU has the instruction set of `V`, whose lanes have 64 bits.
#[inline(always)]
pub unsafe fn sort<V: Vector>(
    keys: &mut [V::Lane],
    order: Order<V::Lane>,
    seen: &[V::Lane; GLANCE],
) -> bool {
    assert!((GROUP..=LEN_MAX).contains(&keys.len()));
    let mut room = MaybeUninit::<Aligned<[i32; LEN_MAX + BLOCK * MAX_LANES]>>::uninit();
    let proxies = Proxies(room.as_mut_ptr().cast());
    let wide_order = order.resized::<i64>();
    let (wide, seen) = (
        bytemuck::cast_slice_mut::<_, i64>(keys),
        &seen.map(|key| order.rank(key).resize::<i64>()),
    );

    // SAFETY: the caller vouches for the CPU, which has the instructions of `V::Proxy` too. The length was
    // checked, and the proxies are written before they are sorted.
    unsafe {
        if Switch::NarrowProxies.is_on() && seen[0].abs_diff(seen[GLANCE - 1]) <= u32::MAX.into() {
            let floor = Bounds::near(seen[0].midpoint(seen[GLANCE - 1])).lo;
            let mut spanned = 0;
            proxies.write(
                wide,
                wide_order,
                #[inline(always)]
                |_, rank| {
                    spanned |= rank.wrapping_sub(floor) as u64;
                    rank.wrapping_sub(floor) as u32
                },
            );
            if spanned <= u32::MAX.into() {
                write_ranks(proxies.sort::<V::Proxy>(wide), floor, wide_order, wide);
                return true;
            }
        }
        // Where 64-bit lanes have a minimum of their own, gathering costs about what the network gains.
        if const { !V::HAS_FLOAT_MIN_MAX }
            || wide.len() < V::GATHERED_MIN
            || !Switch::TagProxies.is_on()
        {
            return false;
        }
        let position_bits = (wide.len() - 1).ilog2() + 1;
        let scale = TwoStretches::fitting(seen, u32::BITS - position_bits);
        if neighbours(
            seen,
            #[inline(always)]
            |a, b| (a != b) & (b.abs_diff(a) >> scale.shift == 0),
        ) != 0
        {
            return false;
        }
        proxies.write(
            wide,
            wide_order,
            #[inline(always)]
            |at, rank| scale.leading_bits(rank) << position_bits | at,
        );
        let sorted = proxies.sort::<V::Proxy>(wide);
        gather(wide, sorted, position_bits);
        mend::<V>(keys, order, sorted, position_bits);
    }
    true
}

#[inline(always)]
fn write_ranks(proxies: &[i32], floor: i64, order: Order<i64>, keys: &mut [i64]) {
    for_each_group(
        keys.len(),
        #[inline(always)]
        |start| {
            let group: [i32; GROUP] =
                *proxies[start..].first_chunk().expect("a group ends within the keys");
            for (key, proxy) in keys[start..][..GROUP].iter_mut().zip(group) {
                *key = order.key(floor + (1 << 31) + i64::from(proxy));
            }
        },
    )
}

/// Out of line, so that its copy and the network's are never on the stack together. It is also compiled
/// without vectors that way, whose gathers are slower than plain loads.
///
/// # Safety
/// There is a proxy for each key, with a position among them. They are at most `LEN_MAX`.
#[inline(never)]
unsafe fn gather(keys: &mut [i64], proxies: &[i32], position_bits: u32) {
    debug_assert!(keys.len() == proxies.len() && keys.len() <= LEN_MAX);
    let mut room = MaybeUninit::<Aligned<[i64; LEN_MAX]>>::uninit();
    let copy = room.as_mut_ptr().cast::<i64>();
    let mask = (1 << position_bits) - 1;
    // SAFETY: the room holds `LEN_MAX` keys, and each proxy names a position among those that were copied there.
    unsafe {
        ptr::copy_nonoverlapping(keys.as_ptr(), copy, keys.len());
        for (key, &proxy) in keys.iter_mut().zip(proxies) {
            debug_assert!((proxy as usize & mask) < proxies.len());
            *key = *copy.add(proxy as usize & mask);
        }
    }
}

/// Sorts each stretch of keys whose proxies tie, if it is not in order.
///
/// # Safety
/// The CPU has the instruction set of `V`, and there are more keys than lanes.
#[inline(always)]
unsafe fn mend<V: Vector>(
    keys: &mut [V::Lane],
    order: Order<V::Lane>,
    proxies: &[i32],
    position_bits: u32,
) {
    let last = keys.len() - 1 - V::LANES;
    let mut at = 0;
    // SAFETY: the CPU has `V`. No look starts after `last`, which leaves a vector and one more key.
    unsafe {
        let ranking = VectorOrder::<V>::new(order);
        while at < keys.len() - 1 {
            let found = descents(keys, at.min(last), ranking);
            if found == 0 {
                at += V::LANES;
                continue;
            }
            let descent = at.min(last) + found.trailing_zeros() as usize;
            let ties = |proxy: &&i32| (**proxy ^ proxies[descent]) >> position_bits == 0;
            let start = descent - proxies[..descent].iter().rev().take_while(ties).count();
            at = descent + proxies[descent..].iter().take_while(ties).count();
            blocks::sort_any::<V>(&mut keys[start..at], order);
        }
    }
}
