//! The operations with the default options.

use crate::key::Key;
use crate::sorter::Sorter;

/// Sorts in place, on the calling thread, in O(n log n) time at worst.
///
/// It uses at most 1 MiB of heap, and still sorts if that cannot be allocated.
///
/// ```
/// let mut keys = [2.5, -0.0, f64::NEG_INFINITY, 0.0];
/// lanesort::sort(&mut keys);
/// assert_eq!(keys.map(f64::to_bits), [f64::NEG_INFINITY, -0.0, 0.0, 2.5].map(f64::to_bits));
/// ```
#[inline]
pub fn sort<K: Key>(keys: &mut [K]) {
    Sorter::new().sort(keys);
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

/// [`argsort`] with 64-bit row numbers.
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

/// Sorts `keys`, stably, and moves each value with its key.
///
/// Beside the 1 MiB of [`sort`] and a copy of the values, it allocates at most 12 bytes a row for
/// keys of up to 64 bits (16 beyond `u32::MAX` rows), and 8 more for 128-bit keys.
///
/// # Panics
/// If the slices differ in length.
///
/// ```
/// let (mut keys, mut names) = ([2u8, 1, 2], ["b", "a", "c"]);
/// lanesort::sort_pairs(&mut keys, &mut names);
/// assert_eq!((keys, names), ([1, 2, 2], ["a", "b", "c"]));
/// ```
#[track_caller]
pub fn sort_pairs<K: Key, V: Copy>(keys: &mut [K], values: &mut [V]) {
    Sorter::new().sort_pairs(keys, values);
}

/// [`sort`] on the current rayon pool: in place, with at most 1 MiB of heap for each thread.
///
/// ```
/// let mut keys: Vec<u32> = (0..100_000u32).map(u32::reverse_bits).collect();
/// lanesort::par_sort(&mut keys);
/// assert!(keys.is_sorted());
/// ```
#[cfg(feature = "rayon")]
#[inline]
pub fn par_sort<K: Key>(keys: &mut [K]) {
    Sorter::new().par_sort(keys);
}

/// [`merge`] on the current rayon pool.
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_merge<K: Key>(a: &[K], b: &[K], out: &mut [K]) {
    Sorter::new().par_merge(a, b, out);
}

/// [`merge_in_place`] on the current rayon pool, with at most 1 MiB of heap for each thread.
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_merge_in_place<K: Key>(keys: &mut [K], mid: usize) {
    Sorter::new().par_merge_in_place(keys, mid);
}

/// [`argsort`] on the current rayon pool. The answer does not depend on the number of threads.
#[cfg(feature = "rayon")]
#[must_use]
#[track_caller]
pub fn par_argsort<K: Key>(keys: &[K]) -> Vec<u32> {
    Sorter::new().par_argsort(keys)
}

/// [`argsort64`] on the current rayon pool.
#[cfg(feature = "rayon")]
#[must_use]
pub fn par_argsort64<K: Key>(keys: &[K]) -> Vec<u64> {
    Sorter::new().par_argsort64(keys)
}

/// [`sort_pairs`] on the current rayon pool.
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_sort_pairs<K: Key, V: Copy + Send + Sync>(keys: &mut [K], values: &mut [V]) {
    Sorter::new().par_sort_pairs(keys, values);
}
