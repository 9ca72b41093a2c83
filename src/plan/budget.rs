//! How much work a piece and its parts may still waste. The sort and the selection share these rules.

use crate::base::fuzzed::or_fuzzed;

/// A part with more than seven eighths of the keys makes a *bad split*, as in pdqsort.
const BAD_SPLIT_SHARE: usize = 8;
/// One bet that is lost may be chance. Two mean that the keys are not what a sample makes them seem.
const BETS: u8 = 2;
/// Each level of distribution holds a table of its buckets; three are enough for 2^40 keys.
const DISTRIBUTIONS: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget {
    /// Starts at log n, which keeps the whole sort O(n log n).
    bad_splits: u8,
    /// A *bet* is a step, or a close look, that pays only if the keys are of a certain kind.
    bets: u8,
    distributions: u8,
    was_bad_split: bool,
    /// The last bet on this very piece was lost.
    has_just_lost: bool,
}

impl Budget {
    pub fn new(len: usize) -> Self {
        let bad_splits = or_fuzzed((len | 1).ilog2() as usize, 2) as u8;
        Self {
            bad_splits,
            bets: BETS,
            distributions: DISTRIBUTIONS,
            was_bad_split: false,
            has_just_lost: false,
        }
    }

    /// The budget of a part that has `len` of the `whole` keys.
    pub fn of_part(self, len: usize, whole: usize) -> Self {
        let is_bad = is_most(len, whole);
        Self {
            bad_splits: self.bad_splits.saturating_sub(is_bad.into()),
            // Halving the range is often bad too, and then it is a sample's turn again.
            was_bad_split: is_bad && !self.was_bad_split,
            has_just_lost: false,
            ..self
        }
    }

    pub fn after_lost_bet(self) -> Self {
        Self { bets: self.bets.saturating_sub(1), has_just_lost: true, ..self }
    }

    pub fn after_distribution(self) -> Self {
        Self { distributions: self.distributions - 1, ..self }
    }

    /// A piece is *misled* if a sample's pivot has just split off next to nothing. The next split then
    /// halves the range of its ranks, which can happen no more often than a key has bits.
    pub fn is_misled(self) -> bool {
        self.was_bad_split
    }

    pub fn is_out_of_splits(self) -> bool {
        self.bad_splits == 0
    }

    /// A piece that has lost a bet is split before the next. Once all are lost, it and all its parts
    /// take the *plain path*: partitions and networks alone.
    pub fn may_bet(self) -> bool {
        self.bets > 0 && !self.has_just_lost
    }

    pub fn may_distribute(self) -> bool {
        self.distributions > 0
    }
}

/// Whether `len` is so much of `whole` that a pass to split it off gains little.
pub fn is_most(len: usize, whole: usize) -> bool {
    len > whole - whole / BAD_SPLIT_SHARE
}
