//! Which way an argsort takes. It uses the planner's looks, and the sort does the rest of the planning.

use super::column::Column;
use super::one_run::rows_of_one_run;
use super::rows::{RowNumber, collect};
use super::tiny::{self, TINY_ROWS};
use super::{counted, dominant, packed, spread_first};
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::Order;
use crate::passes::nans;
use crate::passes::scan::survey;
use crate::plan::crowding::Crowding;
use crate::plan::sample::{self, Sample};
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;

/// Below this a column is packed without a look at a sample.
const SAMPLE_MIN: usize = 256;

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
