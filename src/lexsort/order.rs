//! Which way a lexsort takes. The rounds of [`Rounds`] do the sorting.

use super::key_column::KeyColumn;
use crate::argsort::digits::{Rows, Unread};
use crate::argsort::packed::rows_of_lanes;
use crate::argsort::paths::collect;
use crate::argsort::ties::Rounds;
use crate::argsort::tiny::{Standings, TINY_ROWS};
use crate::argsort::validity::{BLOCK, for_each_bit};
use crate::worker::Worker;

/// Up to this share of the rows, finding the first ones by the first column is quicker than packing all.
const LIMIT_SHARE: usize = 16;

/// The first `limit` rows, which is at most all, of columns that have been checked.
pub fn first_rows(columns: &[KeyColumn], worker: &mut Worker, limit: usize) -> Vec<u32> {
    let len = columns[0].len();
    if limit == 0 || len == 1 {
        return vec![0; limit];
    } else if len <= TINY_ROWS {
        return first_of_few(columns, limit);
    } else if let [only] = columns {
        return only.first_rows(worker, limit);
    }
    let rounds = Rounds { digits: &columns, target: columns[0].target(), rows: Rows::among(len) };
    match columns_in_order(columns) {
        in_order if in_order == columns.len() => collect(worker, limit, |row| row as u32),
        0 if limit <= len / LIMIT_SHARE => among_candidates(&columns[0], rounds, worker, limit),
        0 => rows_of_lanes(worker, (len, limit), rounds.rows, &mut |worker, lanes| {
            pack_and_sort(rounds, worker, Rows { first: Some(0), ..rounds.rows }, lanes, limit)
        }),
        in_order => within_groups(&columns[..in_order], rounds, worker, limit),
    }
}

fn first_of_few(columns: &[KeyColumn], limit: usize) -> Vec<u32> {
    let mut standings = Standings::new(columns[0].len());
    columns[0].add_to(&mut standings);
    for column in &columns[1..] {
        if !standings.has_ties() {
            break;
        }
        column.add_to(&mut standings);
    }
    standings.first_rows(limit)
}

/// By how many leading columns the rows are in order already. A block of rows reads a later column
/// only if some of them tie, and shuffled rows end the scan in their first block.
fn columns_in_order(columns: &[KeyColumn]) -> usize {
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

/// Sorts lanes from the first column on. No lane has inverted bits, so it returns none.
fn pack_and_sort(
    rounds: Rounds,
    worker: &mut Worker,
    rows: Rows,
    lanes: &mut [u64],
    limit: usize,
) -> u64 {
    let mut unread = Unread::from_column(0);
    unread.pack(rounds.digits, worker, rows, lanes, u64::BITS - rows.bits);
    rounds.sort_first(worker, lanes, limit, unread);
    0
}

/// The candidates are the first rows by the first column, and later ones that tie with the last of them.
fn among_candidates(
    first: &KeyColumn,
    rounds: Rounds,
    worker: &mut Worker,
    limit: usize,
) -> Vec<u32> {
    let best = first.first_rows(worker, limit);
    let last = best[limit - 1] as usize;
    let starts = || (last + 1..first.len()).step_by(BLOCK);
    let ties: Vec<u64> = starts().map(|start| first.ties_with(last, start)).collect();
    let len = limit + ties.iter().map(|word| word.count_ones() as usize).sum::<usize>();
    rows_of_lanes(worker, (len, limit), rounds.rows, &mut |worker, lanes| {
        lanes.iter_mut().zip(&best).for_each(|(lane, &row)| *lane = row.into());
        let mut next = limit;
        for (start, &word) in starts().zip(&ties) {
            for_each_bit(word, |at| (lanes[next], next) = ((start + at) as u64, next + 1));
        }
        pack_and_sort(rounds, worker, rounds.rows, lanes, limit)
    })
}

/// The rows are in the order of the `leading` columns, so the number of its group stands for those.
fn within_groups(
    leading: &[KeyColumn],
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
    rows_of_lanes(worker, (len, limit), rounds.rows, &mut |worker, lanes| {
        let (mut group, mut last_group) = (0, 0);
        for (start, block) in (0..).step_by(BLOCK).zip(lanes.chunks_mut(BLOCK)) {
            let ends = !ties_at(start);
            for (at, lane) in block.iter_mut().enumerate() {
                *lane = group << rounds.rows.bits | (start + at) as u64;
                (last_group, group) = (group, group + (ends >> at & 1));
            }
        }
        let (whole, cut) =
            lanes.split_at_mut(lanes.partition_point(|lane| lane >> rounds.rows.bits < last_group));
        let mut unread = Unread::from_column(leading.len());
        rounds.break_ties(worker, whole, 0, unread);
        rounds.repack(worker, cut, 0, &mut unread);
        rounds.sort_first(worker, cut, limit - whole.len(), unread);
        0
    })
}
