//! Sorting values by one number each.

use super::cycles::permute_in_place;
use super::gather::{Values, ranks_unless_sorted};
use super::reorder::reorder;
use crate::argsort::column::Column;
use crate::argsort::driver::{argsort, argsort64};
use crate::argsort::few;
use crate::argsort::tiny::{self, TINY_ROWS};
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Order, Target};
use crate::sort::width::Width;
use std::mem::MaybeUninit;

/// For this few values in order, an allocation would show in the time.
const RANKS_ON_STACK: usize = 256;

/// `rank` gives each value's rank, in which keys that tie are equal.
#[inline]
pub fn sort_by_rank<T, L: Width>(target: Target, values: &mut [T], rank: impl FnMut(&T) -> L) {
    match values.len() {
        _ if size_of::<T>() == 0 => {}
        ..=1 => {}
        2..=4 => sort_by_counting::<T, L, 4>(values, rank),
        5..=8 => sort_by_counting::<T, L, 8>(values, rank),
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
                sort_unsorted(target, &mut Worker::alone(), Values::local(values), ranks);
            }
        }
    }
}

/// [`sort_by_rank`] on the current rayon pool. Only the reading of the ranks differs.
#[cfg(feature = "rayon")]
pub fn par_sort_by_rank<T: Send, L: Width>(
    target: Target,
    values: &mut [T],
    rank: impl Fn(&T) -> L + Sync,
) {
    use rayon::prelude::*;
    if size_of::<T>() == 0 || Worker::pool(values.len()).is_alone() {
        return sort_by_rank(target, values, rank);
    }
    Worker::in_pool(values.len(), |worker| {
        let shares = values.par_iter_mut().with_min_len(worker.job_len::<T>());
        let ranks: Vec<L> = shares.map(|value| rank(value)).collect();
        let engine = &Engine::new(target, Order::SIGNED);
        if crate::passes::scan::run_len(engine, worker, &ranks) < ranks.len() {
            sort_unsorted(target, worker, Values::shared(values), &ranks);
        }
    });
}

#[inline(never)]
fn sort_unsorted<T, L: Width>(
    target: Target,
    worker: &mut Worker,
    mut values: Values<T>,
    ranks: &[L],
) {
    let column = || Column::plain(Engine::new(target, Order::SIGNED), ranks);
    if ranks.is_sorted_by(|a, b| a > b) {
        values.as_slice().reverse();
    } else if let Some(rows) = [0; TINY_ROWS].get_mut(..ranks.len()) {
        few::write_order(target, ranks, rows);
        reorder(worker, &mut values, rows);
    } else if u32::try_from(ranks.len()).is_ok() {
        let mut rows = argsort(&column(), worker);
        reorder(worker, &mut values, &mut rows);
    } else {
        permute_in_place(values.as_slice(), &mut argsort64(&column(), worker));
    }
}

#[inline(always)]
fn sort_by_counting<T, L: Width, const N: usize>(values: &mut [T], mut rank: impl FnMut(&T) -> L) {
    let (mut ranks, mut previous, mut is_sorted) = ([L::MAX; N], L::MIN, true);
    for (slot, value) in ranks.iter_mut().zip(&*values) {
        *slot = rank(value);
        (is_sorted, previous) = (is_sorted & (previous <= *slot), *slot);
    }
    if !is_sorted {
        // The order is stable, so the padding stays behind even the greatest key.
        let rows = &mut tiny::order_by_counting(&ranks)[..values.len()];
        reorder(&mut Worker::alone(), &mut Values::local(values), rows);
    }
}
