//! Sorting keys together with values: an argsort, and a move of each.

use super::cycles::permute_in_place;
use super::gather::Values;
use super::reorder::reorder;
use crate::argsort::column::Column;
use crate::argsort::driver::{argsort, argsort64};
use crate::argsort::rows::RowNumber;
use crate::base::worker::Worker;
use crate::sort::width::Width;

/// `column` makes a column of the keys.
pub fn sort_pairs<L: Width, V>(
    worker: &mut Worker,
    keys: &mut [L],
    values: Values<V>,
    column: impl Fn(&[L]) -> Column<L>,
) {
    if u32::try_from(keys.len()).is_ok() {
        let rows = argsort(&column(keys), worker);
        reorder_both(worker, keys, values, rows);
    } else {
        let rows = argsort64(&column(keys), worker);
        reorder_both(worker, keys, values, rows);
    }
}

fn reorder_both<L: Send, V, R: RowNumber>(
    worker: &mut Worker,
    keys: &mut [L],
    mut values: Values<V>,
    mut rows: Vec<R>,
) {
    // Only a gather leaves the rows as they are.
    if !Values::shared(keys).gather(worker, &mut rows) {
        permute_in_place(keys, &mut rows.clone());
    }
    reorder(worker, &mut values, &mut rows);
}
