//! Sorting in lanes of another width, for the widths that have no vector kernels.

use super::plan::Piece;
use super::sort_piece;
use crate::engine::Engine;
use crate::kernels::{Bounds, Dispatch, Lane, Order, Scratch, Survey};
use bytemuck::cast_slice_mut;
use multiversion::multiversion;

/// Up to here the wide copy lives on the stack.
pub const STACK_MAX: usize = 256;
/// The wide copy may take this share of the scratch; the rest is for sorting it.
const COPY_SHARE: usize = 3;

/// Whether `len` keys that were too few to count should be sorted in 32-bit lanes.
pub fn widening_pays<L: Lane>(len: usize, scratch: &Scratch) -> bool {
    L::BITS < 32 && len <= STACK_MAX.max(scratch.capacity::<i32>() / COPY_SHARE)
}

/// Returns false, with `keys` unchanged, if there is no memory.
#[inline(never)]
pub fn sort_widened<L: Dispatch>(
    engine: &Engine<L>,
    keys: &mut [L],
    scratch: &mut Scratch,
) -> bool {
    // The constant test keeps the 32-bit kernels out of programs that never sort such keys.
    if const { L::BITS >= 32 } {
        unreachable!("only narrow keys are widened");
    }
    let len = keys.len();
    let mut sort_in = |ranks: &mut [i32], scratch: &mut Scratch| {
        let order = engine.order;
        convert(keys, ranks, |key| order.rank(key).resize());
        let mut piece = Piece::whole(len);
        piece.bounds = Bounds { lo: L::MIN.resize(), hi: L::MAX.resize() };
        sort_piece(&Engine::new(engine.target, Order::SIGNED), ranks, piece, scratch);
        convert(ranks, keys, |rank| order.key(rank.resize()));
    };
    if len <= STACK_MAX {
        sort_in(&mut [0; STACK_MAX][..len], scratch);
        return true;
    }
    scratch.filled_and_rest(len, 0).map(|(ranks, mut rest)| sort_in(ranks, &mut rest)).is_some()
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

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn convert<A: Copy, B, F: Fn(A) -> B>(from: &[A], to: &mut [B], map: F) {
    for (slot, &value) in to.iter_mut().zip(from) {
        *slot = map(value);
    }
}
