//! Sorting values by several numbers each: a lexsort, and a move of each value.

use super::cycles::permute_in_place;
use super::gather::Values;
use super::reorder::reorder;
use crate::base::worker::Worker;
use crate::lexsort::any_column::AnyColumn;
use crate::lexsort::{all_rows64, first_rows};

/// The columns have a row for each value.
pub fn sort_by_columns<T>(worker: &mut Worker, mut values: Values<T>, columns: &[impl AnyColumn]) {
    let len = columns[0].len();
    if u32::try_from(len).is_err() {
        return permute_in_place(values.as_slice(), &mut all_rows64(columns, worker));
    }
    let mut rows = first_rows(columns, worker, len);
    if !rows.is_sorted() {
        reorder(worker, &mut values, &mut rows);
    }
}
