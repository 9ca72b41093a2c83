//! Sorting a slice that fits the registers, by the least network that holds it. Each size is a *rung*.

use super::network::sort_wires;
use super::ranking::folded;
use crate::kernels::isa::vector::{Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{CACHE_LINE, prefetch};
use crate::kernels::order::Order;
use std::hint::select_unpredictable;

/// Groups are sorted one after another. From this size a network is too long for the CPU to see past
/// it to the next one's loads, so it prefetches what follows the slice.
const PREFETCH_BYTES_MIN: usize = 512;

pub const fn max_len<V: Vector>() -> usize {
    V::NETWORK_WIRES * V::LANES
}

/// The wires of the rung before that of `wires`. Each octave has rungs at 5, 6 and 8 eighths.
const fn rung_below<V: Vector>(wires: usize) -> usize {
    match wires.ilog2() {
        ..2 => wires - 1,
        octave if wires == 3 << (octave - 1) && 5 << (octave - 2) > V::FIVEFOLD_RUNG_MAX => {
            1 << octave
        }
        octave => wires - (1 << (octave - 2)),
    }
}

/// Each rung is a function of its own, so that short slices do not pay for a large frame. It is written out here, as the
/// compiler goes over a whole network again for each function that it is inlined through.
///
/// No access reaches past the slice, even under a mask: that would make the sort of the next slice
/// wait for this one's stores. The last vector overlaps the one before it instead. The keys that it
/// repeats give way to padding that sorts first, so it is always the first wire that is part full.
///
/// # Safety
/// The CPU has the instruction set of `V`. `keys` fills one vector or more, fits in `WIRES` of them,
/// and does not fit the rung below.
#[inline(always)]
pub unsafe fn rung<V: Vector, const WIRES: usize>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // SAFETY: the CPU has `V`. The keys fill a vector, so one at `last` or before it lies within them, and the
    // `whole` first wires start there or before.
    unsafe {
        V::enter_with(
            keys,
            order,
            #[inline(always)]
            |keys, order| {
                let whole = const { rung_below::<V>(WIRES) };
                debug_assert!(
                    ((whole * V::LANES + 1).max(V::LANES)..=WIRES * V::LANES).contains(&keys.len())
                );
                let last = keys.len() - V::LANES;
                let keys = keys.as_mut_ptr();
                let repeated = if WIRES == 1 { 0 } else { last.wrapping_neg() % V::LANES };
                let greatest = V::splat(order.key(V::Lane::MAX));
                let mut wires = [greatest; WIRES];
                unroll!(wire < WIRES - 1 => {
                    let at = wire * V::LANES;
                    let padding = (&raw const greatest).cast::<V::Lane>();
                    let from = select_unpredictable(wire < whole || at < last, keys.wrapping_add(at).cast_const(), padding);
                    wires[wire] = V::load(from);
                });
                if const { size_of::<[V; WIRES]>() >= PREFETCH_BYTES_MIN } {
                    let next = keys.wrapping_add(last + V::LANES);
                    unroll!(line < size_of::<[V; WIRES]>() / CACHE_LINE => { prefetch(next.wrapping_byte_add(line * CACHE_LINE)) });
                }
                let least = V::splat(order.key(V::Lane::MIN));
                wires[WIRES - 1] = V::load(keys.add(last)).replace_first(repeated, least);

                let fold = V::splat(order.fold);
                let flip = V::splat(order.flip);
                if order.is_float() {
                    unroll!(wire < WIRES => { wires[wire] = folded(wires[wire], fold) });
                }
                unroll!(wire < WIRES => { wires[wire] = wires[wire].xor(flip) });
                sort_wires(&mut wires);
                unroll!(wire < WIRES => { wires[wire] = wires[wire].xor(flip) });
                if order.is_float() {
                    unroll!(wire < WIRES => { wires[wire] = folded(wires[wire], fold) });
                }

                if repeated == 0 {
                    wires[0].store(keys);
                } else {
                    let zero = V::splat(V::Lane::ZERO);
                    let is_key = V::splat(!V::Lane::ZERO).replace_first(repeated, zero);
                    wires[0].store_sides(is_key, zero, keys, keys.add(V::LANES));
                }
                unroll!(back < WIRES - 1 => {
                    let wire = WIRES - 1 - back;
                    let at = (WIRES - 1 - back) * V::LANES - repeated;
                    // Wires of padding land on the last vector, where a later store puts it right.
                    wires[wire].store(keys.add(if wire <= whole { at } else { at.min(last) }));
                });
            },
        )
    }
}

/// Sorts up to [`max_len`] keys.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // SAFETY: the caller vouches for the CPU, and each rung gets the lengths that it takes. The constant
    // tests keep the rungs that a vector never takes out of the program.
    unsafe {
        match keys.len().wrapping_sub(1) / V::LANES {
            0 if keys.len() == 1 => {}
            0 if keys.len() < V::LANES => sort_in_smaller::<V>(keys, order),
            0 if const { V::SMALLER_WIRES < 1 } => rung::<V, 1>(keys, order),
            1 if const { V::SMALLER_WIRES < 2 } => rung::<V, 2>(keys, order),
            2 if const { V::SMALLER_WIRES < 3 } => rung::<V, 3>(keys, order),
            3 if const { V::SMALLER_WIRES < 4 } => rung::<V, 4>(keys, order),
            0..4 => sort_in_smaller::<V>(keys, order),
            4 => rung::<V, 5>(keys, order),
            5 => rung::<V, 6>(keys, order),
            6..8 => rung::<V, 8>(keys, order),
            8..10 if const { V::FIVEFOLD_RUNG_MAX >= 10 } => rung::<V, 10>(keys, order),
            8..12 => rung::<V, 12>(keys, order),
            12..16 => rung::<V, 16>(keys, order),
            16..20 if const { V::NETWORK_WIRES == 32 && V::FIVEFOLD_RUNG_MAX >= 20 } => {
                rung::<V, 20>(keys, order)
            }
            16..24 if const { V::NETWORK_WIRES == 32 } => rung::<V, 24>(keys, order),
            24..32 if const { V::NETWORK_WIRES == 32 } => rung::<V, 32>(keys, order),
            _ => assert!(keys.is_empty(), "too many keys for a network"),
        }
    }
}

/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(never)]
unsafe fn sort_in_smaller<V: Vector>(keys: &mut [V::Lane], order: Order<V::Lane>) {
    // SAFETY: the smaller vector's instructions are among those.
    unsafe { sort::<V::Smaller>(keys, order) }
}
