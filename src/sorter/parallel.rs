//! The operations that run on the current rayon pool. Each is its serial form when that is quicker.

use super::{Sorter, check_rows_fit};
use crate::argsort::pairs;
use crate::key::Key;
use crate::parallel::{Pool, pays};
use crate::threads::Threads;
use bytemuck::cast_slice_mut;

impl Sorter {
    /// [`par_sort`](crate::par_sort) with these options.
    #[inline]
    pub fn par_sort<K: Key>(&self, keys: &mut [K]) {
        if !pays(keys.len()) {
            return self.sort(keys);
        }
        Pool.sort(&self.engine::<K>(), cast_slice_mut(keys));
        self.place_nans(Pool, keys);
    }

    /// [`par_merge`](crate::par_merge) with these options, by which the runs must be sorted.
    #[track_caller]
    pub fn par_merge<K: Key>(&self, a: &[K], b: &[K], out: &mut [K]) {
        if pays(out.len()) { self.merge_on(Pool, a, b, out) } else { self.merge(a, b, out) }
    }

    /// [`par_merge_in_place`](crate::par_merge_in_place) with these options, by which the runs must be
    /// sorted.
    #[track_caller]
    pub fn par_merge_in_place<K: Key>(&self, keys: &mut [K], mid: usize) {
        if pays(keys.len()) {
            self.merge_in_place_on(Pool, keys, mid)
        } else {
            self.merge_in_place(keys, mid)
        }
    }

    /// [`par_argsort`](crate::par_argsort) with these options.
    #[must_use]
    #[track_caller]
    pub fn par_argsort<K: Key>(&self, keys: &[K]) -> Vec<u32> {
        check_rows_fit(keys.len(), "par_argsort64");
        if !pays(keys.len()) {
            return self.argsort(keys);
        }
        rayon::scope(|_| self.with_column(Pool, keys, |column| column.argsort()))
    }

    /// [`par_argsort64`](crate::par_argsort64) with these options.
    #[must_use]
    pub fn par_argsort64<K: Key>(&self, keys: &[K]) -> Vec<u64> {
        if !pays(keys.len()) {
            return self.argsort64(keys);
        }
        rayon::scope(|_| self.with_column(Pool, keys, |column| column.argsort64()))
    }

    /// [`par_sort_pairs`](crate::par_sort_pairs) with these options.
    #[track_caller]
    pub fn par_sort_pairs<K: Key, V: Copy + Send + Sync>(&self, keys: &mut [K], values: &mut [V]) {
        if !pays(keys.len()) {
            return self.sort_pairs(keys, values);
        }
        pairs::sort(Pool, &self.engine::<K>(), self.nan_rule::<K>(), cast_slice_mut(keys), values);
    }
}
