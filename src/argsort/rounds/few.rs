//! Ordering up to [`FEW_ROWS`] rows with strings by comparing them, on the stack and with next to no set-up.

use super::short::write_order;
use crate::argsort::columns::bits::first_bits;
use crate::argsort::columns::numbers::Numbers;
use crate::argsort::columns::strings::{Head, Strings};
use crate::argsort::columns::table::{Column, Keys, Table};
use crate::kernels::Target;
use crate::plan::argsort::limits::FEW_ROWS;
use std::cmp::Ordering;

pub fn argsort(table: &Table, limit: usize, rows: &mut [u32]) {
    rows.iter_mut().zip(0..).for_each(|(slot, row)| *slot = row);
    sort_rows(table.target, table.columns, rows, limit);
}

/// Sorts by the first column, and then each group of ties that starts before `limit` by the others.
fn sort_rows(target: Target, mut columns: &[Column], rows: &mut [u32], limit: usize) {
    while let Some(column) = columns.split_off_first() {
        let mut ties = sort_by_column(target, column, rows, 0);
        // Going on in the loop while all rows tie bounds the recursion by the rows.
        if ties == first_bits(rows.len() - 1) {
            continue;
        }
        while !columns.is_empty() && (ties.trailing_zeros() as usize) < limit.min(rows.len()) {
            let start = ties.trailing_zeros() as usize;
            let end = start + (ties >> start).trailing_ones() as usize + 1;
            sort_rows(target, columns, &mut rows[start..end], limit - start);
            ties &= !first_bits(end);
        }
        return;
    }
}

/// Sorts rows stably, whose strings agree in `known` bytes. Returns a bit for each place whose row ties with the next.
pub fn sort_by_column(target: Target, column: &Column, rows: &mut [u32], known: usize) -> u64 {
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
        Keys::Numbers(numbers) => sort_numbers(target, numbers, &mut rows[valid.clone()]),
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

fn sort_numbers(target: Target, numbers: &Numbers, rows: &mut [u32]) -> u64 {
    let ranks = &mut [0; FEW_ROWS][..rows.len()];
    let order = &mut [0; FEW_ROWS][..rows.len()];
    ranks.iter_mut().zip(&*rows).for_each(|(rank, &row)| *rank = row.into());
    numbers.gather(ranks);
    write_order(target, ranks, order);
    let rank_at = |at: usize| ranks[order[at] as usize];
    let ties =
        (1..rows.len()).rfold(0, |ties, at| ties << 1 | u64::from(rank_at(at - 1) == rank_at(at)));
    order.iter_mut().for_each(|place| *place = rows[*place as usize]);
    rows.copy_from_slice(order);
    ties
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
