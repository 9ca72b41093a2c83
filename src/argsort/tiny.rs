//! Ordering a few rows on the stack, with next to no set-up: the result is the only allocation.

use super::column::Column;
use super::validity::first_bits;
use crate::base::engine::Engine;
use crate::kernels::{Dispatch, Lane, Order, Target, bit_width};
use bytemuck::cast_slice_mut;

/// A bit for each row has to fit a word, and every back end has a network for this many.
pub const TINY_ROWS: usize = 64;
/// Up to this many rows are quicker to compare each with every other than to pack for a network.
pub const COUNTED_MAX: usize = 8;
const PLACE_BITS: u32 = TINY_ROWS.ilog2();

/// The first `limit` rows of a tiny column.
#[inline]
pub fn first_rows<L: Dispatch>(column: &Column<L>, limit: usize) -> Vec<u32> {
    let mut rows: Vec<u32> = (0..column.keys.len() as u32).collect();
    sort_rows::<L, false>(column, &mut rows);
    rows.truncate(limit);
    rows
}

/// Sorts up to [`TINY_ROWS`] rows by their keys, stably. With `TIES`, returns a bit for each place
/// whose row ties with the next one.
#[inline]
pub fn sort_rows<L: Dispatch, const TIES: bool>(column: &Column<L>, rows: &mut [u32]) -> u64 {
    let (mut valid, mut null_ties) = (0..rows.len(), 0);
    if let Some(validity) = &column.validity {
        let is_in_front = |row: u32| validity.is_valid(row as usize) != column.has_nulls_first();
        let front = partition_stably(rows, is_in_front);
        let nulls;
        (valid, nulls) = match column.has_nulls_first() {
            true => (front..rows.len(), 0..front),
            false => (0..front, front..rows.len()),
        };
        null_ties = first_bits(nulls.end.saturating_sub(1)) & !first_bits(nulls.start);
    }
    let rows = &mut rows[valid.clone()];
    let ties = match rows.len() {
        ..=1 => return null_ties,
        // Clearing buffers for the most rows would show in the time of a few.
        2..=4 => sort_valid::<L, 4, TIES>(column, rows),
        5..=COUNTED_MAX => sort_valid::<L, COUNTED_MAX, TIES>(column, rows),
        9..=16 => sort_valid::<L, 16, TIES>(column, rows),
        _ => sort_valid::<L, TINY_ROWS, TIES>(column, rows),
    };
    null_ties | ties << valid.start
}

/// Returns how many rows are in front.
#[inline]
fn partition_stably(rows: &mut [u32], is_in_front: impl Fn(u32) -> bool) -> usize {
    let (mut behind, mut front) = ([0; TINY_ROWS], 0);
    for at in 0..rows.len() {
        let row = rows[at];
        (rows[front], behind[at - front]) = (row, row);
        front += usize::from(is_in_front(row));
    }
    let rest = &mut rows[front..];
    rest.copy_from_slice(&behind[..rest.len()]);
    front
}

/// `sort_rows` for two to `N` rows that are not null.
fn sort_valid<L: Dispatch, const N: usize, const TIES: bool>(
    column: &Column<L>,
    rows: &mut [u32],
) -> u64 {
    let (len, mut ranks, mut unsorted) = (rows.len().min(N), [L::MAX; N], [0; N]);
    column.write_ranks(rows.iter().map(|&row| column.keys[row as usize]), &mut ranks);
    let ties = |rank_at: &dyn Fn(usize) -> L| match TIES {
        true => (1..len).rfold(0, |ties, at| ties << 1 | u64::from(rank_at(at - 1) == rank_at(at))),
        false => 0,
    };
    // In so few rows the branches of these looks would cost more than the sort.
    if N > 4 {
        if ranks[..len].is_sorted() {
            return ties(&|at| ranks[at]);
        } else if ranks[..len].is_sorted_by(|a, b| a > b) {
            rows.reverse();
            return 0;
        }
    }
    let order = match N > COUNTED_MAX {
        true => order_by_network(column.engine.target, &ranks, len),
        false => order_by_counting(&ranks).map(u64::from),
    };
    unsorted.iter_mut().zip(&*rows).for_each(|(copy, &row)| *copy = row);
    rows.iter_mut().zip(&order).for_each(|(row, &from)| *row = unsorted[from as usize % N]);
    ties(&|at| ranks[order[at] as usize % N])
}

/// Which rank comes at each place. A rank's place is the number of those that come before it.
#[inline(always)]
pub fn order_by_counting<L: Lane, const N: usize>(ranks: &[L; N]) -> [u32; N] {
    let (mut places, mut order) = ([0; N], [0; N]);
    for later in 1..N {
        for earlier in 0..later {
            let descends = usize::from(ranks[later] < ranks[earlier]);
            (places[earlier], places[later]) =
                (places[earlier] + descends, places[later] + 1 - descends);
        }
    }
    (0..).zip(places).for_each(|(at, place)| order[place % N] = at);
    order
}

/// The low bits of each tag of the result say which rank comes there.
#[inline(always)]
fn order_by_network<L: Lane, const N: usize>(
    target: Target,
    ranks: &[L; N],
    len: usize,
) -> [u64; N] {
    let (lo, hi) = match L::BITS + PLACE_BITS <= u64::BITS {
        true => (L::MIN, L::MAX),
        false => ranks[..len]
            .iter()
            .fold((L::MAX, L::MIN), |(lo, hi), &rank| (lo.min(rank), hi.max(rank))),
    };
    let (dropped, mut tags) =
        (bit_width(hi.above(lo)).saturating_sub(u64::BITS - PLACE_BITS), [0; N]);
    for (at, (tag, rank)) in (0..).zip(tags.iter_mut().zip(&ranks[..len])) {
        *tag = rank.steps_above(lo, dropped) << PLACE_BITS | at;
    }
    Engine::<i64>::new(target, Order::UNSIGNED).sort_short(cast_slice_mut(&mut tags[..len]));
    // Only ranks that differ in nothing but the dropped bits can still be out of order.
    for last in 1..if dropped > 0 { len } else { 0 } {
        let (tag, mut at) = (tags[last], last);
        while at > 0 && ranks[tag as usize % N] < ranks[tags[at - 1] as usize % N] {
            (tags[at], at) = (tags[at - 1], at - 1);
        }
        tags[at] = tag;
    }
    tags
}
