//! The order of many short rows. A call for each would cost more than its sort, so they go together.

use lanesort::KeyColumn;

/// Longer rows repay a call of their own.
pub const ARGSORT_LEN_MAX: usize = 128;
pub const LEXSORT_LEN_MAX: usize = 16;
/// Fewer rows do not repay the set-up.
pub const ROWS_MIN: usize = 8;
/// This many values go together, and stay in the L1 cache.
pub const BATCH_VALUES: usize = 2048;

/// One `lexsort`, in which the number of each row comes before all keys.
pub fn lexsort<'a>(
    columns: impl Iterator<Item = KeyColumn<'a>>,
    indices: &mut [isize],
    len: usize,
) {
    let starts = Vec::from_iter(
        (0..indices.len()).step_by(len).flat_map(|start| std::iter::repeat_n(start as u32, len)),
    );
    let mut all = vec![KeyColumn::new(&starts)];
    for column in columns {
        all.push(column);
    }
    for ((index, row), start) in indices.iter_mut().zip(lanesort::lexsort(&all)).zip(&starts) {
        *index = (row - start) as isize;
    }
}
