//! How well a linear map would spread a piece over buckets, as far as a sample can tell.
//!
//! Keys are *even* over a range if every stretch of it holds about as many as any other of that
//! length. They are *crowded* where many different keys would share a bucket.

use super::positions::LONG_SAMPLE;
use super::sample::Sample;
use crate::engine::Engine;
use crate::kernels::{Bounds, Dispatch, Even, MAX_BUCKETS, Spread, leaf_buckets};

/// Up to one key in this many, at each end, may be an outlier.
const OUTLIER_SHARE: usize = 16;
/// Evenness of this much is as good as any: the other scale for floats is not tried.
const EVEN_ENOUGH: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub struct Crowding<L> {
    /// The range to spread over, without the outliers.
    pub even: Even<L>,
    /// The share of many buckets that the keys would fill in effect: 1 if they are even.
    pub evenness: f64,
    /// How many different keys the average key would meet in its bucket of the leaf.
    pub company: f64,
}

impl<L: Dispatch> Crowding<L> {
    /// For `len` keys within `bounds`. Floats are spread by value or by rank, whichever is more even.
    pub fn of(engine: &Engine<L>, sample: &Sample<L>, len: usize, bounds: Bounds<L>) -> Self {
        let in_scale = |by_value| {
            Self::over(
                engine,
                sample,
                len,
                bounds,
                range_without_outliers(sample, bounds, by_value),
            )
        };
        let first = in_scale(engine.order.is_float());
        match (first.even.by_value && first.evenness < EVEN_ENOUGH).then(|| in_scale(false)) {
            Some(by_rank) if by_rank.evenness > first.evenness => by_rank,
            _ => first,
        }
    }

    fn over(
        engine: &Engine<L>,
        sample: &Sample<L>,
        len: usize,
        bounds: Bounds<L>,
        even: Even<L>,
    ) -> Self {
        let (size, keys) = (sample.len(), sample.keys);
        let count = leaf_buckets(len, engine.kernels.lanes()).clamp(size, MAX_BUCKETS);
        let buckets = &mut [0; LONG_SAMPLE][..size];
        engine.kernels.buckets_of(keys, &Spread::new(engine.order, bounds, even, count), buckets);

        // With as many wide buckets as sampled keys, even keys would make `size / 2` pairs in them.
        let to_wide = ((size as u64) << u32::BITS) / count as u64;
        let (mut mates, mut pairs, mut earlier) = (0u32, 0u32, 0);
        let wide = |at: usize| (u64::from(buckets[at]) * to_wide) >> u32::BITS;
        for at in 1..size {
            mates += u32::from((buckets[at] == buckets[at - 1]) & (keys[at] != keys[at - 1]));
            earlier = (earlier + 1) * u32::from(wide(at) == wide(at - 1));
            pairs += earlier;
        }
        let (size, len) = (size as f64, len as f64);
        let evenness = size / (2.0 * pairs as f64).max(size);
        // Wide buckets show a smooth slope. Tight groups show only as mates: neighbours in the sample
        // that share a bucket of the leaf, each of which stands for many.
        let on_slope = len / count as f64 / evenness;
        let in_groups = 2.0 * mates as f64 / (size - mates as f64) * len / size;
        Self { even, evenness, company: on_slope.max(in_groups) }
    }
}

/// An *outlier* is further from the bulk of the sample than half the bulk's width. It will go to the
/// first or the last bucket, and so does not stretch the range for all the others.
fn range_without_outliers<L: Dispatch>(
    sample: &Sample<L>,
    bounds: Bounds<L>,
    by_value: bool,
) -> Even<L> {
    let (size, order) = (sample.len(), sample.order);
    let between = |first: usize, last: usize| Even {
        range: Bounds { lo: sample.rank(first), hi: sample.rank(last) },
        by_value,
    };
    let (first, last) = (size / OUTLIER_SHARE, size - 1 - size / OUTLIER_SHARE);
    let fence = between(first, last).widened(order, 2, bounds).range;
    let first = (0..first).find(|&at| sample.rank(at) >= fence.lo).unwrap_or(first);
    let last = (last..size).rfind(|&at| sample.rank(at) <= fence.hi).unwrap_or(last);
    // The keys reach about one gap of the sample beyond each end; two leave few outside.
    between(first, last).widened(order, size / 2, bounds)
}
