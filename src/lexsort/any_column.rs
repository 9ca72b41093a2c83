//! What a lexsort asks of a column, whatever its key type.

use crate::argsort::column::Neighbours;
use crate::argsort::digits::Numbers;
use crate::argsort::strings::Strings;
use crate::argsort::unread::{Digits, Source};
use crate::argsort::validity::BLOCK;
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
            Source::Strings(strings) => strings_seem_reversed(strings),
        }
    }

    /// Compares the block of rows at `start` with the next ones. The last row of all has no bit.
    fn neighbours(&self, start: usize) -> Neighbours {
        match self.source() {
            Source::Numbers(numbers) => numbers.neighbours(start),
            Source::Strings(strings) => neighbouring_strings(strings, start),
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

fn strings_seem_reversed(strings: &Strings) -> bool {
    let last = strings.source.len() - 1;
    let [a, b, c, d] = [0, last / 3, last - last / 3, last].map(|row| strings.get(row));
    let order = |a, b| strings.compare(a, b, 0);
    order(a, d).is_gt() && order(a, b).is_ge() && order(b, c).is_ge() && order(c, d).is_ge()
}

fn neighbouring_strings(strings: &Strings, start: usize) -> Neighbours {
    let (mut this, mut descends, mut ties) = (strings.get(start), 0, 0);
    for at in 0..BLOCK.min(strings.source.len() - 1 - start) {
        let next = strings.get(start + at + 1);
        let order = strings.compare(this, next, 0);
        descends |= u64::from(order.is_gt()) << at;
        ties |= u64::from(order.is_eq()) << at;
        this = next;
    }
    Neighbours { descends, ties }
}
