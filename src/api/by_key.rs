//! The operations on values of any type, which sort by their keys.

use super::key::Key;
use super::misuse::{check_count, check_paired, check_position};
use super::sort_key::SortKey;
use super::sorter::Sorter;
use crate::by_key::fields::Ascending;
use crate::by_key::select::ByKey;
use crate::by_key::serial::{self, with_keys};
use crate::by_key::strings;
use crate::records::driver::sort_stably;
use crate::records::erased::Slice;
use crate::records::select::{partial_sort, select};

/// Sorts values of any type in place, by a number or by a compound of numbers: see [`SortKey`]. Ties come in any order.
///
/// It takes O(n log n) time at worst. It allocates at most 2 MiB and 1% of the values, and still sorts if it cannot.
///
/// `key` may be called several times for a value. If it panics or changes its answer, the order means nothing, but every
/// value is still there once.
///
/// ```
/// // The entries of a sparse matrix, by row and column.
/// let mut entries = [(2u32, 0u32, 0.5), (0, 3, 1.5), (0, 1, 2.5)];
/// lanesort::sort_unstable_by_key(&mut entries, |entry| (entry.0, entry.1));
/// assert_eq!(entries.map(|entry| entry.2), [2.5, 1.5, 0.5]);
/// ```
#[inline]
pub fn sort_unstable_by_key<T, S: SortKey>(values: &mut [T], key: impl FnMut(&T) -> S) {
    serial::sort_unstable_by_key(Sorter::new().target(), Ascending, values, key);
}

/// Sorts values of any type, stably, by a number or by a compound of numbers: see [`SortKey`].
///
/// It calls `key` at most once for each value, and moves nothing until it has all the keys. So if `key`
/// panics, the slice is as it was. It allocates the keys, and what [`sort_pairs`] does.
///
/// ```
/// use std::cmp::Reverse;
///
/// struct Trade {
///     symbol: u32,
///     time: i64,
///     broker: String,
/// }
/// let trade = |symbol, time, broker: &str| Trade { symbol, time, broker: broker.to_owned() };
/// let mut trades = vec![trade(7, 900, "north"), trade(3, 905, "south"), trade(7, 930, "east")];
///
/// // By symbol, and the latest trade of each first.
/// lanesort::sort_by_key(&mut trades, |trade| (trade.symbol, Reverse(trade.time)));
/// assert!(trades.iter().map(|trade| &trade.broker).eq(["south", "east", "north"]));
/// ```
#[inline]
pub fn sort_by_key<T, K: SortKey>(values: &mut [T], key: impl FnMut(&T) -> K) {
    serial::sort_by_key(Sorter::new().target(), Ascending, values, key);
}

/// Sorts `keys`, stably, and moves each value with its key. It allocates at most 2 MiB and 1% of the two slices.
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
pub fn sort_pairs<K: Key, V>(keys: &mut [K], values: &mut [V]) {
    Sorter::new().sort_pairs(keys, values);
}

/// Puts the value that a sort by `key` would put at position `n` there, with no greater key before it and no lesser
/// one after, and returns it. It takes linear time at worst, and no heap.
///
/// `key` is called as by [`sort_unstable_by_key`].
///
/// # Panics
/// If `n >= values.len()`.
///
/// ```
/// // A k-d tree splits its points at the median of one axis.
/// let mut points = [[4.0, 0.5], [1.0, 9.0], [8.0, 2.0], [2.0, 3.0], [6.0, 7.0]];
/// assert_eq!(*lanesort::select_nth_by_key(&mut points, 2, |point| point[1]), [2.0, 3.0]);
/// ```
#[inline]
#[track_caller]
pub fn select_nth_by_key<T, S: SortKey>(
    values: &mut [T],
    n: usize,
    key: impl FnMut(&T) -> S,
) -> &mut T {
    check_position(n, values.len());
    select(&mut ByKey { values, key, direction: Ascending }, Sorter::new().target(), n);
    &mut values[n]
}

/// Puts the `k` values with the least keys in front, sorted, and the others after them in no particular order.
///
/// It calls `key` as [`sort_unstable_by_key`] does, and allocates at most what that would for a little over `k` values.
///
/// # Panics
/// If `k > values.len()`.
///
/// ```
/// use std::cmp::Reverse;
///
/// let mut hits = [(0.2, "fig"), (0.9, "pear"), (0.4, "plum"), (0.7, "lime")];
/// lanesort::partial_sort_by_key(&mut hits, 2, |hit| Reverse(hit.0));
/// assert_eq!(hits[..2], [(0.9, "pear"), (0.7, "lime")]);
/// ```
#[inline]
#[track_caller]
pub fn partial_sort_by_key<T, S: SortKey>(values: &mut [T], k: usize, key: impl FnMut(&T) -> S) {
    check_count(k, values.len());
    partial_sort(&mut ByKey { values, key, direction: Ascending }, Sorter::new().target(), k);
}

/// Sorts values of any type, stably, by a string of bytes: in the order of `memcmp`, with a prefix first. That is also
/// std's order for `str`.
///
/// `key` is called as by [`sort_unstable_by_key`]. It allocates 16 bytes a value, and what [`sort_pairs`] does.
///
/// ```
/// let mut cities = ["Oslo", "Lima", "Li"].map(String::from);
/// lanesort::sort_by_bytes(&mut cities, |city| city.as_bytes());
/// assert_eq!(cities, ["Li", "Lima", "Oslo"]);
/// ```
#[inline]
pub fn sort_by_bytes<T: Sync>(values: &mut [T], key: impl Fn(&T) -> &[u8] + Sync) {
    Sorter::new().sort_by_bytes(values, key);
}

/// [`sort_unstable_by_key`] on the current rayon pool. It allocates at most 2 MiB for each thread, and 1% of the values.
///
/// If `key` panics on any thread, every value is still there once.
///
/// ```
/// let mut edges: Vec<(u32, u32, f32)> = (0..100_000).map(|at| (at % 317, at % 1009, 0.5)).collect();
/// lanesort::par_sort_unstable_by_key(&mut edges, |edge| (edge.0, edge.1));
/// assert!(edges.is_sorted_by_key(|edge| (edge.0, edge.1)));
/// ```
#[cfg(feature = "rayon")]
pub fn par_sort_unstable_by_key<T: Send, S: SortKey>(
    values: &mut [T],
    key: impl Fn(&T) -> S + Sync,
) {
    crate::by_key::parallel::sort_unstable_by_key(Sorter::new().target(), Ascending, values, key);
}

/// [`sort_by_key`] on the current rayon pool. It allocates the keys, and what [`par_sort_pairs`] does.
///
/// ```
/// let mut words = ["fig", "pear", "yam"];
/// lanesort::par_sort_by_key(&mut words, |word| word.len());
/// assert_eq!(words, ["fig", "yam", "pear"]);
/// ```
#[cfg(feature = "rayon")]
pub fn par_sort_by_key<T: Send, K: SortKey>(values: &mut [T], key: impl Fn(&T) -> K + Sync) {
    Sorter::new().par_sort_by_key(values, key);
}

/// [`sort_pairs`] on the current rayon pool. It allocates at most 2 MiB for each thread, and 1% of the two slices.
///
/// ```
/// let mut names = ['a', 'b', 'c'];
/// lanesort::par_sort_pairs(&mut [7u32, 9, 7], &mut names);
/// assert_eq!(names, ['a', 'c', 'b']);
/// ```
#[cfg(feature = "rayon")]
#[track_caller]
pub fn par_sort_pairs<K: Key, V: Send>(keys: &mut [K], values: &mut [V]) {
    Sorter::new().par_sort_pairs(keys, values);
}

impl Sorter {
    /// [`sort_unstable_by_key`] with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut words = ["fig", "apple", "pear"];
    /// sorter.sort_unstable_by_key(&mut words, |word| word.len());
    /// assert_eq!(words, ["apple", "pear", "fig"]);
    /// ```
    #[inline]
    pub fn sort_unstable_by_key<T, S: SortKey>(&self, values: &mut [T], key: impl FnMut(&T) -> S) {
        serial::sort_unstable_by_key(self.target(), self.direction(), values, key);
    }

    /// [`sort_by_key`] with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut words = ["fig", "pear", "yam"];
    /// sorter.sort_by_key(&mut words, |word| word.len());
    /// assert_eq!(words, ["pear", "fig", "yam"]);
    /// ```
    #[inline]
    pub fn sort_by_key<T, K: SortKey>(&self, values: &mut [T], key: impl FnMut(&T) -> K) {
        serial::sort_by_key(self.target(), self.direction(), values, key);
    }

    /// [`sort_pairs`] with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut names = ['a', 'b', 'c'];
    /// sorter.sort_pairs(&mut [7u32, 9, 7], &mut names);
    /// assert_eq!(names, ['b', 'a', 'c']);
    /// ```
    #[track_caller]
    pub fn sort_pairs<K: Key, V>(&self, keys: &mut [K], values: &mut [V]) {
        check_paired(keys.len(), values.len());
        if const { size_of::<V>() == 0 } && self.nan_rule::<K>().is_none() {
            return self.sort(keys);
        }
        with_keys(self.direction(), keys, Some(Slice::of(values)), |records| {
            sort_stably(records, self.target())
        });
    }

    /// [`select_nth_by_key`] with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut words = ["fig", "apple", "pear"];
    /// assert_eq!(*sorter.select_nth_by_key(&mut words, 0, |word| word.len()), "apple");
    /// ```
    #[inline]
    #[track_caller]
    pub fn select_nth_by_key<'a, T, S: SortKey>(
        &self,
        values: &'a mut [T],
        n: usize,
        key: impl FnMut(&T) -> S,
    ) -> &'a mut T {
        check_position(n, values.len());
        select(&mut ByKey { values, key, direction: self.direction() }, self.target(), n);
        &mut values[n]
    }

    /// [`partial_sort_by_key`] with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut words = ["fig", "apple", "pear"];
    /// sorter.partial_sort_by_key(&mut words, 2, |word| word.len());
    /// assert_eq!(words[..2], ["apple", "pear"]);
    /// ```
    #[inline]
    #[track_caller]
    pub fn partial_sort_by_key<T, S: SortKey>(
        &self,
        values: &mut [T],
        k: usize,
        key: impl FnMut(&T) -> S,
    ) {
        check_count(k, values.len());
        partial_sort(&mut ByKey { values, key, direction: self.direction() }, self.target(), k);
    }

    /// [`sort_by_bytes`] with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut words = ["fig", "apple", "pear"];
    /// sorter.sort_by_bytes(&mut words, |word| word.as_bytes());
    /// assert_eq!(words, ["pear", "fig", "apple"]);
    /// ```
    pub fn sort_by_bytes<T: Sync>(&self, values: &mut [T], key: impl Fn(&T) -> &[u8] + Sync) {
        strings::sort(self.target(), self.direction(), values, key);
    }
}
