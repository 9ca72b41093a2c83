//! From the keys to the moves.

use super::cycles::permute_in_place;
use super::gather::Permutation;
use crate::argsort::column::Column;
use crate::argsort::paths::{argsort, argsort64};
use crate::argsort::tiny::{self, COUNTED_MAX, TINY_ROWS};
use crate::kernels::Scratch;
use crate::passes::scan::run_len;
use crate::width::Width;
use crate::worker::Worker;

/// In the cache, values up to this size are moved twice, through a buffer, and larger ones along the
/// cycles.
const GATHERED_BYTES: usize = 256;
/// Beyond the cache, a cycle has one more miss for each value, and a buffer has fresh pages. For values
/// up to this size the pages cost less.
const GATHERED_BYTES_IN_MEMORY: usize = 32;

/// `rank` gives each value's rank, in which keys that tie are equal. `signed` makes a column of them.
#[inline]
pub fn sort_by_rank<T, L: Width>(
    values: &mut [T],
    mut rank: impl FnMut(&T) -> L,
    signed: impl Fn(&[L]) -> Column<L>,
) {
    match values.len() {
        _ if size_of::<T>() == 0 => {}
        ..=1 => {}
        2..=4 => sort_by_counting::<T, L, 4>(values, rank),
        5..=COUNTED_MAX => sort_by_counting::<T, L, COUNTED_MAX>(values, rank),
        len if len <= TINY_ROWS => {
            let ranks = &mut [L::ZERO; TINY_ROWS][..len];
            if !write_ranks(values, ranks, rank) {
                let rows = &mut std::array::from_fn::<u32, TINY_ROWS, _>(|row| row as u32)[..len];
                tiny::sort_rows::<L, false>(&signed(ranks), rows);
                move_alone(values, rows);
            }
        }
        _ => {
            let ranks: Vec<L> = values.iter().map(&mut rank).collect();
            sort_many(&mut Worker::alone(), values, ranks, signed, |_, values, rows| {
                move_alone(values, rows)
            });
        }
    }
}

/// Returns whether the values are in order.
#[inline(always)]
fn write_ranks<T, L: Width>(values: &[T], ranks: &mut [L], mut rank: impl FnMut(&T) -> L) -> bool {
    let (mut previous, mut is_sorted) = (L::MIN, true);
    for (slot, value) in ranks.iter_mut().zip(values) {
        *slot = rank(value);
        (is_sorted, previous) = (is_sorted & (previous <= *slot), *slot);
    }
    is_sorted
}

#[inline(always)]
fn sort_by_counting<T, L: Width, const N: usize>(values: &mut [T], rank: impl FnMut(&T) -> L) {
    let mut ranks = [L::MAX; N];
    if !write_ranks(values, &mut ranks, rank) {
        // The order is stable, so the padding stays behind even the greatest key.
        move_alone(values, &mut tiny::order_by_counting(&ranks)[..values.len()]);
    }
}

#[inline(always)]
fn move_alone<T>(values: &mut [T], rows: &mut [u32]) {
    let most = if size_of_val(values) <= Scratch::LIMIT {
        GATHERED_BYTES
    } else {
        GATHERED_BYTES_IN_MEMORY
    };
    if !(size_of::<T>() <= most && Permutation::of_argsort(rows, values.len()).gather(values)) {
        permute_in_place(values, rows);
    }
}

#[inline(never)]
fn sort_many<T, L: Width>(
    worker: &mut Worker,
    values: &mut [T],
    ranks: Vec<L>,
    signed: impl Fn(&[L]) -> Column<L>,
    move_values: impl FnOnce(&mut Worker, &mut [T], &mut [u32]),
) {
    let column = &signed(&ranks);
    if run_len(&column.engine, worker, &ranks) == ranks.len() {
        return;
    } else if ranks.is_sorted_by(|a, b| a > b) {
        return values.reverse();
    } else if u32::try_from(values.len()).is_err() {
        return permute_in_place(values, &mut argsort64(column, worker));
    }
    let mut rows = argsort(column, worker);
    drop(ranks);
    move_values(worker, values, &mut rows);
}

/// [`sort_by_rank`] on the current rayon pool.
#[cfg(feature = "rayon")]
pub fn par_sort_by_rank<T: Send, L: Width>(
    values: &mut [T],
    rank: impl Fn(&T) -> L + Sync,
    signed: impl Fn(&[L]) -> Column<L> + Send,
) {
    use rayon::prelude::*;
    if size_of::<T>() == 0 || Worker::pool(values.len()).is_alone() {
        return sort_by_rank(values, rank, signed);
    }
    Worker::in_pool(values.len(), |worker| {
        let shares = values.par_iter_mut().with_min_len(worker.job_len::<T>());
        let ranks: Vec<L> = shares.map(|value| rank(value)).collect();
        sort_many(worker, values, ranks, signed, |worker, values, rows| {
            // Each further thread makes the buffer's pages cheaper, while the cycles stay serial.
            let pays = size_of::<T>() <= GATHERED_BYTES_IN_MEMORY * worker.threads() / 2;
            if !(pays && Permutation::of_argsort(rows, values.len()).par_gather(worker, values)) {
                move_alone(values, rows);
            }
        });
    });
}
