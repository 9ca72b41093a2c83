//! A sorted sample of a piece, and what it suggests about the whole.

use super::piece::Split;
use super::positions::{GOLDEN, LONG_SAMPLE, SHORT_SAMPLE, positions, size_for};
use super::sort_without_scratch;
use crate::engine::Engine;
use crate::kernels::{Bounds, Dispatch, Even, Lane, Order, Spread, Survey};

/// Up to this many repeats in a sample may be chance.
pub const CHANCE_REPEATS: usize = 2;
/// Fine enough to measure any crowding that a caller still accepts.
const CROWDING_BUCKETS: usize = 1 << 20;

/// Sorted ranks.
pub struct Sample<'a, L>(pub &'a [L]);

/// The position, in a sorted sample of `size`, of a key that most likely has more than `count` of
/// the `len` keys before it: some standard `deviations` beyond where that many are expected.
pub fn places_to_cover(count: usize, len: usize, size: usize, deviations: f32) -> usize {
    let share = count as f32 / len as f32;
    let expected = share * size as f32;
    ((expected + deviations * (expected * (1.0 - share)).sqrt()) as usize + 1).min(size - 1)
}

/// Parts get seeds that depend on their pivots, so no pattern meets the same positions twice.
pub fn next_seed<L: Lane>(seed: u64, rank: L) -> u64 {
    (seed.rotate_left(29) ^ rank.steps_above(L::ZERO, 0)).wrapping_mul(GOLDEN).wrapping_add(1)
}

/// Fills `ranks`, which is no longer than `keys`, with a sorted sample.
pub fn draw<L: Dispatch>(engine: &Engine<L>, keys: &[L], seed: u64, ranks: &mut [L]) {
    let order = engine.order;
    for (at, rank) in positions(keys.len(), ranks.len(), seed).zip(ranks.iter_mut()) {
        *rank = order.rank(keys[at]);
    }
    sort_without_scratch(&engine.with_order(Order::SIGNED), ranks);
}

/// Calls `look` with a sample of `keys`, which are more than a network takes.
#[inline(never)]
pub fn with<L: Dispatch, R>(
    engine: &Engine<L>,
    keys: &[L],
    seed: u64,
    look: impl FnOnce(&Sample<L>) -> R,
) -> R {
    let size = size_for(keys.len());
    // Clearing the long buffer would show in the time of a short piece.
    let (mut short, mut long);
    let ranks = if size <= SHORT_SAMPLE {
        short = [L::ZERO; SHORT_SAMPLE];
        &mut short[..size]
    } else {
        long = [L::ZERO; LONG_SAMPLE];
        &mut long[..size]
    };
    draw(engine, keys, seed, ranks);
    look(&Sample(ranks))
}

impl<L: Lane> Sample<'_, L> {
    pub fn median(&self) -> L {
        self.0[(self.0.len() - 1) / 2]
    }

    fn bounds(&self) -> Bounds<L> {
        Bounds { lo: self.0[0], hi: self.0[self.0.len() - 1] }
    }

    pub fn survey(&self) -> Survey<L> {
        let varying = self.0.iter().fold(L::ZERO, |varying, &rank| varying | (rank ^ self.0[0]));
        Survey { bounds: self.bounds(), varying }
    }

    /// How many ranks equal the one before them.
    pub fn repeats(&self) -> usize {
        self.0.iter().zip(&self.0[1..]).filter(|(a, b)| a == b).count()
    }

    /// About how many other keys equal a key, among `len`.
    pub fn copies(&self, len: usize) -> usize {
        2 * self.repeats() * len / self.0.len().pow(2)
    }

    /// Whether the median fills at least `count` places.
    fn median_repeats(&self, count: usize) -> bool {
        let median = self.median();
        self.0.iter().filter(|&&rank| rank == median).count() >= count
    }

    /// One rank has most of the sample, but not all of it.
    pub fn has_majority_and_others(&self) -> bool {
        self.bounds().span() > 0 && self.median_repeats(self.0.len() * 3 / 4)
    }

    /// A split at the median. One that repeats a lot is worth the second pass that retires it.
    pub fn split(&self, bounds: Bounds<L>) -> Split<L> {
        let median = self.median();
        if median == bounds.hi || self.median_repeats(self.0.len() / 4 + 1) {
            Split::Around(median)
        } else {
            Split::After(median)
        }
    }

    /// The range that holds nearly all keys, in the more even of the two scales, and how much denser
    /// than the average its densest stretch is.
    pub fn evenness(&self, order: Order<L>, bounds: Bounds<L>) -> (Even<L>, f64) {
        let rated = |by_value: bool| {
            // The keys reach about one gap of the sample beyond each end; two leave few outside.
            let even =
                Even { range: self.bounds(), by_value }.widened(order, self.0.len() / 2, bounds);
            (even, self.crowding(&Spread::new(order, bounds, even, CROWDING_BUCKETS)))
        };
        let by_rank = rated(false);
        match order.is_float().then(|| rated(true)) {
            Some(by_value) if by_value.1 <= by_rank.1 => by_value,
            _ => by_rank,
        }
    }

    fn crowding(&self, spread: &Spread<L>) -> f64 {
        // Over fewer than 16 gaps, chance alone often looks like a cluster.
        let window = (self.0.len() / 8).max(16).min(self.0.len() - 1);
        let bucket =
            |at: usize| spread.bucket_of(spread.order().key(self.0[at.min(self.0.len() - 1)]));
        let starts =
            (0..self.0.len() - window).step_by(window / 2).chain([self.0.len() - 1 - window]);
        let narrowest = starts.map(|at| bucket(at + window) - bucket(at)).min().unwrap_or(0);
        (spread.buckets() * window) as f64 / (self.0.len() * (narrowest + 1)) as f64
    }
}
