//! The leading bits of a rank, on a scale that fits the keys.

use crate::kernels::{Bounds, Lane, Order, Survey, bit_width};
use multiversion::multiversion;

/// So many keys are looked at for one in the middle of the range.
const PROBES: usize = 8;

/// A range of ranks with one gap cut out. So floats of both signs, two peaks, or a marker beside the real
/// keys take no more bits than one stretch would.
#[derive(Clone, Copy)]
pub struct Scale<L> {
    least: L,
    /// Ranks above this one lie beyond the gap,
    before_gap: L,
    /// and come this much closer.
    cut: L,
    shift: u32,
    /// Keys that tie in their leading bits are equal.
    pub is_exact: bool,
}

impl<L: Lane> Scale<L> {
    /// A scale of `bits` bits without a gap.
    #[inline]
    pub fn over(range: Survey<L>, bits: u32) -> Self {
        let shift = bit_width(range.bounds.span()).saturating_sub(bits).max(range.shift());
        let is_exact = shift == range.shift();
        Self { least: range.bounds.lo, before_gap: L::MAX, cut: L::ZERO, shift, is_exact }
    }

    /// A scale of `bits` bits for `keys`. Any gap that is most of their `range` has its middle in it, so one
    /// more pass finds that gap.
    #[inline]
    pub fn fitting(keys: &[L], order: Order<L>, range: Survey<L>, bits: u32) -> Self {
        let (whole, Bounds { lo, hi }) = (Self::over(range, bits), range.bounds);
        // Beside a key this far from both ends, no gap is worth more than four bits.
        let margin = range.bounds.span() / 16;
        let inner = lo.plus(margin)..=hi.minus(margin);
        let mut probes = keys.iter().step_by(keys.len().div_ceil(PROBES));
        if whole.is_exact || probes.any(|&key| inner.contains(&order.rank(key))) {
            return whole;
        }
        let gap = gap_before(keys, order, range.bounds.middle().plus(1));
        let (below, above) = (gap.lo.above(lo), hi.above(gap.hi));
        // The second stretch starts on a step of its own.
        let shift = bit_width(below + above).saturating_sub(bits);
        let is_over = ((below >> shift) + 1 + (above >> shift)) >> bits != 0;
        let shift = (shift + u32::from(is_over)).max(range.shift());
        // A gap of less than a step stays, as the keys beyond it could only move further out.
        let Some(cut) = gap.hi.above(lo).checked_sub(((below >> shift) + 1) << shift) else {
            return whole;
        };
        let cut = L::ZERO.plus(cut);
        Self { least: lo, before_gap: gap.lo, cut, shift, is_exact: shift == range.shift() }
    }

    #[inline(always)]
    pub fn leading_bits(self, rank: L) -> u32 {
        let cut = if rank > self.before_gap { self.cut } else { L::ZERO };
        rank.minus(cut.above(L::ZERO)).steps_above(self.least, self.shift) as u32
    }
}

/// The greatest rank below `cut`, and the least of the others. There are keys on both sides.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn gap_before<L: Lane>(keys: &[L], order: Order<L>, cut: L) -> Bounds<L> {
    // This turns the circle of ranks so that `cut` is the least, and the rank before it the greatest.
    let (turn, mut least, mut greatest) = (cut.above(L::MIN), L::MAX, L::MIN);
    for &key in keys {
        let turned = order.rank(key).minus(turn);
        (least, greatest) = (least.min(turned), greatest.max(turned));
    }
    Bounds { lo: greatest.plus(turn), hi: least.plus(turn) }
}
