//! Each operation, on contiguous rows of `len` keys. `shared` says that it runs in a pool.

use crate::memory;
use crate::number::{Number, widen};
use crate::order::Order;
use bytemuck::{cast_slice, cast_slice_mut};
use lanesort::Sorter;
use pyo3::prelude::*;
use rayon::prelude::*;
use std::ops::Range;

/// Sorting rows this short, many at once, is quicker than selecting in each.
pub const SORTED_ROW_MAX: usize = 256;
/// Rows up to this long are argsorted together. Longer ones repay a call of their own.
const BATCHED_LEN_MAX: usize = 128;
/// Fewer rows do not repay the set-up of a batch.
const BATCHED_ROWS_MIN: usize = 8;
/// So many rows are copied aside at a time, which lets the loop that widens them run on vectors.
const WIDENED_AT_ONCE: usize = 256;
/// This many values go together, and stay in the L1 cache.
pub const BATCH_VALUES: usize = 2048;

pub fn sort<K: Number>(
    order: Order,
    keys: &mut [K],
    len: usize,
    stable: bool,
    shared: bool,
) -> PyResult<()> {
    // Without `any`'s early exit, this loop runs on vectors.
    let has_unlike_ties = stable
        && keys.iter().fold(false, |found, key| found | key.is_nan() | key.is_negative_zero());
    let ties = has_unlike_ties.then(|| Ties::note(keys)).transpose()?;
    let sorter = order.sorter();
    if shared {
        sorter.par_sort_chunks(keys, len)
    } else {
        sorter.sort_chunks(keys, len)
    }
    if let Some(ties) = ties {
        ties.restore(keys);
    }
    Ok(())
}

/// The NaNs and the zeros, in their first order. Only in them could a stable sort differ from another.
struct Ties<K> {
    nans: Vec<K>,
    zeros: Vec<K>,
}

impl<K: Number> Ties<K> {
    fn note(keys: &[K]) -> PyResult<Self> {
        let those = |is_one: fn(K) -> bool| -> PyResult<Vec<K>> {
            let those = keys.iter().copied().filter(|&key| is_one(key));
            let mut noted = memory::with_capacity(those.clone().count())?;
            noted.extend(those);
            Ok(noted)
        };
        Ok(Self { nans: those(K::is_nan)?, zeros: those(K::is_zero)? })
    }

    /// Each row still has as many of each, so they can be dealt out from the start.
    fn restore(self, keys: &mut [K]) {
        keys.iter_mut().filter(|key| key.is_nan()).zip(self.nans).for_each(|(key, nan)| *key = nan);
        keys.iter_mut()
            .filter(|key| key.is_zero())
            .zip(self.zeros)
            .for_each(|(key, zero)| *key = zero);
    }
}

pub fn partition<K: Number>(
    order: Order,
    keys: &mut [K],
    len: usize,
    kth: &[usize],
    shared: bool,
) -> PyResult<()> {
    if len <= SORTED_ROW_MAX {
        return sort(order, keys, len, false, shared);
    }
    let sorter = order.sorter();
    for_each_row(keys, len, shared, |_, row| sorter.select_many(row, kth));
    Ok(())
}

pub fn argsort<K: Number>(
    order: Order,
    keys: &[K],
    indices: &mut [isize],
    len: usize,
    shared: bool,
) -> PyResult<()> {
    if has_short_rows(keys.len() / len, len) {
        for_each_batch(indices, len, shared, |batch, indices| {
            widen(order.sorter().argsort_chunks(&keys[batch], len), indices)
        });
        return Ok(());
    }
    let (sorter, splits_rows) = (order.sorter(), check_room(keys.len() / len, len, 0, shared)?);
    for_each_row(indices, len, shared && !splits_rows, |row, indices| {
        let keys = &keys[row];
        match (len > u32::MAX as usize, splits_rows) {
            (false, false) => argsort_in_place(sorter, keys, indices),
            (false, true) => widen(sorter.par_argsort(keys), indices),
            (true, false) => widen(sorter.argsort64(keys), indices),
            (true, true) => widen(sorter.par_argsort64(keys), indices),
        }
    });
    Ok(())
}

/// The 32-bit rows are written to the end of `indices`, and widened from the front. So they need no memory of their own.
fn argsort_in_place<K: Number>(sorter: Sorter, keys: &[K], indices: &mut [isize]) {
    let words: &mut [u32] = cast_slice_mut(indices);
    let first = words.len() - keys.len();
    sorter.argsort_into(keys, &mut words[first..]);
    let mut rows = [0; WIDENED_AT_ONCE];
    for start in (0..keys.len()).step_by(WIDENED_AT_ONCE) {
        let rows = &mut rows[..WIDENED_AT_ONCE.min(keys.len() - start)];
        let words: &[u32] = cast_slice(indices);
        rows.copy_from_slice(&words[first + start..][..rows.len()]);
        widen(rows.iter().copied(), &mut indices[start..start + rows.len()]);
    }
}

pub fn argpartition<K: Number>(
    order: Order,
    keys: &[K],
    indices: &mut [isize],
    len: usize,
    kth: &[usize],
    shared: bool,
) -> PyResult<()> {
    if len > u32::MAX as usize || has_short_rows(keys.len() / len, len) {
        return argsort(order, keys, indices, len, shared);
    }
    let (sorter, has_few_rows) =
        (order.sorter(), check_room(keys.len() / len, len, size_of_val(kth), shared)?);
    for_each_row(indices, len, shared && !has_few_rows, |row, indices| {
        widen(sorter.argselect(&keys[row], kth), indices)
    });
    Ok(())
}

/// `indices` gets the first `k` of each row's order.
pub fn top<K: Number>(
    order: Order,
    keys: &[K],
    indices: &mut [isize],
    (len, k): (usize, usize),
    shared: bool,
) -> PyResult<()> {
    let (sorter, rows) = (order.sorter(), keys.len() / len);
    let keys_of = |tops: Range<usize>| &keys[tops.start / k * len..tops.end / k * len];
    if has_short_rows(rows, len) {
        for_each_row(indices, BATCH_VALUES / len * k, shared, |tops, indices| {
            let orders = sorter.argsort_chunks(keys_of(tops), len);
            for (indices, order) in indices.chunks_exact_mut(k).zip(orders.chunks_exact(len)) {
                widen(order.iter().copied(), indices);
            }
        });
        return Ok(());
    }
    let has_few_rows = check_room(rows, len, 0, shared)?;
    for_each_row(indices, k, shared && !has_few_rows, |tops, indices| {
        widen(sorter.argsort_limit(keys_of(tops), k), indices)
    });
    Ok(())
}

/// `values` gets the keys at the `k` indices of each row.
pub fn take<K: Number>(keys: &[K], indices: &[isize], values: &mut [K], (len, k): (usize, usize)) {
    for ((keys, indices), values) in
        keys.chunks_exact(len).zip(indices.chunks_exact(k)).zip(values.chunks_exact_mut(k))
    {
        values.iter_mut().zip(indices).for_each(|(value, &index)| *value = keys[index as usize]);
    }
}

fn has_short_rows(rows: usize, len: usize) -> bool {
    len <= BATCHED_LEN_MAX && rows >= BATCHED_ROWS_MIN
}

/// Checks the memory for the rows that will be ordered at once, with `extra_bytes` for each. Returns whether
/// there are too few rows for each thread of the pool to have its own.
pub fn check_room(rows: usize, len: usize, extra_bytes: usize, shared: bool) -> PyResult<bool> {
    let threads = if shared { rayon::current_num_threads() } else { 1 };
    let has_few_rows = rows < threads;
    let row_bytes = memory::bytes_to_argsort(len).saturating_add(extra_bytes);
    memory::check_room(row_bytes.saturating_mul(if has_few_rows { 1 } else { threads }))?;
    Ok(has_few_rows)
}

pub fn for_each_batch(
    indices: &mut [isize],
    len: usize,
    shared: bool,
    work: impl Fn(Range<usize>, &mut [isize]) + Sync,
) {
    for_each_row(indices, BATCH_VALUES / len * len, shared, work);
}

/// The last row may be shorter.
pub fn for_each_row<T: Send>(
    values: &mut [T],
    len: usize,
    shared: bool,
    work: impl Fn(Range<usize>, &mut [T]) + Sync,
) {
    let work = |(row, values): (usize, &mut [T])| work(row * len..row * len + values.len(), values);
    match shared {
        true => values.par_chunks_mut(len).enumerate().for_each(work),
        false => values.chunks_mut(len).enumerate().for_each(work),
    }
}
