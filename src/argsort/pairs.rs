//! Sorting keys together with values: an argsort, and a gather of each.

use super::paths::RowNumber;

/// Moves `values` into the order of `rows`. They need not be `Send`, so this takes no worker.
pub fn permute<V: Copy>(values: &mut [V], rows: &[impl RowNumber]) {
    let sorted: Vec<V> = rows.iter().map(|row| values[row.index()]).collect();
    values.copy_from_slice(&sorted);
}

/// [`permute`] on the current rayon pool.
#[cfg(feature = "rayon")]
pub fn par_permute<V: Copy + Send + Sync>(values: &mut [V], rows: &[impl RowNumber]) {
    use rayon::prelude::*;
    let mut worker = crate::base::worker::Worker::pool(rows.len());
    if worker.is_alone() {
        return permute(values, rows);
    }
    let rows = rows.par_iter().with_min_len(worker.job_len::<u64>());
    let sorted: Vec<V> = rows.map(|row| values[row.index()]).collect();
    worker
        .for_each_part(values, |part, start| part.copy_from_slice(&sorted[start..][..part.len()]));
}
