//! The methods of [`Sorter`] that run on the current rayon pool. Short slices stay on the caller's thread.

use crate::argsort::{pairs, paths};
use crate::key::Key;
use crate::sorter::{Sorter, check_paired, check_rows_fit};
use crate::width::Width;
use crate::worker::Worker;
use bytemuck::cast_slice_mut;

impl Sorter {
    /// [`par_sort`](crate::par_sort) with these options.
    #[inline]
    pub fn par_sort<K: Key>(&self, keys: &mut [K]) {
        Worker::in_pool(keys.len(), |worker| {
            K::Lane::sort_with(&self.engine::<K>(), worker, cast_slice_mut(keys));
            self.place_nans(worker, keys);
        });
    }

    /// [`par_merge`](crate::par_merge) with these options, by which the runs must be sorted.
    #[track_caller]
    pub fn par_merge<K: Key>(&self, a: &[K], b: &[K], out: &mut [K]) {
        self.merge_on(&mut Worker::pool(out.len()), a, b, out);
    }

    /// [`par_merge_in_place`](crate::par_merge_in_place) with these options, by which the runs must be
    /// sorted.
    #[track_caller]
    pub fn par_merge_in_place<K: Key>(&self, keys: &mut [K], mid: usize) {
        self.merge_in_place_on(&mut Worker::pool(keys.len()), keys, mid);
    }

    /// [`par_argsort`](crate::par_argsort) with these options.
    #[must_use]
    #[track_caller]
    pub fn par_argsort<K: Key>(&self, keys: &[K]) -> Vec<u32> {
        check_rows_fit(keys.len(), "par_argsort64");
        Worker::in_pool(keys.len(), |worker| paths::argsort(&self.column(keys), worker))
    }

    /// [`par_argsort64`](crate::par_argsort64) with these options.
    #[must_use]
    pub fn par_argsort64<K: Key>(&self, keys: &[K]) -> Vec<u64> {
        Worker::in_pool(keys.len(), |worker| paths::argsort64(&self.column(keys), worker))
    }

    /// [`par_sort_pairs`](crate::par_sort_pairs) with these options.
    #[track_caller]
    pub fn par_sort_pairs<K: Key, V: Copy + Send + Sync>(&self, keys: &mut [K], values: &mut [V]) {
        check_paired(keys.len(), values.len());
        if u32::try_from(keys.len()).is_ok() {
            let rows = self.par_argsort(keys);
            pairs::par_permute(keys, &rows);
            pairs::par_permute(values, &rows);
        } else {
            let rows = self.par_argsort64(keys);
            pairs::par_permute(keys, &rows);
            pairs::par_permute(values, &rows);
        }
    }
}
