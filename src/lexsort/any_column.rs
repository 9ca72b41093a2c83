//! What a lexsort asks of a column, whatever its key type.

use crate::argsort::column::Neighbours;
use crate::argsort::digits::{Contents, Digit, Digits, RowField};
use crate::base::worker::Worker;
use crate::kernels::Target;

pub trait AnyColumn: Sync {
    fn len(&self) -> usize;
    fn target(&self) -> Target;
    /// The first `limit` rows by this column alone.
    fn first_rows(&self, worker: &mut Worker, limit: usize) -> Vec<u32>;
    /// Sorts up to a block of rows. Returns a bit for each place whose row ties with the next one.
    fn sort_few(&self, rows: &mut [u32]) -> u64;
    /// Whether a few rows suggest that the column descends.
    fn seems_reversed(&self) -> bool;
    /// Compares the block of rows at `start` with the next ones. The last row of all has no bit.
    fn neighbours(&self, start: usize) -> Neighbours;
    /// A bit for each row of the block at `start` that ties with `row`.
    fn ties_with(&self, row: usize, start: usize) -> u64;
    /// The methods of [`Digits`], for this column.
    fn contents(&self, rows: RowField, tags: &[u64]) -> Contents;
    fn append(&self, digit: Digit, rows: RowField, tags: &mut [u64]);
    fn settle(&self, rows: RowField, tags: &mut [u64]) -> bool;
}

impl<C: AnyColumn> Digits for &[C] {
    fn columns(&self) -> usize {
        self.len()
    }
    fn contents(&self, column: usize, rows: RowField, tags: &[u64]) -> Contents {
        self[column].contents(rows, tags)
    }
    fn append(&self, column: usize, digit: Digit, rows: RowField, tags: &mut [u64]) {
        self[column].append(digit, rows, tags);
    }
    fn settle(&self, rows: RowField, tags: &mut [u64]) -> bool {
        self[self.len() - 1].settle(rows, tags)
    }
}
