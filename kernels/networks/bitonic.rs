//! The stages of a bitonic merge that compare wires of different blocks, in memory. What is left, the stages
//! within each block, runs in registers.
//!
//! ```text
//!   | first run, a power of two of wires | second run | ... missing ... |
//!                          '--------.--------'
//!   1. Each wire of the second run meets the wire that mirrors it. Now no key of the first half is greater
//!      than any of the second, and both halves are bitonic.
//!   2. Each half is halved in the same way, without the mirror, until a part is one block.
//! ```
//!
//! Missing wires count as the greatest, so their comparators drop out, and the time has no steps at powers
//! of two. No branch depends on the keys.

use super::network::{MinMax, merge_in_registers};
use crate::kernels::isa::vector::{Vector, unroll};

/// The wires that a merge holds in registers.
pub const BLOCK: usize = 16;

/// [`merge_in_registers`] for `N` wires that are `stride` apart.
///
/// # Safety
/// Those wires are written.
#[inline(always)]
pub unsafe fn merge_in_memory<V: Vector, const N: usize>(
    first: *mut V,
    stride: usize,
    min_max: impl MinMax<V>,
) {
    // SAFETY: each access is to one of the `N` wires, `stride` apart, which are all written.
    unsafe {
        let mut wires = [*first; N];
        unroll!(some index < N => { wires[index] = *first.add(index * stride) });
        merge_in_registers(&mut wires, min_max);
        unroll!(some index < N => { *first.add(index * stride) = wires[index] });
    }
}

/// Step 1, for the `pairs` wires before `middle` and as many from it, `STEP` of them in a turn.
///
/// # Safety
/// Those wires are written, and `pairs` is a multiple of `STEP`.
#[inline(always)]
pub unsafe fn compare_mirrored<V: Vector, const STEP: usize>(
    middle: *mut V,
    pairs: usize,
    min_max: impl MinMax<V>,
) {
    debug_assert!(pairs.is_multiple_of(STEP));
    for turn in 0..pairs / STEP {
        // SAFETY: `pairs` is whole steps, so no offset passes the written wires on either side of `middle`.
        unroll!(few offset < STEP => { unsafe {
            let low = middle.sub(STEP * turn + offset + 1);
            let high = middle.add(STEP * turn + offset);
            (*low, *high) = min_max(*low, *high);
        } });
    }
}

/// Step 2, for the bitonic `half` wires at `first` and those after them up to `count`. Then each block is
/// bitonic, and has no key greater than any in a later block.
///
/// # Safety
/// Those wires are written. `half` is a power of two, and at least half of `count`.
#[inline(always)]
pub unsafe fn split_into_blocks<V: Vector>(
    mut first: *mut V,
    half: usize,
    mut count: usize,
    min_max: impl MinMax<V>,
) {
    debug_assert!(half.is_power_of_two() && (half..=2 * half).contains(&count));
    let mut whole = half;
    // SAFETY: the `count` wires are written. `whole` is at most `count`, and each pass stays within it.
    unsafe {
        loop {
            let mut span = whole;
            while span > BLOCK {
                // Two stages share a pass where they can.
                let parts = (span / BLOCK).min(4);
                let mut start = first;
                while start < first.add(whole) {
                    match parts {
                        2 => {
                            for wire in 0..BLOCK {
                                merge_in_memory::<V, 2>(start.add(wire), BLOCK, min_max);
                            }
                        }
                        _ => {
                            for wire in 0..span / 4 {
                                merge_in_memory::<V, 4>(start.add(wire), span / 4, min_max);
                            }
                        }
                    }
                    start = start.add(span);
                }
                span >>= parts.ilog2();
            }
            first = first.add(whole);
            count -= whole;
            if count <= BLOCK {
                return;
            }
            whole = 1 << count.ilog2();
            for wire in 0..count - whole {
                merge_in_memory::<V, 2>(first.add(wire), whole, min_max);
            }
        }
    }
}
