//! What a part of the slice inherits from the steps that made it.

use super::budget::Budget;
use super::positions::GOLDEN;
use crate::base::worker::SHARED_MIN;
use crate::kernels::{Bounds, Lane};

/// A *piece* is a part of the slice that is still to be sorted.
#[derive(Clone, Copy, Debug)]
pub struct Piece<L> {
    /// No key is ranked outside these.
    pub bounds: Bounds<L>,
    pub budget: Budget,
    /// Where its sample looks.
    pub seed: u64,
    /// The most scratch that it repays, in bytes.
    pub scratch_max: usize,
    /// One thread's share of the whole slice.
    share: usize,
}

impl<L: Lane> Piece<L> {
    pub fn whole(len: usize, threads: usize) -> Self {
        let share = if threads > 1 { len.div_ceil(threads).max(SHARED_MIN / 2) } else { len };
        Self {
            bounds: Bounds::ALL,
            budget: Budget::new(len),
            seed: 0,
            scratch_max: usize::MAX,
            share,
        }
    }

    /// The piece for `len` of this one's `whole` keys. Its seed depends on its bounds, so that no
    /// pattern meets the same positions twice.
    pub fn part(self, bounds: Bounds<L>, len: usize, whole: usize) -> Self {
        let seed = self.seed.rotate_left(29) ^ bounds.lo.steps_above(L::ZERO, 0);
        Self {
            bounds,
            budget: self.budget.of_part(len, whole),
            seed: seed.wrapping_mul(GOLDEN).wrapping_add(1),
            ..self
        }
    }

    /// The threads that `len` keys are entitled to. A little over a share is still one: pivots are
    /// not exact.
    pub fn threads(&self, len: usize) -> usize {
        if len <= self.share { 1 } else { (len + self.share * 3 / 4) / self.share }
    }
}
