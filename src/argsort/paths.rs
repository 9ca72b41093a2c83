//! Which way an argsort takes. It uses the planner's looks, and the sort does the rest of the planning.

use super::column::Column;
use super::tiny::{self, TINY_ROWS};
use super::validity::{BLOCK, for_each_bit};
use super::{counted, dominant, packed, spread_first};
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::Order;
use crate::passes::nans;
use crate::passes::scan::{run_len, survey};
use crate::plan::crowding::Crowding;
use crate::plan::sample::{self, Sample};
use crate::sort::width::Width;
use bytemuck::{Pod, cast_slice_mut};

/// Below this a column is packed without a look at a sample.
const SAMPLE_MIN: usize = 256;

/// A row number.
pub trait RowNumber: Pod + Send + Sync {
    type Lane: Width;
    fn new(row: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! rows {
    ($($row:ty: $tag:ty),*) => {$(
        impl RowNumber for $row {
            type Lane = $tag;
            #[inline(always)]
            fn new(row: usize) -> Self {
                row as Self
            }
            #[inline(always)]
            fn index(self) -> usize {
                self as usize
            }
        }
    )*};
}
rows!(u32: i32, u64: i64);

/// The column has no nulls, and at most `u32::MAX` rows.
pub fn argsort<L: Width>(column: &Column<L>, worker: &mut Worker) -> Vec<u32> {
    let len = column.keys.len();
    if len <= TINY_ROWS {
        return tiny::first_rows(column, len);
    }
    let total = &Column::plain(column.engine, column.keys);
    let rows = rows_of_one_run(total, worker, len).unwrap_or_else(|| match len < SAMPLE_MIN {
        true => by_range(total, worker, None),
        false => sample::with(&total.engine, total.keys, 0, |sample| {
            let common = sample.dominant_rank();
            common
                .and_then(|common| dominant::argsort_around(total, worker, common, argsort))
                .unwrap_or_else(|| by_range(total, worker, Some(sample)))
        }),
    });
    with_nans_placed(column, worker, rows)
}

fn by_range<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    sample: Option<&Sample<L>>,
) -> Vec<u32> {
    let (range, len) = (survey(&column.engine, worker, column.keys), column.keys.len());
    let by_sample = |worker: &mut Worker, sample: &Sample<L>| {
        let counted = sample
            .variety(len)
            .distinct
            .and_then(|distinct| counted::in_table(column, worker, distinct));
        counted
            .or_else(|| spread_first::argsort_in_buckets(column, worker, range, sample, argsort))
            .or_else(|| {
                let crowding = packed::may_spread(len)
                    .then(|| Crowding::of(&column.engine, sample, len, range.bounds))?;
                packed::spread_in_32_bits(column, worker, range, crowding)
            })
    };
    if let Some(rows) = counted::in_range(column, worker, range) {
        rows
    } else if packed::fits_32_bits(range, len) {
        packed::in_32_bits(column, worker, range)
    } else if let Some(rows) = sample.and_then(|sample| by_sample(worker, sample)) {
        rows
    } else {
        packed::in_64_bits(column, worker, range)
    }
}

pub fn argsort64<L: Width>(column: &Column<L>, worker: &mut Worker) -> Vec<u64> {
    if u32::try_from(column.keys.len()).is_err() {
        return argsort_wide(column, worker);
    }
    let narrow = argsort(column, worker);
    collect(worker, narrow.len(), |at| narrow[at].into())
}

fn argsort_wide<L: Width>(column: &Column<L>, worker: &mut Worker) -> Vec<u64> {
    let total = &Column::plain(column.engine, column.keys);
    let rows = rows_of_one_run(total, worker, total.keys.len()).unwrap_or_else(|| {
        let range = survey(&total.engine, worker, total.keys);
        packed::wide(total, worker, range)
    });
    with_nans_placed(column, worker, rows)
}

/// A value for each position below `len`.
pub fn collect<R: RowNumber>(
    worker: &mut Worker,
    len: usize,
    value: impl Fn(usize) -> R + Sync,
) -> Vec<R> {
    if len <= worker.job_len::<R>() {
        return (0..len).map(value).collect();
    }
    let mut values = vec![R::zeroed(); len];
    worker.for_each_part(&mut values, |part, start| {
        part.iter_mut().zip(start..).for_each(|(slot, at)| *slot = value(at));
    });
    values
}

/// The first `limit` rows of a plain column, if it ascends or descends throughout.
pub fn rows_of_one_run<L: Width, R: RowNumber>(
    column: &Column<L>,
    worker: &mut Worker,
    limit: usize,
) -> Option<Vec<R>> {
    let (engine, keys, len) = (&column.engine, column.keys, column.keys.len());
    if !engine.is_less(keys[len - 1], keys[0]) {
        return (run_len(engine, worker, keys) == len).then(|| collect(worker, limit, R::new));
    } else if run_len(&engine.with_order(engine.order.reversed()), worker, keys) < len {
        return None;
    }
    // The first rows are the last ones, from the start of the group that the limit cuts.
    let first = keys.partition_point(|&key| engine.is_less(keys[len - limit], key));
    let mut rows = collect(worker, len - first, |at| R::new(len - 1 - at));
    // Reversal put each group of equal keys in the wrong order.
    let mut group = first..first;
    // 128-bit keys are not compared in vectors, so a plain search is the quicker first look.
    let has_ties = |&start: &usize| {
        let block = &keys[start..len.min(start + BLOCK + 1)];
        block.iter().zip(&block[1..]).any(|(a, b)| a == b)
    };
    for start in (first..len).step_by(BLOCK).filter(|start| L::BITS < 128 || has_ties(start)) {
        for_each_bit(column.neighbours(start).ties, |at| {
            if start + at + 1 != group.end {
                rows[len - group.end..len - group.start].reverse();
                group.start = start + at;
            }
            group.end = start + at + 2;
        });
    }
    rows[len - group.end..len - group.start].reverse();
    rows.truncate(limit);
    rows.shrink_to_fit();
    Some(rows)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::common::checks::Options;
    use crate::common::patterns::rng;
    use crate::kernels::Target;

    /// Unit tests shrink the length from which that path is taken.
    #[test]
    fn columns_that_are_spread_first() {
        for (turn, (name, shape)) in (0..).zip(crate::shapes::NAMED) {
            let (rng, options) = (&mut rng(turn), Options::plain(crate::Isa::detect()));
            let options = Options { descending: turn % 2 == 0, ..options };
            options.check_argsorts(name, &shape.generate::<u64>(30_000, rng), 20_000);
            options.check_argsorts(name, &shape.generate::<f64>(30_000, rng), 20_000);
        }
    }

    /// No test can afford the 2^32 rows that lead here.
    #[test]
    fn the_path_for_the_longest_columns_is_stable() {
        let engine = Engine::new(Target::PORTABLE, Order::<i64>::SIGNED);
        let clustered = (0..5000i64).map(|at| ((at * 7919 % 3) << 61) + at * 31 % 50).collect();
        for keys in [clustered, (0..100).rev().map(|at| at / 3).collect::<Vec<i64>>()] {
            let mut expected: Vec<u64> = (0..keys.len() as u64).collect();
            expected.sort_by_key(|&row| keys[row as usize]);
            assert_eq!(argsort_wide(&Column::plain(engine, &keys), &mut Worker::alone()), expected);
        }
    }
}
