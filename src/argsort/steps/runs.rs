//! Using the order that is already there: a table that is reversed, or is a few runs and a few *strays*.
//!
//! The strays are sorted, and are then one more run. The runs are merged by *stretches*: the run with the least first
//! row gives all its rows up to the first of the next, and a galloping search finds how many those are. A rotation is
//! two stretches, and each appended row makes two more. Runs that interleave closely are left to tags, whose sort
//! merges them in vectors.

use crate::argsort::columns::bits::{first_bits, for_each_group};
use crate::argsort::columns::numbers::{Numbers, with_keys};
use crate::argsort::columns::table::{Column, Keys, Table};
use crate::argsort::found::Found;
use crate::argsort::output::Output;
use crate::argsort::rounds::ties::Rounds;
use crate::argsort::rounds::unread::Unread;
use crate::base::search::partition_point;
use crate::base::worker::Worker;
use crate::kernels::Room;
use crate::plan::argsort::limits::HEAPLESS_MAX;
use crate::plan::argsort::table::Trend;
use std::ops::Range;

/// So many neighbours make a probe for order. Shuffled rows pass one once in 120 times.
const PROBED: usize = 5;
/// Each stretch compares the first rows of up to this many runs.
const RUNS_MAX: usize = 16;
/// Finding a run, and then that it interleaves with the others, costs what tags do for about this many rows.
const ROWS_PER_RUN: usize = 512;
/// So a table may have that share of its length in runs, and this many more.
const SPARE_RUNS: usize = 3;
/// The rows of a shorter run are strays.
const RUN_MIN: usize = 32;
/// A stretch costs about what tags do for this many rows.
const ROWS_PER_STRETCH: usize = 16;
/// Long stretches save up for short ones, but for no more than this share of the time of tags, as that may be lost.
const SAVED_SHARE: usize = 16;

/// By a probe in each half. One that rises is enough, as the other may have met the end of a run.
pub fn trend(column: &Column, len: usize) -> Trend {
    let starts = [len / 4, len - len / 4 - PROBED];
    let [[rises, falls], [rises_later, falls_later]] = match (&column.keys, column.validity) {
        (Keys::Numbers(numbers), None) => numbers.rise_and_fall::<PROBED>(starts),
        _ => starts.map(|start| {
            let mut steps = (start + 1..start + PROBED).map(|row| column.compare(row - 1, row));
            match steps.find(|step| step.is_ne()) {
                None => [true, true],
                Some(first) if steps.any(|step| step == first.reverse()) => [false, false],
                Some(first) => [first.is_lt(), first.is_gt()],
            }
        }),
    };
    Trend {
        rises: rises | rises_later,
        falls: falls && falls_later && column.compare(0, len - 1).is_gt(),
    }
}

/// Returns nothing if some row comes before the next one. Shuffled rows fail in their first block.
pub fn reverse(table: &Table, worker: &mut Worker, output: &mut Output) -> Option<Found> {
    let len = table.len;
    let room = &mut Room::<u64, { HEAPLESS_MAX / 64 }>::new();
    let ties = room.try_zeroed(table.blocks().len())?;
    for (word, rows) in ties.iter_mut().zip(table.blocks()) {
        let neighbours = table.neighbours(rows.start);
        if neighbours.descends | neighbours.ties != first_bits(len - 1 - rows.start) {
            return None;
        }
        *word = neighbours.ties;
    }
    if ties.iter().all(|&word| word == 0) {
        return Some(Found::Reversed);
    }
    output.fill(worker, |at| len as u32 - 1 - at);
    // Rows that tie have to keep their order.
    let turn_back = |rows: &mut &mut [u32], group: Range<usize>| {
        rows.iter_mut().skip(len - group.end).zip(group).for_each(|(slot, row)| *slot = row as u32);
    };
    for_each_group(&mut output.rows(), ties.len(), |_, block| ties[block], turn_back);
    Some(Found::Written)
}

/// Returns nothing if merging does not pay, or `may_merge` forbids it.
pub fn merge(
    table: &Table,
    worker: &mut Worker,
    output: &mut Output,
    may_merge: bool,
) -> Option<Found> {
    let mut next = 0..table.run_end(worker, 0);
    if next.end == table.len {
        return Some(Found::InOrder);
    } else if !may_merge {
        return None;
    }
    let mut runs = Vec::with_capacity(RUNS_MAX + 1);
    let mut strays = Vec::new();
    while next.start < table.len {
        if next.len() >= RUN_MIN && runs.len() < RUNS_MAX.min(SPARE_RUNS + table.len / ROWS_PER_RUN)
        {
            runs.push(Run { places: next.clone(), strays: &[] });
        } else {
            next.end = next.end.max(next.start + RUN_MIN).min(table.len);
            if strays.len() + next.len() > table.len / (2 * ROWS_PER_STRETCH) + RUN_MIN {
                return None;
            }
            strays.extend(next.clone().map(|row| row as u64));
        }
        next = next.end..if next.end < table.len {
            table.run_end(worker, next.end)
        } else {
            table.len
        };
    }
    let spare_stretches = 2 * (runs.len() + strays.len());
    if let count @ 1.. = strays.len() {
        let rounds = Rounds::over(table);
        rounds.sort_rows(worker, &mut strays, count, Unread::from_column(0));
        rounds.rows.strip(&mut strays);
        runs.push(Run { places: 0..count, strays: &strays });
    }
    let rows = output.take(output.limit);
    let is_merged = match table.as_numbers() {
        Some(numbers @ Numbers { nans: None, .. }) => with_keys!(numbers, |keys, order| {
            merge_runs(&mut runs, spare_stretches, rows, |a, b| {
                let [first, second] = [a, b].map(|row| order.rank(keys[row]));
                (first < second) | (first == second) & (a < b)
            })
        }),
        _ => merge_runs(&mut runs, spare_stretches, rows, |a, b| {
            table.compare(a, b).then(a.cmp(&b)).is_lt()
        }),
    };
    if !is_merged {
        output.clear();
        return None;
    }
    Some(Found::Written)
}

/// What is left of a run: the rows `places`, or those places of the sorted strays.
struct Run<'a> {
    places: Range<usize>,
    strays: &'a [u64],
}

impl Run<'_> {
    #[inline(always)]
    fn row(&self, at: usize) -> usize {
        let place = self.places.start + at;
        self.strays.get(place).map_or(place, |&row| row as usize)
    }
}

/// Fills `rows`. Gives up if there are more stretches than the spare ones, and those that the rows so far pay for.
fn merge_runs(
    mut runs: &mut [Run],
    spare_stretches: usize,
    rows: &mut [u32],
    precedes: impl Fn(usize, usize) -> bool,
) -> bool {
    // The runs stay in the order of their first rows.
    let sink_first = |runs: &mut [Run]| {
        let passed =
            runs[1..].iter().take_while(|other| precedes(other.row(0), runs[0].row(0))).count();
        (0..passed).for_each(|at| runs.swap(at, at + 1));
    };
    (0..runs.len()).rev().for_each(|first| sink_first(&mut runs[first..]));
    let mut written = 0;
    // In rows, as tags would sort them in that time.
    let mut saved = (spare_stretches + 1) * ROWS_PER_STRETCH;
    let saved_max = saved + rows.len() / SAVED_SHARE;
    while written < rows.len() && saved >= ROWS_PER_STRETCH {
        let run = &runs[0];
        let most = run.places.len().min(rows.len() - written);
        let len =
            runs.get(1).map_or(most, |next| gallop(most, |at| precedes(run.row(at), next.row(0))));
        let stretch = rows[written..written + len].iter_mut().zip(run.places.start..);
        match run.strays {
            [] => stretch.for_each(|(slot, row)| *slot = row as u32),
            strays => stretch.for_each(|(slot, place)| *slot = strays[place] as u32),
        }
        written += len;
        saved = saved_max.min(saved + len - ROWS_PER_STRETCH);
        runs[0].places.start += len;
        match runs[0].places.is_empty() {
            true => runs = &mut runs[1..],
            false => sink_first(runs),
        }
    }
    written == rows.len()
}

/// How many of the first `most` positions `holds` is true of. It is taken to be true of the first.
#[inline(always)]
fn gallop(most: usize, holds: impl Fn(usize) -> bool) -> usize {
    let mut last = 0;
    let mut step = 1;
    while last + step < most && holds(last + step) {
        last += step;
        step *= 4;
    }
    // It holds at `last`, and not `step` further on.
    partition_point(last + 1..most.min(last + step), holds)
}
