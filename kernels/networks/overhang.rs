//! Sorting a slice that is a few keys too long for a rung of the [`ladder`]. The *head* that fits and the
//! *overhang* are sorted apart, and merged. The next rung would take up to 2.4 times as long.
//!
//! The first `n` merged keys are some `i` of the overhang and `n - i` of the head. For any `i`, the greatest
//! of those is at least the `n`th key, and for the right one it is that key. So the merge is a minimum of
//! maxima, with no shuffle, and its time grows with the overhang.

use super::ranking::{Ranking, VectorOrder};
use super::{blocks, ladder};
use crate::kernels::isa::vector::{Aligned, MAX_LANES, Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::order::Order;
use std::mem::MaybeUninit;

/// The rung after a head of fewer wires is as quick.
const HEAD_WIRES_MIN: usize = 16;
/// Heads are the rungs that are multiples of this. The steps after the others are small.
const HEAD_WIRES_STEP: usize = 8;
/// With more keys, the merge takes as long as the next rung.
const OVERHANG_MAX: usize = 8;
/// The head's ranks have this much padding on either side: whole vectors, and no less than an overhang.
const PADDING: usize = MAX_LANES;
/// Wires that are merged together: enough to hide the latency of a minimum.
const BATCH: usize = 4;

/// The length of the head, if `len` keys have an overhang that is worth merging.
#[inline(always)]
pub fn head_len<V: Vector>(len: usize) -> Option<usize> {
    let head = len.wrapping_sub(1) & !(HEAD_WIRES_STEP * V::LANES - 1);
    let is_rung = (HEAD_WIRES_MIN * V::LANES..=ladder::max_len::<V>()).contains(&head);
    (is_rung && len - head <= OVERHANG_MAX).then_some(head)
}

/// # Safety
/// The CPU has the instruction set of `V`, and `head` comes from [`head_len`].
#[inline(never)]
pub unsafe fn sort<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>, head: usize) {
    debug_assert_eq!(head_len::<V>(keys.len()), Some(head));
    // SAFETY: the CPU has the instructions of `V`. `head` comes from `head_len`, and both parts are sorted before
    // they are merged.
    unsafe {
        blocks::sort_any::<V>(&mut keys[head..], order);
        blocks::sort_any::<V>(&mut keys[..head], order);
        V::enter_with(
            keys,
            order,
            #[inline(always)]
            |keys, order| merge::<V>(keys, order, head),
        )
    }
}

/// # Safety
/// The CPU has the instruction set of `V`, and `head` comes from [`head_len`].
#[inline(always)]
unsafe fn merge<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>, head: usize) {
    const { assert!(OVERHANG_MAX <= PADDING && V::NETWORK_WIRES <= 32) };
    let mut room = MaybeUninit::<Aligned<([V; 32], [V::Lane; 3 * PADDING])>>::uninit();
    let len = keys.len();
    let keys = keys.as_mut_ptr();
    let batch = BATCH * V::LANES;
    // SAFETY: the CPU has `V`. The room holds the padded head, which is whole wires, and then the ranks of the
    // last `PADDING` keys. A batch ends within `len`, so it reads within the overhang's length of the head.
    unsafe {
        let ranking = VectorOrder::<V>::new(order);
        let ranks = room.as_mut_ptr().cast::<V::Lane>().add(PADDING);
        let last_ranks = ranks.add(head + PADDING);
        for at in (0..PADDING).step_by(V::LANES) {
            V::splat(V::Lane::MIN).store(ranks.sub(PADDING).add(at));
            V::splat(V::Lane::MAX).store(ranks.add(head + at));
            ranking.rank(V::load(keys.add(len - PADDING + at))).store(last_ranks.add(at));
        }
        for at in (0..head).step_by(V::LANES) {
            ranking.rank(V::load(keys.add(at))).store(ranks.add(at));
        }
        let overhang = last_ranks.add(PADDING - (len - head));
        for start in (0..len).step_by(batch).map(|start| start.min(len - batch)) {
            let mut merged = [V::splat(V::Lane::ZERO); BATCH];
            unroll!(few wire < BATCH => { merged[wire] = V::load(ranks.add(start + wire * V::LANES)) });
            for taken in 1..len - head + 1 {
                let last = V::splat(*overhang.add(taken - 1));
                let from = ranks.add(start).sub(taken);
                unroll!(few wire < BATCH => {
                    let (_, greatest) = V::load(from.add(wire * V::LANES)).min_max(last);
                    (merged[wire], _) = merged[wire].min_max(greatest);
                });
            }
            unroll!(few wire < BATCH => { ranking.key(merged[wire]).store(keys.add(start + wire * V::LANES)) });
        }
    }
}
