//! Argsort of a long column whose rows would tie in their leading bits.
//!
//! Breaking those ties fetches each key from memory at random. Here keys and rows are first scattered
//! together into buckets that fit the cache, in row order. Each bucket then has its own argsort, whose
//! range is narrower, whose rows take fewer bits, and whose ties are in the cache.

use super::column::Column;
use crate::base::worker::{Worker, cutoff};
use crate::kernels::{Bounds, Even, Spread};
use crate::plan::sample::Sample;
use crate::sort::width::Width;
use std::mem;

/// Each bucket is written in two places, whose cache lines should stay in the L1 cache together.
const BUCKETS: usize = 256;
/// On a logarithmic scale a bucket goes by the top bit, and by this many after it. Few of all those
/// are then in use.
const MANTISSA_BITS: u32 = 4;
const LOGARITHMIC_BUCKETS: usize = 64 << MANTISSA_BITS;
/// A bucket's own argsort has to fit the memory bound. So it has at most this many rows,
const BUCKET_ROWS: usize = cutoff(32 << 10);
/// and one in this many of all rows.
const BUCKET_SHARE: usize = 24;
/// Bucket numbers are computed for this many keys at a time.
const CHUNK: usize = 256;

/// Writes the bucket of each key.
type Map<'a, L> = &'a dyn Fn(&[L], &mut [u32]);

/// Returns nothing if no map spreads the keys. `argsort` sorts each bucket.
pub fn argsort_in_buckets<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    (bounds, even): (Bounds<L>, Even<L>),
    sample: &Sample<L>,
    argsort: fn(&Column<L>, &mut Worker) -> Vec<u32>,
) -> Option<Vec<u32>> {
    let (engine, keys, len) = (column.engine, column.keys, column.keys.len());
    let distance = move |key: L| engine.order.rank(key).steps_above(bounds.lo, 0);
    let linear = Spread::new(engine.order, bounds, even, BUCKETS);
    let maps: [Map<L>; 2] =
        [&|keys, buckets| engine.kernels.buckets_of(keys, &linear, buckets), &|keys, buckets| {
            buckets
                .iter_mut()
                .zip(keys)
                .for_each(|(bucket, &key)| *bucket = logarithm(distance(key)))
        }];
    let longest =
        |counts: &[u32]| counts.iter().fold(0, |longest, &count| count.max(longest)) as usize;
    let (map, in_sample) = maps
        .map(|map| (map, longest(&count(sample.keys, map))))
        .into_iter()
        .min_by_key(|choice| choice.1)?;
    let most = BUCKET_ROWS + len / BUCKET_SHARE;
    let mut places = (in_sample * (len / sample.len()) <= most)
        .then(|| count(keys, map))
        .filter(|counts| longest(counts) <= most)?;

    places.iter_mut().fold(0, |start, place| start + mem::replace(place, start));
    let (mut scattered, mut rows) = (vec![L::ZERO; len], vec![0; len]);
    for_each_bucket(keys, map, |row, bucket| {
        let place = places[bucket] as usize;
        (scattered[place], rows[place], places[bucket]) =
            (keys[row], row as u32, places[bucket] + 1);
    });
    let mut start = 0;
    for end in places.map(|end| end as usize) {
        let bucket = mem::replace(&mut start, end)..end;
        let mut order = argsort(&Column::plain(engine, &scattered[bucket.clone()]), worker);
        let rows = &mut rows[bucket];
        order.iter_mut().for_each(|place| *place = rows[*place as usize]);
        rows.copy_from_slice(&order);
    }
    Some(rows)
}

/// Ascends with `value`, as the bits of a float do.
#[inline(always)]
fn logarithm(value: u64) -> u32 {
    let shift = (value | 1 << MANTISSA_BITS).ilog2() - MANTISSA_BITS;
    (shift << MANTISSA_BITS) + (value >> shift) as u32
}

fn count<L>(keys: &[L], map: Map<L>) -> [u32; LOGARITHMIC_BUCKETS] {
    let mut counts = [0; LOGARITHMIC_BUCKETS];
    for_each_bucket(keys, map, |_, bucket| counts[bucket] += 1);
    counts
}

/// Calls `visit` with each row and its bucket.
#[inline(always)]
fn for_each_bucket<L>(keys: &[L], map: Map<L>, mut visit: impl FnMut(usize, usize)) {
    let mut buckets = [0; CHUNK];
    for (start, chunk) in (0..).step_by(CHUNK).zip(keys.chunks(CHUNK)) {
        map(chunk, &mut buckets);
        (start..)
            .zip(&buckets[..chunk.len()])
            .for_each(|(row, &bucket)| visit(row, bucket as usize % LOGARITHMIC_BUCKETS));
    }
}
