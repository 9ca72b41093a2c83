//! What a lexsort asks of a column, whatever its key type.

use super::string_column;
use crate::argsort::column::Neighbours;
use crate::argsort::digits::Numbers;
use crate::argsort::unread::{Digits, Source};
use crate::base::worker::Worker;
use crate::kernels::Target;

pub trait NumberColumn: Numbers {
    fn len(&self) -> usize;
    fn target(&self) -> Target;
    /// The first `limit` rows by this column alone.
    fn first_rows(&self, worker: &mut Worker, limit: usize) -> Vec<u32>;
    /// A bit for each row of the block at `start` that ties with `row`.
    fn ties_with(&self, row: usize, start: usize) -> u64;
    /// These three are as in [`AnyColumn`].
    fn sort_few(&self, rows: &mut [u32]) -> u64;
    fn seems_reversed(&self) -> bool;
    fn neighbours(&self, start: usize) -> Neighbours;
}

pub trait AnyColumn: Sync {
    type Numbers: NumberColumn;

    fn source(&self) -> Source<'_, Self::Numbers>;

    #[inline]
    fn len(&self) -> usize {
        match self.source() {
            Source::Numbers(numbers) => numbers.len(),
            Source::Strings(strings) => strings.source.len(),
        }
    }

    fn target(&self) -> Target {
        match self.source() {
            Source::Numbers(numbers) => numbers.target(),
            Source::Strings(strings) => strings.target,
        }
    }

    /// Sorts a few rows. Returns a bit for each place whose row ties with the next one.
    #[inline]
    fn sort_few(&self, rows: &mut [u32]) -> u64 {
        match self.source() {
            Source::Numbers(numbers) => numbers.sort_few(rows),
            Source::Strings(strings) => strings.sort_few(rows, 0),
        }
    }

    /// Whether a few rows suggest that the column descends.
    fn seems_reversed(&self) -> bool {
        match self.source() {
            Source::Numbers(numbers) => numbers.seems_reversed(),
            Source::Strings(strings) => string_column::seems_reversed(strings),
        }
    }

    /// Compares the block of rows at `start` with the next ones. The last row of all has no bit.
    fn neighbours(&self, start: usize) -> Neighbours {
        match self.source() {
            Source::Numbers(numbers) => numbers.neighbours(start),
            Source::Strings(strings) => string_column::neighbours(strings, start),
        }
    }
}

impl<C: AnyColumn> Digits for &[C] {
    fn columns(&self) -> usize {
        self.len()
    }

    fn source(&self, column: usize) -> Source<'_> {
        match self[column].source() {
            Source::Numbers(numbers) => Source::Numbers(numbers),
            Source::Strings(strings) => Source::Strings(strings),
        }
    }
}
