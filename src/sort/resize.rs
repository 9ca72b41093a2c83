//! Sorting in lanes of another width, for the widths that have no vector kernels.

use super::piece::Piece;
use super::{sort_piece, sort_without_scratch};
use crate::engine::Engine;
use crate::kernels::{Dispatch, Lane, Order, Scratch, Survey, Target};
use bytemuck::cast_slice_mut;

/// From here bytes are counted: there are more of them than counters.
pub const WIDEN_MAX: usize = 256;
/// Fewer bytes than this fit one scalar network, which is as quick.
pub const WIDEN_MIN: usize = 17;

pub fn can_widen<L: Lane>(target: Target, len: usize) -> bool {
    L::BITS == 8 && (WIDEN_MIN..=WIDEN_MAX).contains(&len) && target != Target::PORTABLE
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

/// Sorts bytes in 16-bit lanes, on the stack.
#[inline(never)]
pub fn sort_widened<L: Dispatch>(engine: &Engine<L>, keys: &mut [L]) {
    // The constant test keeps the 16-bit kernels out of programs that never sort bytes.
    if const { L::BITS > 8 } {
        unreachable!("only bytes are widened");
    }
    let (order, ranks) = (engine.order, &mut [0i16; WIDEN_MAX][..keys.len()]);
    convert(keys, ranks, |key| order.rank(key).resize());
    sort_without_scratch(&Engine::new(engine.target, Order::SIGNED), ranks);
    convert(ranks, keys, |rank| order.key(rank.resize()));
}

/// Whether these are 128-bit keys that differ in at most 64 bits, as most decimals do.
pub fn can_narrow<L: Lane>(survey: Survey<L>) -> bool {
    L::BITS > 64 && survey.steps() <= u64::MAX.into()
}

/// Packs the keys' steps into the first half of the slice, sorts them there, and unpacks them.
pub fn sort_narrowed<L: Dispatch>(
    engine: &Engine<L>,
    keys: &mut [L],
    survey: Survey<L>,
    scratch: &mut Scratch,
) {
    if const { L::BITS <= 64 } {
        unreachable!("only 128-bit keys are narrowed");
    }
    let (len, order, lo, shift) = (keys.len(), engine.order, survey.bounds.lo, survey.shift());
    for at in 0..len {
        let steps = order.rank(keys[at]).steps_above(lo, shift);
        cast_slice_mut::<L, u64>(keys)[at] = steps;
    }
    let narrow = &mut cast_slice_mut::<L, i64>(keys)[..len];
    sort_piece(&Engine::new(engine.target, Order::UNSIGNED), narrow, Piece::whole(len), scratch);
    for at in (0..len).rev() {
        let steps = cast_slice_mut::<L, u64>(keys)[at];
        keys[at] = order.key(lo.plus(u128::from(steps) << shift));
    }
}
