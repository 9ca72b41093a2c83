//! A long column whose rows would tie in their leading bits.
//!
//! Breaking those ties fetches each key from memory at random. Here keys and rows are first scattered
//! together into buckets that fit the cache, in row order. Each bucket then has its own argsort, whose
//! range is shorter, whose rows take fewer bits, and whose ties are in the cache.

use super::counted::{Counters, assign_places};
use crate::argsort::columns::numbers::Numbers;
use crate::argsort::columns::table::Table;
use crate::argsort::output::{Argsort, Output};
use crate::argsort::rounds::scale::Scale;
use crate::base::worker::{Worker, cutoff};
use crate::kernels::{Bounds, Even, Spread, shared};
use bytemuck::{cast, cast_slice_mut};
use std::sync::atomic::Ordering::Relaxed;

/// Each bucket is written in two places, whose cache lines should stay in the L1 cache together.
const BUCKETS: usize = 256;
/// A logarithmic scale has more, of which few are in use.
const LOGARITHMIC_BITS: u32 = 10;
/// The argsorts of the buckets have to fit the memory bound. So a bucket has at most this many rows,
const BUCKET_ROWS: usize = cutoff(32 << 10);
/// and one in this many of all rows, or in four for each thread.
const BUCKET_SHARE: usize = 24;

/// Returns false if no scale spreads the keys, of which `sample` has some.
pub fn argsort(
    table: &Table,
    worker: &mut Worker,
    output: &mut Output,
    (numbers, sample): (&Numbers, &[i64]),
    (bounds, even): (Bounds<i64>, Even<i64>),
    argsort: Argsort,
) -> bool {
    let engine = numbers.engine(table.target);
    let fullest_in_sample = |&(scale, len): &(Scale, usize)| {
        let counters =
            Counters { engine, numbers: &Numbers::plain(sample, engine.order), scale, len };
        let mut fullest = 0;
        assign_places(&mut counters.count(&mut Worker::alone(), sample.len()), |rows| {
            fullest = rows.max(fullest)
        });
        fullest
    };
    let linear = (Scale::Spread(Spread::new(engine.order, bounds, even, BUCKETS)), BUCKETS);
    let logarithmic =
        (Scale::Logarithmic { least: bounds.lo, bits: LOGARITHMIC_BITS }, 1 << LOGARITHMIC_BITS);
    let (scale, len) = std::cmp::min_by_key(linear, logarithmic, fullest_in_sample);
    let most = BUCKET_ROWS + table.len / BUCKET_SHARE.max(4 * worker.threads());
    if fullest_in_sample(&(scale, len)) * (table.len / sample.len()) > most {
        return false;
    }
    let counters = Counters { engine, numbers, scale, len };
    let mut stripes = counters.count(worker, table.len);
    let mut lens = Vec::with_capacity(len);
    assign_places(&mut stripes, |rows| lens.push(rows));
    if lens.iter().any(|&rows| rows > most) {
        return false;
    }

    let mut all_keys = vec![0i64; table.len];
    let mut all_rows = output.take(table.len);
    let key_words = shared(cast_slice_mut(&mut all_keys)).as_chunks::<2>().0;
    let row_words = shared(all_rows);
    counters.place(worker, &mut stripes, |place, row, key| {
        row_words[place].store(row, Relaxed);
        key_words[place]
            .iter()
            .zip(cast::<i64, [u32; 2]>(key))
            .for_each(|(word, half)| word.store(half, Relaxed));
    });
    let mut all_keys = &all_keys[..];
    let bucket = |&len: &usize| all_keys.split_off(..len).zip(all_rows.split_off_mut(..len));
    let mut buckets = Vec::from_iter(lens.iter().filter(|&&len| len > 0).filter_map(bucket));
    worker.for_each_task(&mut buckets, |worker, (keys, rows)| {
        let places = &mut Output::new(keys.len(), &mut []);
        let column = &Numbers::plain(keys, engine.order).into();
        worker.on_one_thread(|worker| argsort(&table.of(column, keys.len()), worker, places));
        places.rows().iter_mut().for_each(|place| *place = rows[*place as usize]);
        rows.copy_from_slice(places.rows());
    });
    true
}
