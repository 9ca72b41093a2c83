//! The methods of [`Sorter`] that take a key function: which form the keys are stored in.

use super::key_ranks::{only_rank, write_words};
use super::key_table::{fields_of, sort_by_fields, write_keys};
use super::sort_key::SortKey;
use super::sorter::Sorter;
use crate::base::worker::Worker;
use crate::by_key::few::{FEW_VALUES, sort_few_by_ranks};
use crate::by_key::gather::Values;
use crate::by_key::ranks::sort_by_rank;
#[cfg(feature = "rayon")]
use {super::key_table::read_in_parts, crate::by_key::ranks::par_sort_by_rank};

impl Sorter {
    /// [`sort_by_key`](crate::sort_by_key) with these options.
    #[inline]
    pub fn sort_by_key<T, K: SortKey>(&self, values: &mut [T], mut key: impl FnMut(&T) -> K) {
        let sorter = *self;
        if const { K::IS_ONE_NUMBER } {
            sort_by_rank(self.target(), values, move |value| only_rank(sorter, key(value)));
        } else if values.len() <= FEW_VALUES {
            sort_few_by_ranks(self.target(), values, K::WORDS, move |value, words, stride| {
                write_words(sorter, key(value), words, stride)
            });
        } else {
            let (values, fields) = (Values::local(values), &fields_of::<K>(*self));
            sort_by_fields(&mut Worker::alone(), values, fields, |_, values, columns| {
                write_keys(*self, values, columns, key)
            });
        }
    }

    /// [`par_sort_by_key`](crate::par_sort_by_key) with these options.
    #[cfg(feature = "rayon")]
    pub fn par_sort_by_key<T: Send, K: SortKey>(
        &self,
        values: &mut [T],
        key: impl Fn(&T) -> K + Sync,
    ) {
        if const { K::IS_ONE_NUMBER } {
            par_sort_by_rank(self.target(), values, |value| only_rank(*self, key(value)));
        } else if Worker::pool(values.len()).is_alone() {
            self.sort_by_key(values, key);
        } else {
            let read =
                &|values: &[T], columns: &mut [&mut [u8]]| write_keys(*self, values, columns, &key);
            Worker::in_pool(values.len(), |worker| {
                let (values, fields) = (Values::shared(values), &fields_of::<K>(*self));
                sort_by_fields(worker, values, fields, |worker, values, columns| {
                    read_in_parts(worker, values, columns, read)
                });
            });
        }
    }
}
