//! The methods of [`Sorter`] that run on the current rayon pool. Short slices stay on the caller's thread.

use super::key::Key;
use super::misuse::{
    check_chunk_len, check_offsets, check_paired, check_position, check_rows_fit, check_runs_fit,
};
use super::sort_key::SortKey;
use super::sorter::Sorter;
use crate::argsort::driver;
use crate::base::worker::Worker;
use crate::by_key::parallel;

impl Sorter {
    /// [`par_sort`](crate::par_sort) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys = [2u32, 3, 1];
    /// sorter.par_sort(&mut keys);
    /// assert_eq!(keys, [3, 2, 1]);
    /// ```
    #[inline]
    pub fn par_sort<S: SortKey + Copy + Send + Sync>(&self, values: &mut [S]) {
        S::par_sort_whole_values(self.target(), self.direction(), values);
    }

    /// [`par_merge`](crate::par_merge) with these options, by which the runs must be sorted.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut out = [0u32; 4];
    /// sorter.par_merge(&[9, 1], &[3, 2], &mut out);
    /// assert_eq!(out, [9, 3, 2, 1]);
    /// ```
    #[track_caller]
    pub fn par_merge<K: Key>(&self, a: &[K], b: &[K], out: &mut [K]) {
        self.merge_on(&mut Worker::pool(out.len()), a, b, out);
    }

    /// [`par_merge_in_place`](crate::par_merge_in_place) with these options, by which the runs must be
    /// sorted.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys: [u32; 4] = [9, 1, 3, 2];
    /// sorter.par_merge_in_place(&mut keys, 2);
    /// assert_eq!(keys, [9, 3, 2, 1]);
    /// ```
    #[track_caller]
    pub fn par_merge_in_place<K: Key>(&self, keys: &mut [K], mid: usize) {
        self.merge_in_place_on(&mut Worker::pool(keys.len()), keys, mid);
    }

    /// [`par_argsort`](crate::par_argsort) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.par_argsort(&[7u32, 9, 0, 7]), [1, 0, 3, 2]);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn par_argsort<K: Key>(&self, keys: &[K]) -> Vec<u32> {
        check_rows_fit(keys.len(), "par_argsort64");
        Worker::in_pool(keys.len(), |worker| self.first_rows_on(worker, keys, keys.len()))
    }

    /// [`par_argsort64`](crate::par_argsort64) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.par_argsort64(&[7u32, 9, 0, 7]), [1, 0, 3, 2]);
    /// ```
    #[must_use]
    pub fn par_argsort64<K: Key>(&self, keys: &[K]) -> Vec<u64> {
        Worker::in_pool(keys.len(), |worker| {
            driver::rows64(&[self.column(keys)], keys.len(), self.target(), worker)
        })
    }

    /// [`par_sort_pairs`](crate::par_sort_pairs) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut names = ['a', 'b', 'c'];
    /// sorter.par_sort_pairs(&mut [7u32, 9, 7], &mut names);
    /// assert_eq!(names, ['b', 'a', 'c']);
    /// ```
    #[track_caller]
    pub fn par_sort_pairs<K: Key, V: Send>(&self, keys: &mut [K], values: &mut [V]) {
        check_paired(keys.len(), values.len());
        if const { size_of::<V>() == 0 } && self.nan_rule::<K>().is_none() {
            return self.par_sort(keys);
        }
        parallel::sort_pairs(self.target(), self.direction(), keys, values);
    }

    /// [`par_sort_unstable_by_key`](crate::par_sort_unstable_by_key) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut words = ["fig", "apple", "pear"];
    /// sorter.par_sort_unstable_by_key(&mut words, |word| word.len());
    /// assert_eq!(words, ["apple", "pear", "fig"]);
    /// ```
    pub fn par_sort_unstable_by_key<T: Send, S: SortKey>(
        &self,
        values: &mut [T],
        key: impl Fn(&T) -> S + Sync,
    ) {
        parallel::sort_unstable_by_key(self.target(), self.direction(), values, key);
    }

    /// [`par_sort_by_key`](crate::par_sort_by_key) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut words = ["fig", "pear", "yam"];
    /// sorter.par_sort_by_key(&mut words, |word| word.len());
    /// assert_eq!(words, ["pear", "fig", "yam"]);
    /// ```
    pub fn par_sort_by_key<T: Send, K: SortKey>(
        &self,
        values: &mut [T],
        key: impl Fn(&T) -> K + Sync,
    ) {
        parallel::sort_by_key(self.target(), self.direction(), values, key);
    }

    /// [`par_select_nth`](crate::par_select_nth) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.par_select_nth(&mut [10u32, 40, 20, 30], 1), 30);
    /// ```
    #[track_caller]
    pub fn par_select_nth<K: Key>(&self, keys: &mut [K], n: usize) -> K {
        check_position(n, keys.len());
        Worker::in_pool(keys.len(), |worker| self.select_nth_on(worker, keys, n))
    }

    /// [`par_sort_chunks`](crate::par_sort_chunks) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys = [7u32, 9, 5, 0];
    /// sorter.par_sort_chunks(&mut keys, 2);
    /// assert_eq!(keys, [9, 7, 5, 0]);
    /// ```
    #[track_caller]
    pub fn par_sort_chunks<K: Key>(&self, keys: &mut [K], len: usize) {
        check_chunk_len(len, keys.len());
        Worker::in_pool(keys.len(), |worker| self.sort_chunks_on(worker, keys, len));
    }

    /// [`par_sort_segments`](crate::par_sort_segments) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys = [1u32, 7, 9, 5];
    /// sorter.par_sort_segments(&mut keys, &[0, 1, 4]);
    /// assert_eq!(keys, [1, 9, 7, 5]);
    /// ```
    #[track_caller]
    pub fn par_sort_segments<K: Key>(&self, keys: &mut [K], offsets: &[usize]) {
        check_offsets(offsets, keys.len());
        Worker::in_pool(keys.len(), |worker| self.sort_segments_on(worker, keys, offsets));
    }

    /// [`par_merge_many`](crate::par_merge_many) with these options, by which the runs must be sorted.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut out = [0u32; 4];
    /// sorter.par_merge_many(&[&[9, 1], &[3], &[2]], &mut out);
    /// assert_eq!(out, [9, 3, 2, 1]);
    /// ```
    #[track_caller]
    pub fn par_merge_many<K: Key>(&self, runs: &[&[K]], out: &mut [K]) {
        check_runs_fit(runs, out.len());
        Worker::in_pool(out.len(), |worker| self.merge_many_on(worker, runs, out));
    }
}
