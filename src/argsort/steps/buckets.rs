//! A long column whose rows would tie in their leading bits.
//!
//! Breaking those ties fetches each key from memory at random. Here keys and rows are first scattered
//! together into buckets that fit the cache, in row order. Each bucket then has its own argsort, whose
//! range is shorter, whose rows take fewer bits, and whose ties are in the cache.

use super::counted::{Stripe, assign_places, stripes};
use crate::argsort::columns::plain::Plain;
use crate::argsort::output::{Argsort, Output};
use crate::argsort::rounds::scale::{CHUNK, Scale};
use crate::argsort::rounds::tags::RowField;
use crate::base::worker::{Worker, cutoff};
use crate::kernels::{Bounds, Dispatch, Even, Spread, shared};
use bytemuck::{cast, cast_slice_mut};
use std::mem;
use std::ops::Range;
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
pub fn argsort<L: Dispatch>(
    plain: &Plain<L>,
    worker: &mut Worker,
    output: &mut Output,
    sample: &[L],
    (bounds, even): (Bounds<L>, Even<L>),
    argsort: Argsort,
) -> bool {
    let Plain { engine, keys } = *plain;
    let fullest_in_sample = |buckets: &Buckets<L>| {
        let counts = buckets.count(&Plain { engine, keys: sample }, 0..sample.len());
        counts.into_iter().max().unwrap_or(0) as usize
    };
    let linear = Buckets {
        scale: Scale::Spread(Spread::new(engine.order, bounds, even, BUCKETS)),
        len: BUCKETS,
    };
    let scale = Scale::Logarithmic { least: bounds.lo, bits: LOGARITHMIC_BITS };
    let logarithmic = Buckets { scale, len: 1 << LOGARITHMIC_BITS };
    let buckets = std::cmp::min_by_key(linear, logarithmic, fullest_in_sample);
    let most = BUCKET_ROWS + keys.len() / BUCKET_SHARE.max(4 * worker.threads());
    if fullest_in_sample(&buckets) * (keys.len() / sample.len()) > most {
        return false;
    }
    let Some(mut stripes) = stripes(keys.len(), worker) else { return false };
    worker.for_each_task(&mut stripes, |_, stripe| {
        stripe.cursors = buckets.count(plain, stripe.rows.clone())
    });
    let mut lens = Vec::with_capacity(buckets.len);
    assign_places(&mut stripes, |rows| lens.push(rows));
    if lens.iter().any(|&rows| rows > most) {
        return false;
    }

    let mut all_keys = vec![L::ZERO; keys.len()];
    let mut all_rows = output.take(keys.len());
    let key_words = shared(cast_slice_mut(&mut all_keys)).as_chunks::<2>().0;
    let row_words = shared(all_rows);
    worker.for_each_task(&mut stripes, |_, Stripe { rows, cursors }| {
        let cursors = &mut cursors[..];
        buckets.for_each(plain, rows.clone(), move |row, key, bucket| {
            let cursor = &mut cursors[bucket];
            let place = mem::replace(cursor, *cursor + 1) as usize;
            row_words[place].store(row as u32, Relaxed);
            let halves = cast::<L, [u32; 2]>(key);
            key_words[place].iter().zip(halves).for_each(|(word, half)| word.store(half, Relaxed));
        });
    });
    let mut all_keys = &all_keys[..];
    let task = |&len: &usize| all_keys.split_off(..len).zip(all_rows.split_off_mut(..len));
    let mut tasks = Vec::from_iter(lens.iter().filter(|&&len| len > 0).filter_map(task));
    worker.for_each_task(&mut tasks, |worker, (keys, rows)| {
        let places = &mut Output::new(keys.len(), &mut []);
        let columns = &[Plain { engine, keys }.column()];
        worker.on_one_thread(|worker| argsort(columns, keys.len(), engine.target, worker, places));
        places.rows().iter_mut().for_each(|place| *place = rows[*place as usize]);
        rows.copy_from_slice(places.rows());
    });
    true
}

/// The bucket of a key is its leading bits on a scale.
struct Buckets<L> {
    scale: Scale<L>,
    len: usize,
}

impl<L: Dispatch> Buckets<L> {
    fn count(&self, plain: &Plain<L>, rows: Range<usize>) -> Vec<u32> {
        let mut counts = vec![0; self.len];
        self.for_each(plain, rows, |_, _, bucket| counts[bucket] += 1);
        counts
    }

    /// Calls `visit` with each of `rows`, its key and its bucket.
    #[inline(always)]
    fn for_each(
        &self,
        plain: &Plain<L>,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, L, usize),
    ) {
        let buckets = &mut [0u32; CHUNK];
        for (first, keys) in rows.clone().step_by(CHUNK).zip(plain.keys[rows].chunks(CHUNK)) {
            self.scale.write(&plain.engine, keys, (RowField { bits: 0 }, 0), buckets);
            for (at, (&key, &bucket)) in keys.iter().zip(&*buckets).enumerate() {
                visit(first + at, key, bucket as usize);
            }
        }
    }
}
