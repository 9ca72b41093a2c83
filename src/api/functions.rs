//! The operations with the default options.

use super::key::Key;
use super::sort_key::SortKey;
use super::sorter::Sorter;

/// Sorts in place, on the calling thread, in O(n log n) time at worst. The values are numbers, or tuples, arrays and
/// other compounds of numbers: see [`SortKey`].
///
/// For numbers it uses at most 1 MiB of heap, and for the others at most what
/// [`sort_unstable_by_key`](crate::sort_unstable_by_key) does. It still sorts if that cannot be allocated.
///
/// ```
/// let mut keys = [2.5, -0.0, f64::NEG_INFINITY, 0.0];
/// lanesort::sort(&mut keys);
/// assert_eq!(keys.map(f64::to_bits), [f64::NEG_INFINITY, -0.0, 0.0, 2.5].map(f64::to_bits));
///
/// let mut edges = [(2u32, 0u32), (1, 7), (1, 3)];
/// lanesort::sort(&mut edges);
/// assert_eq!(edges, [(1, 3), (1, 7), (2, 0)]);
/// ```
#[inline]
pub fn sort<S: SortKey + Copy>(values: &mut [S]) {
    Sorter::new().sort(values);
}

/// Merges the sorted runs `a` and `b` into `out`. If they are not sorted, `out` is some permutation
/// of their keys.
///
/// # Panics
/// If `out` is not as long as both runs together.
///
/// ```
/// let mut out = [0; 5];
/// lanesort::merge(&[1, 4, 9], &[2, 3], &mut out);
/// assert_eq!(out, [1, 2, 3, 4, 9]);
/// ```
#[track_caller]
pub fn merge<K: Key>(a: &[K], b: &[K], out: &mut [K]) {
    Sorter::new().merge(a, b, out);
}

/// Merges the sorted runs `keys[..mid]` and `keys[mid..]`, with at most 1 MiB of heap. If they are
/// not sorted, the result is some permutation of the keys.
///
/// # Panics
/// If `mid > keys.len()`.
///
/// ```
/// let mut keys = [1, 4, 9, 2, 3];
/// lanesort::merge_in_place(&mut keys, 3);
/// assert_eq!(keys, [1, 2, 3, 4, 9]);
/// ```
#[track_caller]
pub fn merge_in_place<K: Key>(keys: &mut [K], mid: usize) {
    Sorter::new().merge_in_place(keys, mid);
}

/// Returns the key that a sort would put at position `n`, and puts it there, with no greater key
/// before it and no lesser one after. It works in place, in linear time at worst.
///
/// # Panics
/// If `n >= keys.len()`.
///
/// ```
/// assert_eq!(lanesort::select_nth(&mut [50, 10, 40, 20, 30], 2), 30);
/// ```
#[track_caller]
pub fn select_nth<K: Key>(keys: &mut [K], n: usize) -> K {
    Sorter::new().select_nth(keys, n)
}

/// Puts the `k` least keys in front, sorted, and the others after them in no particular order.
///
/// # Panics
/// If `k > keys.len()`.
///
/// ```
/// let mut keys = [50, 10, 40, 20, 30];
/// lanesort::partial_sort(&mut keys, 2);
/// assert_eq!(keys[..2], [10, 20]);
/// ```
#[track_caller]
pub fn partial_sort<K: Key>(keys: &mut [K], k: usize) {
    Sorter::new().partial_sort(keys, k);
}

/// The row numbers in the order of their keys. It is stable, so the answer is the same on every CPU.
///
/// Beside the result and the 1 MiB of [`sort`], it allocates at most 12 bytes a row.
///
/// # Panics
/// If there are more than `u32::MAX` keys; [`argsort64`] takes any number.
///
/// ```
/// assert_eq!(lanesort::argsort(&[7, 7, 0, 7]), [2, 0, 1, 3]);
/// ```
#[must_use]
#[track_caller]
pub fn argsort<K: Key>(keys: &[K]) -> Vec<u32> {
    Sorter::new().argsort(keys)
}

/// [`argsort`] into a slice of the caller's. Up to 512 rows it takes no heap, and beyond that as much as `argsort`.
///
/// # Panics
/// If the lengths differ, or there are more than `u32::MAX` keys.
///
/// ```
/// let mut rows = [0; 3];
/// for (scores, best) in [([0.3, 0.9, 0.1], 1), ([0.8, 0.2, 0.5], 0)] {
///     lanesort::argsort_into(&scores, &mut rows);
///     assert_eq!(rows[2], best);
/// }
/// ```
#[track_caller]
pub fn argsort_into<K: Key>(keys: &[K], rows: &mut [u32]) {
    Sorter::new().argsort_into(keys, rows);
}

/// [`argsort`] with 64-bit row numbers.
///
/// ```
/// assert_eq!(lanesort::argsort64(&[7u32, 9, 0, 7]), [2, 0, 3, 1]);
/// ```
#[must_use]
pub fn argsort64<K: Key>(keys: &[K]) -> Vec<u64> {
    Sorter::new().argsort64(keys)
}

/// The first `limit` rows of [`argsort`], or all if there are fewer, as SQL's `LIMIT` gives. For a
/// small limit it reads the keys about once.
///
/// # Panics
/// If there are more than `u32::MAX` keys.
///
/// ```
/// assert_eq!(lanesort::argsort_limit(&[50, 10, 40, 10], 3), [1, 3, 2]);
/// ```
#[must_use]
#[track_caller]
pub fn argsort_limit<K: Key>(keys: &[K], limit: usize) -> Vec<u32> {
    Sorter::new().argsort_limit(keys, limit)
}

/// Whether the keys are in an order that [`sort`] could have left. It allocates nothing, and stops soon after
/// the first key that is out of order.
///
/// ```
/// // A join by merging needs its times in order; most batches already are.
/// let mut times = vec![1000u64, 1040, 1040, 1030];
/// if !lanesort::is_sorted(&times) {
///     lanesort::sort(&mut times);
/// }
/// assert_eq!(times, [1000, 1030, 1040, 1040]);
/// assert!(!lanesort::is_sorted(&[0.0, -0.0]));
/// ```
#[must_use]
#[inline]
pub fn is_sorted<K: Key>(keys: &[K]) -> bool {
    Sorter::new().is_sorted(keys)
}

/// The [`argsort`] of each `len` keys, counted from the start of their chunk. The last chunk may be shorter.
///
/// Beside the result and the 1 MiB of [`sort`], it allocates at most 16 bytes for each row of one chunk.
///
/// # Panics
/// If `len` is 0, or a chunk has more than `u32::MAX` keys.
///
/// ```
/// // The distances from two shops to three depots; for each shop, the depots from the nearest on.
/// let distances = [4.2, 0.3, 9.9, 7.0, 7.0, 1.5];
/// assert_eq!(lanesort::argsort_chunks(&distances, 3), [1, 0, 2, 2, 0, 1]);
/// ```
#[must_use]
#[track_caller]
pub fn argsort_chunks<K: Key>(keys: &[K], len: usize) -> Vec<u32> {
    Sorter::new().argsort_chunks(keys, len)
}

/// Sorts each `len` keys on their own, such as the rows of a matrix. The last chunk may be shorter.
///
/// # Panics
/// If `len` is 0.
///
/// ```
/// // Three readings from each sensor; the middle one of each row is then its median.
/// let mut readings = [20.5, 99.0, 20.1, 18.0, 17.9, 18.2];
/// lanesort::sort_chunks(&mut readings, 3);
/// assert_eq!(readings, [20.1, 20.5, 99.0, 17.9, 18.0, 18.2]);
/// ```
#[track_caller]
pub fn sort_chunks<K: Key>(keys: &mut [K], len: usize) {
    Sorter::new().sort_chunks(keys, len);
}

/// Sorts each `keys[offsets[i]..offsets[i + 1]]` on its own, as in a list column. Segments may be
/// empty, and keys outside all of them stay as they are.
///
/// # Panics
/// If an offset is less than the one before it, or greater than `keys.len()`.
///
/// ```
/// // The neighbours of each node of a graph; node 1 has none.
/// let (mut neighbours, offsets) = ([3u32, 1, 2, 3, 0, 2, 0], [0, 3, 3, 5, 7]);
/// lanesort::sort_segments(&mut neighbours, &offsets);
/// assert_eq!(neighbours, [1, 2, 3, 0, 3, 0, 2]);
/// ```
#[track_caller]
pub fn sort_segments<K: Key>(keys: &mut [K], offsets: &[usize]) {
    Sorter::new().sort_segments(keys, offsets);
}

/// [`select_nth`] for several positions at once. They may come in any order, and repeat.
///
/// Beside the 1 MiB of [`sort`], it allocates a copy of the positions.
///
/// # Panics
/// If a position is not less than `keys.len()`.
///
/// ```
/// let mut latencies_ms: Vec<u32> = (0..1000).map(|request| request * 37 % 1000).collect();
/// let [p50, p95, p99] = [50, 95, 99].map(|percent| latencies_ms.len() * percent / 100);
/// lanesort::select_many(&mut latencies_ms, &[p50, p95, p99]);
/// assert_eq!([latencies_ms[p50], latencies_ms[p95], latencies_ms[p99]], [500, 950, 990]);
/// ```
#[track_caller]
pub fn select_many<K: Key>(keys: &mut [K], positions: &[usize]) {
    Sorter::new().select_many(keys, positions);
}

/// All row numbers, in an order that is partitioned around each of `positions` as [`select_many`]
/// would partition the keys: NumPy's `argpartition`.
///
/// It allocates what [`argsort`] does, and a copy of the positions.
///
/// # Panics
/// If a position is not less than `keys.len()`, or there are more than `u32::MAX` keys.
///
/// ```
/// // The two nearest neighbours, in no particular order.
/// let distances = [4.2, 0.3, 9.9, 1.5, 7.0];
/// let rows = lanesort::argselect(&distances, &[2]);
/// assert!(rows[..2].contains(&1) && rows[..2].contains(&3));
/// ```
#[must_use]
#[track_caller]
pub fn argselect<K: Key>(keys: &[K], positions: &[usize]) -> Vec<u32> {
    Sorter::new().argselect(keys, positions)
}

/// Merges any number of sorted runs into `out`, stably. Runs may be empty. If they are not sorted,
/// `out` is some permutation of their keys.
///
/// Beside the 1 MiB of [`sort`], it allocates lists of the runs, of at most 1 KiB a run.
///
/// # Panics
/// If `out` is not as long as all runs together.
///
/// ```
/// // The times of the events in three log files.
/// let logs: [&[u64]; 3] = [&[1000, 1040], &[], &[990, 1010, 1050]];
/// let mut timeline = [0; 5];
/// lanesort::merge_many(&logs, &mut timeline);
/// assert_eq!(timeline, [990, 1000, 1010, 1040, 1050]);
/// ```
#[track_caller]
pub fn merge_many<K: Key>(runs: &[&[K]], out: &mut [K]) {
    Sorter::new().merge_many(runs, out);
}

/// [`sort`] on the current rayon pool: in place, with at most 1 MiB of heap for each thread. Tuples and arrays take what
/// [`par_sort_unstable_by_key`](crate::par_sort_unstable_by_key) does.
///
/// ```
/// let mut keys: Vec<u32> = (0..100_000u32).map(u32::reverse_bits).collect();
/// lanesort::par_sort(&mut keys);
/// assert!(keys.is_sorted());
/// ```
#[cfg(feature = "rayon")]
#[inline]
pub fn par_sort<S: SortKey + Copy + Send + Sync>(values: &mut [S]) {
    Sorter::new().par_sort(values);
}

/// [`merge`] on the current rayon pool.
///
/// ```
/// let mut out = [0u32; 4];
/// lanesort::par_merge(&[1, 9], &[2, 3], &mut out);
/// assert_eq!(out, [1, 2, 3, 9]);
/// ```
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_merge<K: Key>(a: &[K], b: &[K], out: &mut [K]) {
    Sorter::new().par_merge(a, b, out);
}

/// [`merge_in_place`] on the current rayon pool, with at most 1 MiB of heap for each thread.
///
/// ```
/// let mut keys: [u32; 4] = [1, 9, 2, 3];
/// lanesort::par_merge_in_place(&mut keys, 2);
/// assert_eq!(keys, [1, 2, 3, 9]);
/// ```
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_merge_in_place<K: Key>(keys: &mut [K], mid: usize) {
    Sorter::new().par_merge_in_place(keys, mid);
}

/// [`select_nth`] on the current rayon pool: in place, with at most 1 MiB of heap for each thread.
///
/// # Panics
/// If `n >= keys.len()`.
///
/// ```
/// // The 99th percentile of a day's response times.
/// let mut micros: Vec<u32> = (0..100_000).map(|request| request * 7919 % 100_000).collect();
/// let p99 = micros.len() * 99 / 100;
/// assert_eq!(lanesort::par_select_nth(&mut micros, p99), 99_000);
/// ```
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_select_nth<K: Key>(keys: &mut [K], n: usize) -> K {
    Sorter::new().par_select_nth(keys, n)
}

/// [`argsort`] on the current rayon pool. The answer does not depend on the number of threads.
///
/// # Panics
/// If there are more than `u32::MAX` keys; [`par_argsort64`] takes any number.
///
/// ```
/// assert_eq!(lanesort::par_argsort(&[7u32, 9, 0, 7]), [2, 0, 3, 1]);
/// ```
#[cfg(feature = "rayon")]
#[must_use]
#[track_caller]
pub fn par_argsort<K: Key>(keys: &[K]) -> Vec<u32> {
    Sorter::new().par_argsort(keys)
}

/// [`argsort64`] on the current rayon pool.
///
/// ```
/// assert_eq!(lanesort::par_argsort64(&[7u32, 9, 0, 7]), [2, 0, 3, 1]);
/// ```
#[cfg(feature = "rayon")]
#[must_use]
pub fn par_argsort64<K: Key>(keys: &[K]) -> Vec<u64> {
    Sorter::new().par_argsort64(keys)
}

/// [`sort_chunks`] on the current rayon pool.
///
/// ```
/// let mut keys = [7u32, 9, 5, 0];
/// lanesort::par_sort_chunks(&mut keys, 2);
/// assert_eq!(keys, [7, 9, 0, 5]);
/// ```
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_sort_chunks<K: Key>(keys: &mut [K], len: usize) {
    Sorter::new().par_sort_chunks(keys, len);
}

/// [`sort_segments`] on the current rayon pool. Threads get equal shares of the keys, however uneven
/// the segments are, and sort a huge segment together.
///
/// ```
/// let mut keys = [1u32, 7, 9, 5];
/// lanesort::par_sort_segments(&mut keys, &[0, 1, 4]);
/// assert_eq!(keys, [1, 5, 7, 9]);
/// ```
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_sort_segments<K: Key>(keys: &mut [K], offsets: &[usize]) {
    Sorter::new().par_sort_segments(keys, offsets);
}

/// [`merge_many`] on the current rayon pool.
///
/// ```
/// let mut out = [0u32; 4];
/// lanesort::par_merge_many(&[&[1, 9], &[3], &[2]], &mut out);
/// assert_eq!(out, [1, 2, 3, 9]);
/// ```
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_merge_many<K: Key>(runs: &[&[K]], out: &mut [K]) {
    Sorter::new().par_merge_many(runs, out);
}
