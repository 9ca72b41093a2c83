//! How well a linear map would spread a piece over buckets, as far as a sample can tell.
//!
//! Keys are *even* over a range if every stretch of it holds about as many as any other of that
//! length. They are *crowded* where many different keys would share a bucket.

use super::positions::LONG_SAMPLE;
use super::sample::Sample;
use crate::base::engine::Engine;
use crate::kernels::{Bounds, Dispatch, Even, Lane, MAX_BUCKETS, Measure, Spread, Switch};

/// Up to one key in this many, at each end, may be an outlier.
const OUTLIER_SHARE: usize = 16;
/// Evenness of this much is as good as any. Even keys seldom show less, and a bell curve has about 0.7.
const EVEN_ENOUGH: f64 = 0.6;
/// Crowding is measured in *cells*: stretches of the range that would each hold this many even keys.
pub const CELL_KEYS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Crowding<L> {
    /// The range to spread over, without the outliers.
    pub even: Even<L>,
    /// The share of many buckets that the keys would fill in effect: 1 if they are even.
    pub evenness: f64,
    /// How many different keys the average key would meet in its cell.
    pub company: f64,
}

impl<L: Lane> Crowding<L> {
    pub fn is_even(&self) -> bool {
        self.evenness >= EVEN_ENOUGH
    }
}

impl<L: Dispatch> Crowding<L> {
    /// For `len` keys within `bounds`. Floats are spread by their values, or by their ranks, a logarithm, if those are more even.
    pub fn of(engine: &Engine<L>, sample: &Sample<L>, len: usize, bounds: Bounds<L>) -> Self {
        let over = |even| Self::over(engine, sample, len, bounds, even);
        let by_value = engine.order.is_float() && Switch::ByValue.is_on();
        let measure = if by_value { Measure::Value } else { Measure::Rank };
        let linear = over(range_without_outliers(sample, bounds, measure));
        if !by_value || linear.is_even() || !Switch::Logarithm.is_on() {
            return linear;
        }
        let logarithmic = over(range_without_outliers(sample, bounds, Measure::Rank));
        if logarithmic.evenness > linear.evenness { logarithmic } else { linear }
    }

    fn over(
        engine: &Engine<L>,
        sample: &Sample<L>,
        len: usize,
        bounds: Bounds<L>,
        even: Even<L>,
    ) -> Self {
        let size = sample.len();
        let keys = sample.keys;
        let count = (len / CELL_KEYS).clamp(size, MAX_BUCKETS);
        let buckets = &mut [0; LONG_SAMPLE][..size];
        let spread = &Spread::new(engine.order, bounds, even, count);
        engine.kernels.mapping(spread).write_buckets(keys, buckets);

        // With as many wide buckets as sampled keys, even keys would make `size / 2` pairs in them.
        let to_wide = ((size as u64) << u32::BITS) / count as u64;
        let mut mates = 0u32;
        let mut pairs = 0u32;
        let mut earlier = 0;
        let wide = |at: usize| (u64::from(buckets[at]) * to_wide) >> u32::BITS;
        for at in 1..size {
            mates += u32::from((buckets[at] == buckets[at - 1]) & (keys[at] != keys[at - 1]));
            earlier = (earlier + 1) * u32::from(wide(at) == wide(at - 1));
            pairs += earlier;
        }
        let size = size as f64;
        let len = len as f64;
        let evenness = size / (2.0 * pairs as f64).max(size);
        // Wide buckets show a smooth slope. Tight groups show only as mates: neighbours in the sample
        // that share a cell, each of which stands for many.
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
    measure: Measure,
) -> Even<L> {
    let size = sample.len();
    let order = sample.order;
    let between = |first: usize, last: usize| Even {
        range: Bounds { lo: sample.rank(first), hi: sample.rank(last) },
        measure,
    };
    let first = size / OUTLIER_SHARE;
    let last = size - 1 - size / OUTLIER_SHARE;
    let fence = between(first, last).widened(order, 2, bounds).range;
    let first = (0..first).find(|&at| sample.rank(at) >= fence.lo).unwrap_or(first);
    let last = (last..size).rfind(|&at| sample.rank(at) <= fence.hi).unwrap_or(last);
    // The keys reach about one gap of the sample beyond each end; two leave few outside.
    between(first, last).widened(order, size / 2, bounds)
}
