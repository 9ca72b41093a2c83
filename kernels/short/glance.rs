//! A *glance* is a sorted sample of 16 keys. It costs about a twentieth of the shortest sort that takes one.

use crate::kernels::isa::vector::{Vector, unroll};
use crate::kernels::lane::Lane;
use crate::kernels::networks::ladder;
use crate::kernels::order::Order;

pub const GLANCE: usize = 16;

/// Where a glance looks, in 1024ths of the slice. The gaps are as uneven as those of random places, so keys that
/// are in some order repeat in it as often as they would if they were shuffled.
const PLACES: [usize; GLANCE] =
    [36, 42, 160, 184, 253, 255, 404, 434, 448, 545, 595, 605, 822, 841, 923, 982];

/// # Safety
/// The CPU has the instruction set of `V`. There are from `GLANCE` to 65536 keys.
#[inline(always)]
pub unsafe fn glance<V: Vector>(
    keys: &[V::Lane],
    order: Order<V::Lane>,
    seen: &mut [V::Lane; GLANCE],
) {
    let look = |index: usize, shift: usize| {
        let at = index + (PLACES[index] + shift) * (keys.len() - GLANCE) / 1024;
        debug_assert!(at < keys.len());
        // SAFETY: `at` is less than `GLANCE`, plus a fraction of the other keys.
        unsafe { *keys.get_unchecked(at) }
    };
    // A nearly constant slice would spend a third of its time on the network. This check has places of its own: if
    // it shared its loads, the compiler would store `seen` in pieces, and the network would wait to load it.
    if keys.first() == keys.last() && (0..GLANCE).all(|index| look(index, 1) == keys[0]) {
        return seen.fill(keys[0]);
    }
    unroll!(some index < GLANCE => { seen[index] = look(index, 0) });
    // SAFETY: the CPU has the instructions of `V`, and `seen` is short enough for the ladder.
    unsafe { ladder::sort::<V>(seen, order) };
}

/// Bit `i` tells whether `holds` is true of the key at `i` and the one before it.
#[inline(always)]
pub fn neighbours<L: Lane>(seen: &[L; GLANCE], holds: impl Fn(L, L) -> bool) -> u32 {
    (1..GLANCE).fold(0, |bits, at| bits | u32::from(holds(seen[at - 1], seen[at])) << at)
}
