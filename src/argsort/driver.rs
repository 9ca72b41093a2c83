//! The one loop behind every whole argsort: ask the planner for a step, and take it.

use super::column::Column;
use super::one_run::rows_of_one_run;
use super::rows::{RowNumber, collect};
use super::tiny::{self, TINY_ROWS};
use super::{buckets, compared, counted, dominant, narrow, wide};
use crate::base::engine::Engine;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::Order;
use crate::passes::nans;
use crate::passes::scan::survey;
use crate::plan::argsort::choose::{Profile, SAMPLE_MIN, Step};
use crate::plan::argsort::next_step;
use crate::plan::sample::{self, Sample};
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;

/// The column has no nulls, and at most `u32::MAX` rows.
#[inline]
pub fn argsort<L: Width>(column: &Column<L>, worker: &mut Worker) -> Vec<u32> {
    match column.keys.len() {
        len @ ..=TINY_ROWS => tiny::first_rows(column, len),
        _ => argsort_longer(column, worker),
    }
}

#[inline(never)]
fn argsort_longer<L: Width>(column: &Column<L>, worker: &mut Worker) -> Vec<u32> {
    let (total, len) = (&Column::plain(column.engine, column.keys), column.keys.len());
    let rows = rows_of_one_run(total, worker, len).unwrap_or_else(|| match len < SAMPLE_MIN {
        true => take_steps(total, worker, None),
        false => sample::with(&total.engine, total.keys, 0, |sample| {
            take_steps(total, worker, Some(sample))
        }),
    });
    with_nans_placed(column, worker, rows)
}

/// A step that relies on the sample fails if that was wrong, and the planner then names another.
fn take_steps<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    sample: Option<&Sample<L>>,
) -> Vec<u32> {
    let Column { engine, keys, .. } = column;
    let sharing = (worker.threads(), counted::stripe_len(keys, worker));
    let profile = &mut Profile::unseen(keys.len(), sharing, engine.order.is_float());
    profile.dominant = sample.and_then(Sample::dominant_rank);
    loop {
        let step = next_step(engine, worker, (keys, sample), profile);
        trace::record(step);
        let rows = match step {
            Step::AroundDominant(rank) => dominant::argsort_around(column, worker, rank, argsort),
            Step::Compare => compared::argsort(column),
            Step::Count(range) => Some(counted::in_range(column, worker, range)),
            Step::Tally(distinct, slots) => counted::in_table(column, worker, distinct, slots),
            Step::Narrow(range) => Some(narrow::argsort(column, worker, range)),
            Step::NarrowByValue(bounds, even) => {
                narrow::argsort_by_value(column, worker, bounds, even)
            }
            // The constant test keeps this step out of programs that sort keys of other widths.
            Step::Buckets(bounds, even) => {
                sample.filter(|_| const { L::BITS == 64 }).and_then(|sample| {
                    buckets::argsort_in_buckets(column, worker, (bounds, even), sample, argsort)
                })
            }
            Step::Wide(range) => Some(wide::argsort(column, worker, range)),
        };
        match rows {
            Some(rows) => return rows,
            None => profile.note_failure(step),
        }
    }
}

pub fn argsort64<L: Width>(column: &Column<L>, worker: &mut Worker) -> Vec<u64> {
    if u32::try_from(column.keys.len()).is_err() {
        return argsort_longest(column, worker);
    }
    let narrow = argsort(column, worker);
    collect(worker, narrow.len(), |at| narrow[at].into())
}

/// For more rows than 32 bits can number.
pub(super) fn argsort_longest<L: Width>(column: &Column<L>, worker: &mut Worker) -> Vec<u64> {
    let total = &Column::plain(column.engine, column.keys);
    let rows = rows_of_one_run(total, worker, total.keys.len()).unwrap_or_else(|| {
        let range = survey(&total.engine, worker, total.keys);
        wide::argsort64(total, worker, range)
    });
    with_nans_placed(column, worker, rows)
}

/// Turns the total order's answer into that of the column's rule for NaNs.
fn with_nans_placed<L: Width, R: RowNumber>(
    column: &Column<L>,
    worker: &mut Worker,
    mut rows: Vec<R>,
) -> Vec<R> {
    if let Some(rule) = column.nans {
        let by_row = Engine::new(column.engine.target, Order::<R::Lane>::UNSIGNED);
        for tied in nans::gather_sorted(rule, worker, &mut rows, |row| column.keys[row.index()]) {
            R::Lane::sort_with(&by_row, worker, cast_slice_mut(&mut rows[tied]));
        }
    }
    rows
}
