//! `ORDER BY` on several columns: which way it takes. The rounds of [`Rounds`] do the sorting.

pub mod any_column;
mod string_column;

use crate::argsort::digits::RowField;
use crate::argsort::rows::collect;
use crate::argsort::strings::FEW_STRINGS;
use crate::argsort::ties::Rounds;
use crate::argsort::tiny::TINY_ROWS;
use crate::argsort::unread::{Source, Unread};
use crate::argsort::validity::{BLOCK, first_bits, for_each_bit, push_rows};
use crate::argsort::wide::{by_rounds, rows_of_tags};
use crate::base::worker::Worker;
use any_column::{AnyColumn, NumberColumn};

/// Up to this share of the rows, finding the first ones by the first column is quicker than packing all.
const LIMIT_SHARE: usize = 16;

/// Fewer rows sort in little more time than it takes to see that they are reversed.
const REVERSED_MIN: usize = 16;

/// The first `limit` rows, which is at most all, of columns that have been checked.
pub fn first_rows(columns: &[impl AnyColumn], worker: &mut Worker, limit: usize) -> Vec<u32> {
    let len = columns[0].len();
    if limit == 0 || len == 1 {
        return vec![0; limit];
    } else if let [only] = columns {
        return match only.source() {
            Source::Numbers(numbers) => numbers.first_rows(worker, limit),
            Source::Strings(strings) => string_column::first_rows(strings, worker, limit),
        };
    } else if len >= REVERSED_MIN && columns[0].seems_reversed() && is_reversed(columns) {
        return collect(worker, limit, |at| (len - 1 - at) as u32);
    } else if are_few(columns, len) && limit > len / LIMIT_SHARE {
        return first_of_few(columns, (0..len as u32).collect(), limit);
    }
    let rounds = rounds_over(&columns);
    match columns_in_order(columns) {
        in_order if in_order == columns.len() => collect(worker, limit, |row| row as u32),
        0 if limit <= len / LIMIT_SHARE
            && let Some(rows) = among_candidates(columns, rounds, worker, limit) =>
        {
            rows
        }
        0 => by_rounds(rounds, worker, len, limit),
        in_order => within_groups(&columns[..in_order], rounds, worker, limit),
    }
}

/// All rows, for more than 32 bits can number.
pub fn all_rows64(columns: &[impl AnyColumn], worker: &mut Worker) -> Vec<u64> {
    let (rounds, len) = (rounds_over(&columns), columns[0].len());
    let mut tags = vec![0; len];
    rounds.pack_and_sort(worker, RowField { first: Some(0), ..rounds.rows }, &mut tags, len);
    tags.iter_mut().for_each(|tag| *tag = rounds.rows.row_in(*tag));
    tags
}

fn rounds_over<'a>(columns: &'a &[impl AnyColumn]) -> Rounds<'a> {
    Rounds { digits: columns, target: columns[0].target(), rows: RowField::among(columns[0].len()) }
}

/// Whether all columns can sort so many rows by [`AnyColumn::sort_few`].
fn are_few(columns: &[impl AnyColumn], rows: usize) -> bool {
    let has_numbers = |column| matches!(AnyColumn::source(column), Source::Numbers(_));
    rows <= FEW_STRINGS || rows <= TINY_ROWS && columns.iter().all(has_numbers)
}

fn first_of_few(columns: &[impl AnyColumn], mut rows: Vec<u32>, limit: usize) -> Vec<u32> {
    sort_few(columns, &mut rows, limit);
    rows.truncate(limit);
    rows
}

/// Sorts by the first column, and then each group of ties that starts before `limit` by the others.
fn sort_few(mut columns: &[impl AnyColumn], rows: &mut [u32], limit: usize) {
    while let Some(column) = columns.split_off_first() {
        let mut ties = column.sort_few(rows);
        // Going on in the loop while all rows tie bounds the recursion by the rows.
        if ties.count_ones() as usize + 1 == rows.len() {
            continue;
        }
        while !columns.is_empty() && (ties.trailing_zeros() as usize) < limit.min(rows.len()) {
            let start = ties.trailing_zeros() as usize;
            let end = start + (ties >> start).trailing_ones() as usize + 1;
            sort_few(columns, &mut rows[start..end], limit - start);
            ties &= !first_bits(end);
        }
        return;
    }
}

/// Whether each row comes strictly after the next one. Shuffled rows fail in their first block.
fn is_reversed(columns: &[impl AnyColumn]) -> bool {
    let pairs = columns[0].len() - 1;
    (0..pairs).step_by(BLOCK).all(|start| {
        let mut tied = first_bits(pairs - start);
        for neighbours in columns.iter().map(|column| column.neighbours(start)) {
            let ascends = tied & !neighbours.descends & !neighbours.ties;
            tied &= neighbours.ties;
            if ascends != 0 || tied == 0 {
                return ascends == 0;
            }
        }
        false
    })
}

/// By how many leading columns the rows are in order already. A block of rows reads a later column
/// only if some of them tie, and shuffled rows end the scan in their first block.
fn columns_in_order(columns: &[impl AnyColumn]) -> usize {
    let mut in_order = columns.len();
    for start in (0..columns[0].len()).step_by(BLOCK) {
        let mut tied = u64::MAX;
        for (index, column) in columns[..in_order].iter().enumerate() {
            let neighbours = column.neighbours(start);
            if neighbours.descends & tied != 0 {
                in_order = index;
            }
            tied &= neighbours.ties;
            if tied == 0 || in_order == index {
                break;
            }
        }
        if in_order == 0 {
            break;
        }
    }
    in_order
}

/// The candidates are the first rows by the first column, and later ones that tie with the last of them.
/// If those are most rows, it returns nothing: all rows are quicker to read than a list of them. Nor does it
/// for strings, which have no quicker way to their first rows than the rounds.
fn among_candidates(
    columns: &[impl AnyColumn],
    rounds: Rounds,
    worker: &mut Worker,
    limit: usize,
) -> Option<Vec<u32>> {
    let Source::Numbers(first) = columns[0].source() else { return None };
    let mut best = first.first_rows(worker, limit);
    let last = best[limit - 1] as usize;
    let starts = || (last + 1..first.len()).step_by(BLOCK);
    let ties: Vec<u64> = starts().map(|start| first.ties_with(last, start)).collect();
    let len = limit + ties.iter().map(|word| word.count_ones() as usize).sum::<usize>();
    if are_few(columns, len) {
        starts().zip(&ties).for_each(|(start, &word)| push_rows(&mut best, start, word));
        return Some(first_of_few(columns, best, limit));
    }
    (len <= first.len() / 2).then(|| {
        rows_of_tags(worker, (len, limit), rounds.rows, &mut |worker, tags| {
            tags.iter_mut().zip(&best).for_each(|(tag, &row)| *tag = row.into());
            let mut next = limit;
            for (start, &word) in starts().zip(&ties) {
                for_each_bit(word, |at| (tags[next], next) = ((start + at) as u64, next + 1));
            }
            rounds.pack_and_sort(worker, rounds.rows, tags, limit)
        })
    })
}

/// The rows are in the order of the `leading` columns, so the number of its group stands for those.
fn within_groups(
    leading: &[impl AnyColumn],
    rounds: Rounds,
    worker: &mut Worker,
    limit: usize,
) -> Vec<u32> {
    let ties_at = |start: usize| {
        leading.iter().fold(u64::MAX, |ties, column| ties & column.neighbours(start).ties)
    };
    // Groups after the one that the limit cuts are not needed.
    let mut len = limit;
    while let tied @ 1.. = ties_at(len - 1).trailing_ones() {
        len += tied as usize;
    }
    rows_of_tags(worker, (len, limit), rounds.rows, &mut |worker, tags| {
        let (mut group, mut last_group) = (0, 0);
        for (start, block) in (0..).step_by(BLOCK).zip(tags.chunks_mut(BLOCK)) {
            let ends = !ties_at(start);
            for (at, tag) in block.iter_mut().enumerate() {
                *tag = group << rounds.rows.bits | (start + at) as u64;
                (last_group, group) = (group, group + (ends >> at & 1));
            }
        }
        let (whole, cut) =
            tags.split_at_mut(tags.partition_point(|tag| tag >> rounds.rows.bits < last_group));
        let mut unread = Unread::from_column(leading.len());
        rounds.break_ties(worker, whole, unread);
        rounds.repack(worker, cut, &mut unread);
        rounds.sort_first(worker, cut, limit - whole.len(), unread);
    })
}
