//! Stable argsort. [`argsort`] shows which path a column takes.

mod counted;
mod dominant;
pub mod limit;
mod packed;
pub mod pairs;
mod ties;

use crate::engine::Engine;
use crate::kernels::Order;
use crate::nans::NanRule;
use crate::sort::sample;
use crate::threads::Threads;
use crate::width::Width;
use bytemuck::{Pod, cast_slice_mut};
use packed::Packing;

/// Below this a column is packed without a look at a sample.
const SAMPLE_MIN: usize = 256;

/// A row number.
pub trait Row: Pod + Send + Sync {
    type Lane: Width;
    fn new(row: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! rows {
    ($($row:ty: $lane:ty),*) => {$(
        impl Row for $row {
            type Lane = $lane;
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

/// What an argsort works with.
#[derive(Clone, Copy)]
pub struct Column<'a, L: Width, T> {
    pub threads: T,
    pub engine: &'a Engine<L>,
    pub keys: &'a [L],
    pub nans: Option<NanRule<L>>,
}

impl<L: Width, T: Threads> Column<'_, L, T> {
    /// The column has at most `u32::MAX` rows.
    pub fn argsort(self) -> Vec<u32> {
        let (engine, keys) = (self.engine, self.keys);
        if let Some(rows) = self.rows_of_one_run() {
            return self.with_nans_placed(rows);
        }
        let survey = self.threads.survey(engine, keys);
        let rows = if let Some(rows) = counted::by_range(self, survey) {
            rows
        } else if let Some(packing) = Packing::exact_in_32_bits(survey, keys.len()) {
            packed::in_32_bits(self, packing)
        } else if keys.len() < SAMPLE_MIN {
            packed::in_64_bits(self, survey)
        } else {
            let by_sample = sample::with(engine, keys, 0, |sample| {
                dominant::argsort(self, sample)
                    .or_else(|| counted::by_tally(self, sample))
                    .or_else(|| packed::spread_in_32_bits(self, sample, survey))
            });
            by_sample.unwrap_or_else(|| packed::in_64_bits(self, survey))
        };
        self.with_nans_placed(rows)
    }

    pub fn argsort64(self) -> Vec<u64> {
        if u32::try_from(self.keys.len()).is_err() {
            return self.argsort_wide();
        }
        let narrow = self.argsort();
        self.collect(|at| narrow[at].into())
    }

    fn argsort_wide(self) -> Vec<u64> {
        let rows = self.rows_of_one_run();
        self.with_nans_placed(
            rows.unwrap_or_else(|| packed::wide(self, self.threads.survey(self.engine, self.keys))),
        )
    }

    /// A value for each row.
    fn collect<R: Row>(self, value: impl Fn(usize) -> R + Sync) -> Vec<R> {
        let mut values = vec![R::zeroed(); self.keys.len()];
        self.threads.for_each_part(&mut values, 0, &|part, start| {
            part.iter_mut().zip(start..).for_each(|(slot, at)| *slot = value(at));
        });
        values
    }

    /// The answer for a column that ascends or descends throughout.
    fn rows_of_one_run<R: Row>(self) -> Option<Vec<R>> {
        let (keys, len) = (self.keys, self.keys.len());
        if self.threads.run_len(self.engine, keys) == len {
            return Some(self.collect(R::new));
        } else if self.threads.run_len(&self.engine.with_order(self.engine.order.reversed()), keys)
            < len
        {
            return None;
        }
        let mut rows = self.collect(|at| R::new(len - 1 - at));
        // Reversal put each group of equal keys in the wrong order.
        let mut start = 0;
        while let Some(pair) = ties::next_tie(&keys[start..], |a, b| a == b) {
            let first = start + pair;
            start = first + keys[first..].iter().take_while(|&&key| key == keys[first]).count();
            rows[len - start..len - first].reverse();
        }
        Some(rows)
    }

    /// Turns the total order's answer into that of the rule for NaNs.
    fn with_nans_placed<R: Row>(self, mut rows: Vec<R>) -> Vec<R> {
        let Some(rule) = self.nans else {
            return rows;
        };
        let by_row = Engine::new(self.engine.target, Order::<R::Lane>::UNSIGNED);
        for tied in rule.gather_sorted(self.threads, &mut rows, |row| self.keys[row.index()]) {
            self.threads.sort(&by_row, cast_slice_mut(&mut rows[tied]));
        }
        rows
    }

    #[inline(always)]
    fn rank(self, row: usize) -> L {
        self.engine.order.rank(self.keys[row])
    }
}

/// The bits that it takes to number `len` rows.
fn row_bits(len: usize) -> u32 {
    usize::BITS - len.saturating_sub(1).leading_zeros()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::Target;
    use crate::threads::Caller;

    /// No test can afford the 2^32 rows that lead here.
    #[test]
    fn the_path_for_the_longest_columns_is_stable() {
        let engine = Engine::new(Target::PORTABLE, Order::<i64>::SIGNED);
        let clustered = (0..5000i64).map(|at| ((at * 7919 % 3) << 61) + at * 31 % 50).collect();
        for keys in [clustered, (0..100).rev().map(|at| at / 3).collect::<Vec<i64>>()] {
            let mut expected: Vec<u64> = (0..keys.len() as u64).collect();
            expected.sort_by_key(|&row| keys[row as usize]);
            assert_eq!(
                Column { threads: Caller, engine: &engine, keys: &keys, nans: None }.argsort_wide(),
                expected
            );
        }
    }
}
