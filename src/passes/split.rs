//! The ways to partition a piece, and the bounds of the parts.

use super::partition::partition;
use crate::base::engine::Engine;
use crate::base::moves;
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Dispatch};
use std::ops::Range;

/// A partition, at a rank within the bounds of a piece.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Split<L> {
    /// Keys up to this rank, which is below the upper bound, go left.
    After(L),
    /// Keys of this rank end up in the middle, and are done: so k distinct keys cost O(nk).
    Around(L),
    /// `Around` for a rank that nearly all keys have. One pass sets the others aside, and only they
    /// are partitioned.
    AroundMost(L),
}

impl<L: Dispatch> Split<L> {
    /// Partitions `keys` on up to `threads` threads. Returns where the low and the high part are,
    /// each with its bounds.
    #[inline(never)]
    pub fn apply(
        self,
        engine: &Engine<L>,
        (worker, threads): (&mut Worker, usize),
        keys: &mut [L],
        Bounds { lo, hi }: Bounds<L>,
    ) -> [(Range<usize>, Bounds<L>); 2] {
        let (Self::After(pivot) | Self::Around(pivot) | Self::AroundMost(pivot)) = self;
        let len = keys.len();
        let others = match self {
            Self::AroundMost(_) => {
                let common = engine.order.key(pivot);
                partition(worker, threads, keys, &|part| engine.kernels.set_aside(part, common))
            }
            _ => len,
        };
        let mut count_below = |keys: &mut [L], rank: L| match threads {
            1 => engine.partition(keys, rank),
            _ => partition(worker, threads, keys, &|part| engine.partition(part, rank)),
        };
        let up_to =
            if pivot < hi { count_below(&mut keys[..others], pivot.plus(1)) } else { others };
        let below = match self {
            Self::Around(_) if pivot == lo => 0,
            Self::Around(_) => count_below(&mut keys[..up_to], pivot),
            _ => up_to,
        };
        // Greater keys that were set aside change places with the last of the common ones.
        let (greater, common) = keys[up_to..].split_at_mut(others - up_to);
        let moved = greater.len().min(common.len());
        let common_len = common.len();
        if moved > 0 {
            moves::swap(&mut greater[..moved], &mut common[common_len - moved..]);
        }
        let low_hi = if self == Self::After(pivot) || pivot == lo { pivot } else { pivot.minus(1) };
        let high_lo = if pivot < hi { pivot.plus(1) } else { hi };
        [
            (0..below, Bounds { lo, hi: low_hi }),
            (up_to + common_len..len, Bounds { lo: high_lo, hi }),
        ]
    }
}
