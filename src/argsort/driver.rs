//! The one loop behind every argsort and lexsort: ask the planner for a step, and take it.

use super::columns::few;
use super::columns::numbers::{Converted, Numbers};
use super::columns::table::{Column, ColumnRoom, Keys, Table};
use super::looks::{Looks, SampleRoom};
use super::output::{Output, number_rows};
use super::rounds::first::FirstRound;
use super::rounds::ties::Rounds;
use super::rounds::unread::Unread;
use super::steps::runs::{self, Found};
use super::steps::{aside, best, buckets, compared, counted, groups};
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::{Scratch, Target};
use crate::plan::argsort::choose::{Step, choose};
use crate::plan::argsort::limits::{CONVERTED_MAX, HEAPLESS_MAX};
use crate::plan::argsort::profile::{Profile, Shape};

/// The first `limit` of `len` rows, or all. There are at most `u32::MAX`.
pub fn first_rows(
    columns: &[Column],
    len: usize,
    target: Target,
    worker: &mut Worker,
    limit: usize,
) -> Vec<u32> {
    let mut output = Output::new(limit.min(len), &mut []);
    if output.limit > 0 {
        argsort(&Table::new(columns, len, target, &mut ColumnRoom::new()), worker, &mut output);
    }
    output.into_vec()
}

/// Fills `rows`, which has a place for each row.
pub fn rows_into(column: &Column, target: Target, rows: &mut [u32]) {
    let worker = &mut Worker::alone();
    if rows.len() <= HEAPLESS_MAX {
        worker.scratch = Scratch::with_limit(0);
    }
    if !rows.is_empty() {
        let room = &mut ColumnRoom::new();
        let table = &Table::new(std::slice::from_ref(column), rows.len(), target, room);
        argsort(table, worker, &mut Output::new(rows.len(), rows));
    }
}

/// Any number of rows.
pub fn rows64(columns: &[Column], len: usize, target: Target, worker: &mut Worker) -> Vec<u64> {
    if u32::try_from(len).is_err() {
        return longest_rows(&Table::new(columns, len, target, &mut ColumnRoom::new()), worker);
    }
    let rows = first_rows(columns, len, target, worker, len);
    let mut wide = vec![0; len];
    worker.for_each_part(&mut wide, |part, start| {
        part.iter_mut().zip(&rows[start..]).for_each(|(wide, &row)| *wide = row.into());
    });
    wide
}

/// For more rows than 32 bits can number, which only the rounds take.
pub(super) fn longest_rows(table: &Table, worker: &mut Worker) -> Vec<u64> {
    let rounds = Rounds::over(table);
    let mut tags = vec![0; table.len];
    number_rows(worker, &mut tags);
    rounds.sort_rows(worker, &mut tags, table.len, Unread::from_column(0));
    worker.for_each_part(&mut tags, |part, _| rounds.rows.strip(part));
    tags
}

/// Writes the wanted rows, whatever their order.
pub fn argsort(table: &Table, worker: &mut Worker, output: &mut Output) {
    match find_order(table, worker, output) {
        Found::InOrder => output.fill(worker, |at| at),
        Found::Reversed => output.fill(worker, |at| table.len - 1 - at),
        Found::Written { .. } => {}
    }
}

pub fn find_order(table: &Table, worker: &mut Worker, output: &mut Output) -> Found {
    // A short column is converted once, and not by each pass.
    if let Some(numbers) = table.as_numbers()
        && numbers.as_plain().is_none()
        && table.len <= CONVERTED_MAX
    {
        let room = &mut Converted::new();
        let column = &Numbers::plain(numbers.read(0..table.len, room), numbers.order).into();
        return take_steps(&table.of(column, table.len), worker, output);
    }
    take_steps(table, worker, output)
}

/// A step that relies on a look fails if that misled, and the planner then names another.
fn take_steps(table: &Table, worker: &mut Worker, output: &mut Output) -> Found {
    let len = table.len;
    let shape = match table.columns {
        [Column { validity: Some(_), .. }] => Shape::WithNulls,
        [Column { keys: Keys::Numbers(numbers), .. }] => {
            Shape::Numbers { is_float: numbers.order.is_float() }
        }
        [_] => Shape::Strings,
        _ => Shape::Several,
    };
    let profile = &mut Profile::unseen(shape, len, output.limit, worker.threads());
    let room = &mut SampleRoom::new();
    let looks = &mut Looks::new(table, room);
    let mut run = 0..0;
    loop {
        let step = match choose(profile) {
            Ok(step) => step,
            Err(look) => {
                looks.take(look, worker, profile);
                continue;
            }
        };
        trace::record(step);
        match step {
            Step::Reverse => match runs::reverse(table, worker, output) {
                Some(found) => return found,
                None => profile.note_failure(step),
            },
            Step::Runs { may_merge } => match runs::merge(table, worker, output, may_merge) {
                Ok(found) => return found,
                Err(longest) => {
                    run = longest;
                    profile.note_failure(step);
                }
            },
            _ if write_rows(table, worker, output, looks, step) => return Found::Written { run },
            _ => profile.note_failure(step),
        }
    }
}

/// Returns whether the step has written the rows.
#[inline(never)]
fn write_rows(
    table: &Table,
    worker: &mut Worker,
    output: &mut Output,
    looks: &mut Looks,
    step: Step,
) -> bool {
    let Table { len, columns, .. } = *table;
    let limit = output.limit;
    let rounds = Rounds::over(table);
    match step {
        Step::Few => {
            let rows = output.take(len);
            rows.iter_mut().zip(0..).for_each(|(slot, row)| *slot = row);
            few::sort_rows(columns, rows, limit);
        }
        Step::Insert => best::by_insertion(looks.numbers(), len, output),
        Step::Bar => best::under_a_bar(table, worker, output),
        Step::Groups(ordered_columns) => groups::argsort(table, worker, output, ordered_columns),
        Step::AroundNulls => aside::around_nulls(table, worker, output, argsort),
        Step::Rounds => output.of_tags(worker, len, rounds.rows, &mut |worker, tags| {
            number_rows(worker, tags);
            rounds.sort_rows(worker, tags, limit, Unread::from_column(0));
        }),
        Step::AroundDominant(rank) => {
            return aside::around_rank(table, worker, output, (looks.numbers(), rank), argsort);
        }
        Step::Compare => return compared::argsort(looks.numbers(), len, output),
        Step::Count(range) => counted::in_range(table, worker, output, looks.numbers(), range),
        Step::Tally(distinct, slots) => {
            return counted::in_table(table, worker, output, looks.numbers(), (distinct, slots));
        }
        Step::Buckets(bounds, even) => {
            let keys = (looks.numbers(), looks.sample().keys);
            return buckets::argsort(table, worker, output, keys, (bounds, even), argsort);
        }
        Step::Tags(tagging, range) => {
            let first = FirstRound {
                table,
                numbers: looks.numbers(),
                range,
                scale: looks.scale(tagging, range),
            };
            match tagging.bits {
                u32::BITS => first.in_32_bits(worker, output.take(len)),
                _ => output.of_tags(worker, len, rounds.rows, &mut |worker, tags| {
                    first.in_64_bits(worker, tags)
                }),
            }
        }
        Step::Reverse | Step::Runs { .. } => {
            unreachable!("these may find that no row has to be written")
        }
    }
    true
}
