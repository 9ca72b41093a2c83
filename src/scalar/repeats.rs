//! A sample that tells whether values repeat so often that a partition beats merging. Merges take
//! log n passes whatever the values are, and partitions log k for k distinct ones.

use super::heapsort;
use super::pdqsort::{self, Equal};

/// Below this, the sample costs more than the passes that it could spare.
pub const LEN_MIN: usize = 64;
/// A short slice needs more repeats for a partition to pay: this many over its length.
const REPEATS_TIMES_LEN_MIN: usize = 256;
const SAMPLE_MAX: usize = 256;
/// A sample that changes direction at fewer than this share of its places shows a trend or a few long
/// runs, which merges make use of. A random one turns at two places in three.
const TURN_SHARE: usize = 4;

/// The position of a pivot, and the side for its copies, if a partition is the better step.
pub fn find_pivot<T>(
    values: &[T],
    is_less: &mut impl FnMut(&T, &T) -> bool,
) -> Option<(usize, Equal)> {
    debug_assert!(values.len() >= LEN_MIN);
    let size = (values.len().isqrt() / 2 + 1).min(SAMPLE_MAX);
    let stride = values.len() / size;
    let mut random = values.len() as u64;
    let sample = &mut [0; SAMPLE_MAX][..size];
    for (index, at) in sample.iter_mut().enumerate() {
        *at = index * stride + pdqsort::next_random(&mut random, stride);
    }
    let mut is_less = |&a: &usize, &b: &usize| is_less(&values[a], &values[b]);
    let mut turns = 0;
    let mut was_falling = false;
    for pair in sample.windows(2) {
        let falls = is_less(&pair[1], &pair[0]);
        turns += usize::from(falls != was_falling);
        was_falling = falls;
    }
    heapsort::sort(sample, &mut is_less);
    let repeats = sample.windows(2).filter(|pair| !is_less(&pair[0], &pair[1])).count();
    // A sample that is mostly one value has few turns too, but no trend.
    if repeats.saturating_mul(values.len()) < REPEATS_TIMES_LEN_MIN
        || turns < (size - repeats) / TURN_SHARE
    {
        return None;
    }
    let pivot = sample[size / 2];
    Some((pivot, if is_less(&sample[0], &pivot) { Equal::Right } else { Equal::Left }))
}
