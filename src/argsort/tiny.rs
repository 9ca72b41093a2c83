//! Ordering a few rows on the stack, with next to no set-up: the result is the only allocation.

use super::column::Column;
use super::few;
use super::validity::first_bits;
use crate::kernels::Lane;
use crate::sort::width::Width;

/// A bit for each row has to fit a word.
pub const TINY_ROWS: usize = 64;
/// Up to here, comparing all pairs without a branch is quicker than making tags.
const COUNTED_MAX: usize = 10;
/// Shuffled ranks are in order this far once in 120 times.
const FIRST_LOOK: usize = 5;

/// Evaluates `$body` with the least of some sizes `$N` that holds `$len` rows. Clearing buffers for the most
/// rows would show in the time of a few.
macro_rules! with_room {
    ($len:expr, $N:ident => $body:expr) => {
        match $len {
            ..=4 => with_room!(@ 4, $N, $body),
            5..=6 => with_room!(@ 6, $N, $body),
            7..=8 => with_room!(@ 8, $N, $body),
            9..=COUNTED_MAX => with_room!(@ COUNTED_MAX, $N, $body),
            11..=16 => with_room!(@ 16, $N, $body),
            17..=32 => with_room!(@ 32, $N, $body),
            _ => with_room!(@ TINY_ROWS, $N, $body),
        }
    };
    (@ $size:expr, $N:ident, $body:expr) => {{
        const $N: usize = $size;
        $body
    }};
}

/// The first `limit` rows of a tiny column.
#[inline]
pub fn first_rows<L: Width>(column: &Column<L>, limit: usize) -> Vec<u32> {
    let len = column.keys.len();
    if len <= 1 || column.validity.is_some() {
        let mut rows: Vec<u32> = (0..len as u32).collect();
        sort_rows::<L, false>(column, &mut rows);
        rows.truncate(limit);
        return rows;
    }
    with_room!(len, N => {
        let mut ranks = [L::MAX; N];
        column.write_ranks(column.keys.iter().copied(), &mut ranks);
        order_of(column, &ranks, len)[..limit].to_vec()
    })
}

/// Sorts up to [`TINY_ROWS`] rows by their keys, stably. With `TIES`, returns a bit for each place
/// whose row ties with the next one.
#[inline]
pub fn sort_rows<L: Width, const TIES: bool>(column: &Column<L>, rows: &mut [u32]) -> u64 {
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
    if rows.len() <= 1 {
        return null_ties;
    }
    let ties = with_room!(rows.len(), N => sort_valid::<L, N, TIES>(column, rows));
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
fn sort_valid<L: Width, const N: usize, const TIES: bool>(
    column: &Column<L>,
    rows: &mut [u32],
) -> u64 {
    let (len, mut ranks, mut unsorted) = (rows.len().min(N), [L::MAX; N], [0; N]);
    column.write_ranks(rows.iter().map(|&row| column.keys[row as usize]), &mut ranks);
    let order = order_of(column, &ranks, len);
    unsorted.iter_mut().zip(&*rows).for_each(|(copy, &row)| *copy = row);
    rows.iter_mut().zip(&order).for_each(|(row, &from)| *row = unsorted[from as usize]);
    let rank_at = |at: usize| ranks[order[at] as usize];
    match TIES {
        true => (1..len).rfold(0, |ties, at| ties << 1 | u64::from(rank_at(at - 1) == rank_at(at))),
        false => 0,
    }
}

/// Which of the first `len` ranks comes at each place. The others are the greatest.
#[inline(always)]
fn order_of<L: Width, const N: usize>(column: &Column<L>, ranks: &[L; N], len: usize) -> [u32; N] {
    if N <= COUNTED_MAX {
        return order_by_counting(ranks);
    }
    let mut order = std::array::from_fn(|at| at as u32);
    if is_run(&ranks[..len], |a, b| a > b) {
        order[..len].reverse();
    } else if !is_run(&ranks[..len], |a, b| a <= b) {
        few::write_order(column.engine.target, &ranks[..len], &mut order[..len]);
    }
    order
}

/// Shuffled ranks nearly always fail the first look, which has no branch to mispredict.
#[inline(always)]
fn is_run<L: Lane>(ranks: &[L], precedes: impl Fn(L, L) -> bool) -> bool {
    let all = |ranks: &[L]| {
        ranks.iter().zip(&ranks[1..]).fold(true, |all, (&a, &b)| all & precedes(a, b))
    };
    all(&ranks[..FIRST_LOOK]) && all(&ranks[FIRST_LOOK - 1..])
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
    (0..).zip(places).for_each(|(at, place)| order[place.min(N - 1)] = at);
    order
}
