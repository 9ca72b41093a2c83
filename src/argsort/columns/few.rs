//! Ordering up to [`FEW_ROWS`] rows by comparing them, on the stack and with next to no set-up.

use super::bits::first_bits;
use super::numbers::Numbers;
use super::strings::{Head, Strings};
use super::table::{Column, Keys};
use crate::plan::argsort::limits::FEW_ROWS;
use std::cmp::Ordering;

/// Sorts by the first column, and then each group of ties that starts before `limit` by the others.
pub fn sort_rows(mut columns: &[Column], rows: &mut [u32], limit: usize) {
    while let Some(column) = columns.split_off_first() {
        let mut ties = sort_by_column(column, rows, 0);
        // Going on in the loop while all rows tie bounds the recursion by the rows.
        if ties == first_bits(rows.len() - 1) {
            continue;
        }
        while !columns.is_empty() && (ties.trailing_zeros() as usize) < limit.min(rows.len()) {
            let start = ties.trailing_zeros() as usize;
            let end = start + (ties >> start).trailing_ones() as usize + 1;
            sort_rows(columns, &mut rows[start..end], limit - start);
            ties &= !first_bits(end);
        }
        return;
    }
}

/// Sorts rows stably, whose strings agree in `known` bytes. Returns a bit for each place whose row ties with the next.
pub fn sort_by_column(column: &Column, rows: &mut [u32], known: usize) -> u64 {
    let mut valid = 0..rows.len();
    let mut null_ties = 0;
    if column.validity.is_some() {
        let nulls_first = column.has_nulls_first();
        let front = partition_stably(rows, |row| column.is_valid(row as usize) != nulls_first);
        let [ahead, behind] = [0..front, front..rows.len()];
        let nulls = if nulls_first { &ahead } else { &behind };
        null_ties = first_bits(nulls.end.saturating_sub(1)) & !first_bits(nulls.start);
        valid = if nulls_first { behind } else { ahead };
    }
    let ties = match &column.keys {
        _ if valid.len() <= 1 => 0,
        Keys::Numbers(numbers) => sort_numbers(numbers, &mut rows[valid.clone()]),
        Keys::Strings(strings) => sort_strings(strings, &mut rows[valid.clone()], known),
    };
    null_ties | ties << valid.start
}

/// Returns how many rows are in front.
fn partition_stably(rows: &mut [u32], is_in_front: impl Fn(u32) -> bool) -> usize {
    let mut behind = [0; FEW_ROWS];
    let mut front = 0;
    for at in 0..rows.len() {
        let row = rows[at];
        rows[front] = row;
        behind[at - front] = row;
        front += usize::from(is_in_front(row));
    }
    rows[front..].iter_mut().zip(behind).for_each(|(row, later)| *row = later);
    front
}

fn sort_numbers(numbers: &Numbers, rows: &mut [u32]) -> u64 {
    let len = rows.len();
    let mut ranks = [i64::MAX; FEW_ROWS];
    let mut unsorted = [0; FEW_ROWS];
    for ((rank, copy), &row) in ranks.iter_mut().zip(&mut unsorted).zip(&*rows) {
        *rank = row.into();
        *copy = row;
    }
    numbers.gather(&mut ranks[..len]);
    ranks[..len].iter_mut().for_each(|key| *key = numbers.order.rank(*key));
    let order = order_of_ranks(&ranks, len);
    rows.iter_mut().zip(order).for_each(|(row, from)| *row = unsorted[from as usize]);
    let rank_at = |at: usize| ranks[order[at] as usize];
    (1..len).rfold(0, |ties, at| ties << 1 | u64::from(rank_at(at - 1) == rank_at(at)))
}

/// Which of the first `len` ranks comes at each place. The others have to be the greatest rank.
#[inline(never)]
pub fn order_of_ranks(ranks: &[i64; FEW_ROWS], len: usize) -> [u32; FEW_ROWS] {
    match len {
        ..=4 => order_by_counting::<4>(ranks),
        5..=6 => order_by_counting::<6>(ranks),
        7..=8 => order_by_counting::<8>(ranks),
        9..=12 => order_by_counting::<12>(ranks),
        _ => order_by_counting::<FEW_ROWS>(ranks),
    }
}

/// A rank's place is the number of those that come before it. That takes no branch.
#[inline(always)]
fn order_by_counting<const N: usize>(ranks: &[i64; FEW_ROWS]) -> [u32; FEW_ROWS] {
    let mut order = [0; FEW_ROWS];
    for (at, &rank) in ranks[..N].iter().enumerate() {
        let earlier = ranks[..at].iter().filter(|&&other| other <= rank).count();
        let later = ranks[at + 1..N].iter().filter(|&&other| other < rank).count();
        order[(earlier + later) % FEW_ROWS] = at as u32;
    }
    order
}

fn sort_strings(strings: &Strings, rows: &mut [u32], known: usize) -> u64 {
    let mut sorted = [(Head::default(), 0); FEW_ROWS];
    let mut ties = 0u64;
    for (count, &row) in rows.iter().enumerate() {
        let new = strings.head(strings.source.get(row as usize), known);
        let mut at = count;
        let mut last = Ordering::Greater;
        while at > 0 {
            last = strings.compare(sorted[at - 1].0, new, known);
            if last.is_le() {
                break;
            }
            sorted[at] = sorted[at - 1];
            at -= 1;
        }
        sorted[at] = (new, row);
        ties = ties & first_bits(at) | ties >> at << (at + 1) | u64::from(last.is_eq()) << at >> 1;
    }
    rows.iter_mut().zip(sorted).for_each(|(row, (_, from))| *row = from);
    ties & first_bits(rows.len() - 1)
}
