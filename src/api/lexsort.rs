//! `ORDER BY` on several columns of different types.

use super::key_column::{KeyColumn, checked_len, first_rows};
use crate::base::worker::Worker;

/// The row numbers in the order of the first column, with ties in that of the second, and so on. It
/// is stable: rows that tie in every column keep their order. A column holds numbers, or
/// [byte strings](KeyColumn::bytes).
///
/// Beside the result and the 1 MiB of [`sort`](crate::sort), it allocates at most 12 bytes a row, and
/// a copy of the first column if that has nulls (of strings, 16 bytes a row).
///
/// # Panics
/// If there is no column, their lengths differ, a bitmap is too short for its column, or there are
/// more than `u32::MAX` rows.
///
/// ```
/// use lanesort::{KeyColumn, Nulls, Sorter};
///
/// // ORDER BY store, price DESC NULLS LAST
/// let (store, price, has_price) = ([7u16, 3, 7, 7], [2.5, 9.0, 0.0, 4.0], [0b1011]);
/// let rows = lanesort::lexsort(&[
///     KeyColumn::new(&store),
///     KeyColumn::new(&price).sorter(Sorter::new().descending()).nulls(&has_price, 0, Nulls::Last),
/// ]);
/// assert_eq!(rows, [1, 3, 0, 2]);
/// ```
#[must_use]
#[track_caller]
#[inline]
pub fn lexsort(columns: &[KeyColumn]) -> Vec<u32> {
    lexsort_limit(columns, usize::MAX)
}

/// The first `limit` rows of [`lexsort`], or all if there are fewer. For a small limit, only rows that
/// the first column leaves in the running read the later ones.
///
/// # Panics
/// As for [`lexsort`].
///
/// ```
/// use lanesort::{KeyColumn, Sorter};
///
/// // The two highest scores; of equal ones, the earlier.
/// let (score, second) = ([70, 95, 80, 95], [31.5, 12.0, 8.0, 9.5]);
/// let columns = [KeyColumn::new(&score).sorter(Sorter::new().descending()), KeyColumn::new(&second)];
/// assert_eq!(lanesort::lexsort_limit(&columns, 2), [3, 1]);
/// ```
#[must_use]
#[track_caller]
pub fn lexsort_limit(columns: &[KeyColumn], limit: usize) -> Vec<u32> {
    let len = checked_len(columns);
    first_rows(columns, &mut Worker::alone(), limit.min(len))
}

/// [`lexsort`] on the current rayon pool. The answer does not depend on the number of threads.
///
/// # Panics
/// As for [`lexsort`].
///
/// ```
/// use lanesort::KeyColumn;
///
/// let (store, price) = ([7u16, 3, 7], [4.0, 9.0, 2.5]);
/// assert_eq!(lanesort::par_lexsort(&[KeyColumn::new(&store), KeyColumn::new(&price)]), [1, 2, 0]);
/// ```
#[cfg(feature = "rayon")]
#[must_use]
#[track_caller]
pub fn par_lexsort(columns: &[KeyColumn]) -> Vec<u32> {
    let len = checked_len(columns);
    Worker::in_pool(len, |worker| first_rows(columns, worker, len))
}
