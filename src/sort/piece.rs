//! What is known about a part of the slice, and how a split divides it.

use super::plan::Step;
use super::sample;
use crate::kernels::{Bounds, Dispatch, Even, Lane, Spread};

/// Each level of distribution holds a table on the stack; three are enough for 2^40 keys.
const DISTRIBUTIONS_MAX: u8 = 3;
/// A part with more than seven eighths of the keys makes a bad split, as in pdqsort.
const BAD_SPLIT_SHARE: usize = 8;

/// What is known about a part of the slice that is still to be sorted.
#[derive(Clone, Copy, Debug)]
pub struct Piece<L> {
    /// No key is ranked outside these.
    pub bounds: Bounds<L>,
    /// Where a sample of a larger piece found the keys even, and without repeats.
    pub(super) even: Option<Even<L>>,
    pub seed: u64,
    /// The last split was bad, so the next halves the range of ranks instead of sampling.
    pub misled: bool,
    /// Starts at log n, which keeps the whole sort O(n log n).
    pub bad_splits_left: u8,
    /// A sample missed some keys, so it is no list of them.
    pub(super) has_rare_keys: bool,
    pub(super) distributions_left: u8,
    /// Splits to make before a path that gave up is tried again.
    pub(super) bucket_wait: u8,
    pub(super) tally_wait: u8,
}

impl<L: Dispatch> Piece<L> {
    pub fn whole(len: usize) -> Self {
        Self {
            bounds: Bounds::ALL,
            even: None,
            seed: 0,
            misled: false,
            bad_splits_left: (len | 1).ilog2() as u8,
            has_rare_keys: false,
            distributions_left: DISTRIBUTIONS_MAX,
            bucket_wait: 0,
            tally_wait: 0,
        }
    }

    /// The piece for `len` of this one's `whole` keys.
    pub fn part(self, bounds: Bounds<L>, len: usize, whole: usize) -> Self {
        let bad = len > whole - whole / BAD_SPLIT_SHARE;
        Self {
            bounds,
            even: self.even.filter(|_| !bad).and_then(|even| even.within(bounds)),
            seed: sample::next_seed(self.seed, bounds.lo),
            misled: bad && !self.misled,
            bad_splits_left: self.bad_splits_left.saturating_sub(bad.into()),
            bucket_wait: self.bucket_wait.saturating_sub(1),
            tally_wait: self.tally_wait.saturating_sub(1),
            ..self
        }
    }

    pub fn bucket(self, spread: &Spread<L>, bucket: usize, len: usize, whole: usize) -> Self {
        let part = self.part(spread.bounds_of(bucket), len, whole);
        Self { distributions_left: self.distributions_left - 1, ..part }
    }

    /// A step gave up. One that only lacked memory needs no note: the scratch now says so.
    pub fn note_failure(&mut self, step: &Step<L>) {
        match step {
            Step::Buckets(_) => (self.bucket_wait, self.even) = (2, None),
            Step::Few(_) => self.has_rare_keys = true,
            Step::Tally(_) => self.tally_wait = 2,
            Step::Distribute(_) => self.distributions_left = 0,
            _ => {}
        }
    }
}

/// A partition, at a rank within the bounds of a piece.
#[derive(Clone, Copy, Debug)]
pub enum Split<L> {
    /// Keys up to this rank, which is below the upper bound, go left.
    After(L),
    /// Keys of this rank end up in the middle, and are done: equal keys cost O(nk).
    Around(L),
}

impl<L: Lane> Split<L> {
    /// Partitions `keys`. Returns where the low part ends and where the high part starts, each with
    /// its bounds.
    pub fn apply(
        self,
        keys: &mut [L],
        Bounds { lo, hi }: Bounds<L>,
        partition: impl Fn(&mut [L], L) -> usize,
    ) -> [(usize, Bounds<L>); 2] {
        let (Split::After(pivot) | Split::Around(pivot)) = self;
        let high = match pivot < hi {
            true => (partition(keys, pivot.plus(1)), Bounds { lo: pivot.plus(1), hi }),
            false => (keys.len(), Bounds { lo: hi, hi }),
        };
        let low = match self {
            Split::After(_) => (high.0, Bounds { lo, hi: pivot }),
            Split::Around(_) if pivot == lo => (0, Bounds { lo, hi: lo }),
            Split::Around(_) => {
                (partition(&mut keys[..high.0], pivot), Bounds { lo, hi: pivot.minus(1) })
            }
        };
        [low, high]
    }
}
