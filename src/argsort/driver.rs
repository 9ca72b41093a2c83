//! The one loop behind every argsort and lexsort: ask the planner for a step, and take it.

use super::columns::table::{Column, ColumnRoom, Keys, Table};
use super::found::Found;
use super::number_driver;
use super::output::{Output, number_rows};
use super::rounds::ties::Rounds;
use super::rounds::unread::Unread;
use super::rounds::{few, short};
use super::steps::{aside, best, groups, runs};
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::{Scratch, Target};
use crate::plan::argsort::limits::{HEAPLESS_MAX, SHORT_ROWS};
use crate::plan::argsort::table::{Look, Profile, Shape, Step, choose};

/// The first `limit` of `len` rows, or all. There are at most `u32::MAX`.
pub fn first_rows(
    columns: &[Column],
    len: usize,
    target: Target,
    worker: &mut Worker,
    limit: usize,
) -> Vec<u32> {
    let limit = limit.min(len);
    if limit == 0 {
        return Vec::new();
    } else if len <= SHORT_ROWS {
        // Cutting a vector down to the limit would take as long as their sort.
        let rows = &mut [0; SHORT_ROWS][..len];
        argsort(columns, len, target, worker, &mut Output::new(limit, rows));
        return rows[..limit].to_vec();
    }
    let mut output = Output::new(limit, &mut []);
    argsort(columns, len, target, worker, &mut output);
    output.into_vec()
}

/// Fills `rows`, which has a place for each row.
pub fn rows_into(column: Column, target: Target, rows: &mut [u32]) {
    let worker = &mut Worker::alone();
    if rows.len() <= HEAPLESS_MAX {
        worker.scratch = Scratch::with_limit(0);
    }
    if let len @ 1.. = rows.len() {
        argsort(&[column], len, target, worker, &mut Output::new(len, rows));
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
pub fn argsort(
    columns: &[Column],
    len: usize,
    target: Target,
    worker: &mut Worker,
    output: &mut Output,
) {
    // Cutting 128-bit keys into halves may read them all, which takes as long as finding them in order.
    let whole = Table { columns, only: columns.first(), len, target };
    let found = match columns {
        [only @ Column { validity: None, .. }]
            if only.has_halves() && whole.run_end(worker, 0) == len =>
        {
            Found::InOrder
        }
        _ => find_order(&Table::new(columns, len, target, &mut ColumnRoom::new()), worker, output),
    };
    match found {
        Found::InOrder => output.fill(worker, |at| at),
        Found::Reversed => output.fill(worker, |at| len as u32 - 1 - at),
        Found::Written => {}
    }
}

/// A step that relies on a look fails if that misled, and the planner then names another.
pub fn find_order(table: &Table, worker: &mut Worker, output: &mut Output) -> Found {
    let Table { len, columns, .. } = *table;
    let shape = match table.only {
        Some(column @ Column { validity: Some(_), .. }) => {
            let valid = table.blocks().map(|rows| column.valid_bits(rows).count_ones() as usize);
            Shape::WithNulls { valid: valid.sum() }
        }
        Some(Column { keys: Keys::Numbers(_), .. }) => {
            Shape::Numbers { has_halves: columns.len() > 1 }
        }
        Some(_) => Shape::Strings,
        None => Shape::Several,
    };
    let has_strings = columns.iter().any(|column| matches!(column.keys, Keys::Strings(_)));
    let profile = &mut Profile::unseen(shape, has_strings, len, output.limit);
    profile.starts_with_numbers =
        matches!(columns[0], Column { keys: Keys::Numbers(_), validity: None });
    profile.may_abort = output.may_abort();
    loop {
        let step = match choose(profile) {
            Ok(step) => step,
            Err(Look::Trend) => {
                profile.trend = Some(runs::trend(&columns[0], len));
                continue;
            }
            Err(Look::OrderedColumns) => {
                profile.ordered_columns = Some(groups::ordered_columns(table));
                continue;
            }
        };
        trace::record(step);
        match step {
            Step::Reverse | Step::Runs { .. } => {
                let found = match step {
                    Step::Runs { may_merge } => runs::merge(table, worker, output, may_merge),
                    _ => runs::reverse(table, worker, output),
                };
                if let Some(found) = found {
                    return found;
                }
                profile.note_failure(step);
                continue;
            }
            Step::Short => short::argsort(table, output.take(len)),
            Step::Few => few::argsort(table, output.limit, output.take(len)),
            Step::Insert => {
                if !best::by_insertion(table, output) {
                    profile.note_failure(step);
                    continue;
                }
            }
            Step::Bar => best::under_a_bar(table, worker, output),
            Step::Groups(ordered_columns) => {
                groups::argsort(table, worker, output, ordered_columns)
            }
            Step::AroundNulls => aside::around_nulls(table, worker, output, argsort),
            Step::Rounds => output.by_rounds(table, worker),
            Step::Numbers => number_driver::argsort(table, worker, output, argsort),
        }
        return Found::Written;
    }
}
