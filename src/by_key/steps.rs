//! From the keys to the moves.

use super::cycles::permute_in_place;
use super::gather::{Permutation, ranks_unless_sorted};
use crate::argsort::column::Column;
use crate::argsort::paths::{argsort, argsort64};
use crate::argsort::tiny::{self, COUNTED_MAX, TINY_ROWS};
use crate::base::worker::Worker;
use crate::kernels::Scratch;
use crate::sort::width::Width;
use std::mem::MaybeUninit;

/// For this few values in order, an allocation would show in the time.
const RANKS_ON_STACK: usize = 256;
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
    rank: impl FnMut(&T) -> L,
    signed: impl Fn(&[L]) -> Column<L>,
) {
    match values.len() {
        _ if size_of::<T>() == 0 => {}
        ..=1 => {}
        2..=4 => sort_by_counting::<T, L, 4>(values, rank),
        5..=COUNTED_MAX => sort_by_counting::<T, L, COUNTED_MAX>(values, rank),
        len => {
            let (mut on_stack, mut on_heap);
            let room: &mut [_] = if len <= RANKS_ON_STACK {
                on_stack = [const { MaybeUninit::uninit() }; RANKS_ON_STACK];
                &mut on_stack
            } else {
                on_heap = Box::new_uninit_slice(len);
                &mut on_heap
            };
            if let Some(ranks) = ranks_unless_sorted(values, room, rank) {
                sort_alone(values, &signed(ranks));
            }
        }
    }
}

#[inline(never)]
fn sort_alone<T, L: Width>(values: &mut [T], ranks: &Column<L>) {
    if values.len() > TINY_ROWS {
        return sort_many(&mut Worker::alone(), values, ranks, |_, values, rows| {
            move_alone(values, rows)
        });
    }
    let rows = &mut std::array::from_fn::<u32, TINY_ROWS, _>(|row| row as u32)[..values.len()];
    tiny::sort_rows::<L, false>(ranks, rows);
    move_alone(values, rows);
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

fn sort_many<T, L: Width>(
    worker: &mut Worker,
    values: &mut [T],
    ranks: &Column<L>,
    move_values: impl FnOnce(&mut Worker, &mut [T], &mut [u32]),
) {
    if ranks.keys.is_sorted_by(|a, b| a > b) {
        return values.reverse();
    } else if u32::try_from(values.len()).is_err() {
        return permute_in_place(values, &mut argsort64(ranks, worker));
    }
    let mut rows = argsort(ranks, worker);
    move_values(worker, values, &mut rows);
}

/// [`sort_by_rank`] on the current rayon pool.
#[cfg(feature = "rayon")]
pub fn par_sort_by_rank<T: Send, L: Width>(
    values: &mut [T],
    rank: impl Fn(&T) -> L + Sync,
    signed: impl Fn(&[L]) -> Column<L> + Sync,
) {
    use rayon::prelude::*;
    if size_of::<T>() == 0 || Worker::pool(values.len()).is_alone() {
        return sort_by_rank(values, rank, signed);
    }
    Worker::in_pool(values.len(), |worker| {
        let shares = values.par_iter_mut().with_min_len(worker.job_len::<T>());
        let ranks: Vec<L> = shares.map(|value| rank(value)).collect();
        let ranks = &signed(&ranks);
        if crate::passes::scan::run_len(&ranks.engine, worker, ranks.keys) == values.len() {
            return;
        }
        sort_many(worker, values, ranks, |worker, values, rows| {
            // Each further thread makes the buffer's pages cheaper, while the cycles stay serial.
            let pays = size_of::<T>() <= GATHERED_BYTES_IN_MEMORY * worker.threads() / 2;
            if !(pays && Permutation::of_argsort(rows, values.len()).par_gather(worker, values)) {
                move_alone(values, rows);
            }
        });
    });
}
