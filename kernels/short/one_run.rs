//! Finishing a short slice that is one run already, in either direction, but for a few keys that were appended.

use crate::kernels::isa::vector::{Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::memory::room::Room;
use crate::kernels::networks::blocks;
use crate::kernels::networks::ranking::VectorOrder;
use crate::kernels::order::Order;
use crate::kernels::passes::scan::run_len_from;

/// Vectors for each branch of the whole check.
const BATCH: usize = 2;
/// Random keys pass a look at this many pairs once in sixty times.
const PAIRS_MIN: usize = 4;
/// Inserting one key takes as long as a network does for so many bytes of keys, and so does finding the run's end.
const BYTES_PER_APPENDED: usize = 128;

/// A bit for each of the keys after `at` that is ranked below the one before it.
///
/// # Safety
/// A vector and one more key lie at `at`.
#[inline(always)]
pub unsafe fn descents<V: Vector>(keys: &[V::Lane], at: usize, ranking: VectorOrder<V>) -> u32 {
    debug_assert!(at + V::LANES < keys.len());
    // SAFETY: a vector and one more key lie at `at`, so both loads are within `keys`. `ranking` proves the CPU.
    let (before, after) =
        unsafe { (V::load(keys.as_ptr().add(at)), V::load(keys.as_ptr().add(at + 1))) };
    ranking.descents(before, after)
}

/// Whether `faults` finds none in the vectors that cover the positions up to `last`. Nearly all slices fail at the
/// first look. The end comes next, since that is where new keys are appended.
#[inline(always)]
fn is_faultless<V: Vector>(last: usize, faults: impl Fn(usize) -> u32) -> bool {
    let mut found = 0;
    let mut at = PAIRS_MIN.max(V::LANES);
    unroll!(few wire < PAIRS_MIN.div_ceil(V::LANES) => { found |= faults(wire * V::LANES) });
    if found != 0 {
        return false;
    }
    found = faults(last);
    while found == 0 && at < last {
        unroll!(few wire < BATCH => { found |= faults(last.min(at + wire * V::LANES)) });
        at += BATCH * V::LANES;
    }
    found == 0
}

/// Returns whether the keys were one run, and are now sorted.
///
/// # Safety
/// The CPU has the instruction set of `V`. There are more keys than lanes, and more than `PAIRS_MIN`.
#[inline(always)]
pub unsafe fn take<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) -> bool {
    debug_assert!(keys.len() > V::LANES.max(PAIRS_MIN));
    let ([first, .., final_key], last) = (&*keys, keys.len() - V::LANES) else {
        return true;
    };
    // SAFETY: the CPU has `V`, and the keys fill more than a vector. No position is past the `last` that is
    // given.
    unsafe {
        if first == final_key {
            // Equal keys need no ranks and no second load.
            let first = V::splat(*first);
            let zero = V::splat(V::Lane::ZERO);
            return is_faultless::<V>(
                last,
                #[inline(always)]
                |at| V::load(keys.as_ptr().add(at)).equal(first).equal(zero).less_bits(zero),
            );
        }
        let descends = order.rank(*final_key) < order.rank(*first);
        let along = Order { flip: order.flip ^ V::Lane::ZERO.minus(descends.into()), ..order };
        let is_run = along.specialized(
            #[inline(always)]
            |along| {
                let ranking = VectorOrder::<V>::new(along);
                is_faultless::<V>(
                    last - 1,
                    #[inline(always)]
                    |at| descents(keys, at, ranking),
                )
            },
        );
        if is_run && descends {
            reverse::<V>(keys);
        }
        is_run
    }
}

/// Returns false, with nothing moved, unless a few last keys follow a run that ascends.
///
/// # Safety
/// The CPU has the instruction set of `V`. The keys fill two vectors, and are more than twice `PAIRS_MIN`.
#[inline(always)]
pub unsafe fn insert_appended<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) -> bool {
    // SAFETY: the CPU has `V`, and a vector and one more key lie at the start.
    if unsafe { descents(keys, 0, VectorOrder::<V>::new(order)) } != 0 {
        return false;
    }
    let too_many = size_of_val(keys) / BYTES_PER_APPENDED;
    let mut head = 0;
    // Most other slices fail in the first search, which reads only their end.
    for from in [keys.len() - too_many - PAIRS_MIN, 0] {
        // SAFETY: the CPU has `V`.
        head = unsafe { run_len_from::<V>(keys, from, order) };
        if !(1..too_many).contains(&(keys.len() - head)) {
            return false;
        }
    }
    let count = keys.len() - head;
    let room = &mut Room::<V::Lane, { blocks::ROOM_BYTES / BYTES_PER_APPENDED }>::new();
    let appended = room.collect(count, keys[head..].iter().copied());
    // SAFETY: the CPU has `V`.
    unsafe { blocks::sort_any::<V>(appended, order) };
    for (earlier, &key) in appended.iter().enumerate().rev() {
        let lesser = keys[..head].partition_point(|&other| order.rank(other) <= order.rank(key));
        keys.copy_within(lesser..head, lesser + earlier + 1);
        keys[lesser + earlier] = key;
        head = lesser;
    }
    true
}

/// # Safety
/// The CPU has the instruction set of `V`, and the keys fill a vector.
#[inline(always)]
unsafe fn reverse<V: Vector>(keys: &mut [V::Lane]) {
    let last = keys.len() - V::LANES;
    let keys = keys.as_mut_ptr();
    // SAFETY: the CPU has `V`. No position is past `last`, where the last whole vector starts.
    unsafe {
        // The loop may leave a few keys in the middle, which these two vectors cover.
        let middle = (V::load(keys.add(last / 2)), V::load(keys.add(last - last / 2)));
        for at in (0..last.div_ceil(2 * V::LANES)).map(|wire| wire * V::LANES) {
            let front = V::load(keys.add(at));
            let back = V::load(keys.add(last - at));
            back.swap_lanes(V::LANES - 1).store(keys.add(at));
            front.swap_lanes(V::LANES - 1).store(keys.add(last - at));
        }
        middle.1.swap_lanes(V::LANES - 1).store(keys.add(last / 2));
        middle.0.swap_lanes(V::LANES - 1).store(keys.add(last - last / 2));
    }
}
