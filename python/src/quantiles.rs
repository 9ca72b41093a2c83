//! The quantiles of rows that may hold NaNs.

use crate::between::{self, NEEDS_NUMPY, Troubles};
use crate::memory;
use crate::number::Number;
use crate::places::{Ends, Method, Place, Precision};
use crate::rows::{BATCH_VALUES, SORTED_ROW_MAX};
use pyo3::prelude::*;
use rayon::prelude::*;

pub struct Quantiles<'a> {
    pub fractions: &'a [f64],
    pub method: Method,
    /// Of the arithmetic on positions, and of that on values.
    pub precisions: (Precision, Precision),
    pub ends: Ends,
    /// Otherwise a NaN makes all quantiles of its row NaN.
    pub skips_nans: bool,
}

/// What NumPy would have warned of.
#[derive(Default)]
pub struct Report {
    pub rows_of_nans: usize,
    /// The first row that met each set of troubles.
    pub witnesses: Vec<(usize, Troubles)>,
}

impl Report {
    fn note(&mut self, row: usize, troubles: Troubles) -> PyResult<()> {
        let is_known = |&(_, known): &(usize, Troubles)| known == troubles;
        if troubles & NEEDS_NUMPY != 0 || !self.witnesses.iter().any(is_known) {
            memory::push(&mut self.witnesses, (row, troubles))?;
        }
        Ok(())
    }

    pub fn join(mut self, other: Self) -> PyResult<Self> {
        self.rows_of_nans += other.rows_of_nans;
        other.witnesses.into_iter().try_for_each(|(row, troubles)| self.note(row, troubles))?;
        Ok(self)
    }
}

/// Some rows of `len` keys, of which the first has the number `first`.
pub struct Rows<'a, K> {
    pub keys: &'a mut [K],
    pub len: usize,
    pub first: usize,
}

impl Quantiles<'_> {
    /// For the methods whose quantiles are keys. `results` gets those of one row after another.
    pub fn pick<K: Number>(
        &self,
        rows: Rows<K>,
        results: &mut [K],
        shared: bool,
    ) -> PyResult<Report> {
        self.in_batches(rows, results, shared, |low, _, _| (low, 0))
    }

    pub fn interpolate<K: Number>(
        &self,
        rows: Rows<K>,
        results: &mut [f64],
        shared: bool,
    ) -> PyResult<Report> {
        // Doubles get a loop of their own, which has no rounding to choose.
        match (self.method, self.precisions.1) {
            (Method::Median, precision) => {
                self.in_batches(rows, results, shared, |low, high, _| {
                    between::mean(low, high, precision)
                })
            }
            (_, Precision::Double) => self.in_batches(rows, results, shared, |low, high, share| {
                between::interpolate(low, high, share, Precision::Double)
            }),
            (_, precision) => self.in_batches(rows, results, shared, |low, high, share| {
                between::interpolate(low, high, share, precision)
            }),
        }
    }

    /// A batch stays in the cache from the count of its NaNs to the reading of its results.
    fn in_batches<K: Number, T: Number>(
        &self,
        Rows { keys, len, first }: Rows<K>,
        results: &mut [T],
        shared: bool,
        value: impl Fn(K, K, f64) -> (T, Troubles) + Sync,
    ) -> PyResult<Report> {
        let rows = BATCH_VALUES.div_ceil(len);
        let (batch_keys, batch_results) = (rows * len, rows * self.fractions.len());
        let work = |(batch, (keys, results))| {
            self.of_batch(Rows { keys, len, first: first + batch * rows }, results, &value)
        };
        if shared {
            let batches =
                keys.par_chunks_mut(batch_keys).zip(results.par_chunks_mut(batch_results));
            batches.enumerate().map(work).try_reduce(Report::default, Report::join)
        } else {
            let batches = keys.chunks_mut(batch_keys).zip(results.chunks_mut(batch_results));
            batches
                .enumerate()
                .try_fold(Report::default(), |report, batch| report.join(work(batch)?))
        }
    }

    fn of_batch<K: Number, T: Number>(
        &self,
        Rows { keys, len, first }: Rows<K>,
        results: &mut [T],
        value: impl Fn(K, K, f64) -> (T, Troubles),
    ) -> PyResult<Report> {
        let mut report = Report::default();
        let nans = self.replace_nans(Rows { keys, len, first }, &mut report)?;
        let is_sorted = len <= SORTED_ROW_MAX;
        if is_sorted {
            lanesort::sort_chunks(keys, len);
        }
        let mut places = Places::new(self, !is_sorted)?;
        let rows = keys.chunks_exact_mut(len).zip(results.chunks_exact_mut(self.fractions.len()));
        for (row, (keys, results)) in rows.enumerate() {
            let numbers = len - nans.get(row).unwrap_or(&0);
            if numbers == 0 {
                report.rows_of_nans += usize::from(self.skips_nans);
                results.fill(T::NAN);
                continue;
            }
            places.set_count(if self.skips_nans { numbers } else { len });
            if !is_sorted {
                lanesort::select_many(keys, &places.positions);
            }
            let key = |position: usize| if position < numbers { keys[position] } else { K::NAN };
            let mut troubles = 0;
            for (result, place) in results.iter_mut().zip(&places.places) {
                let found = value(key(place.low), key(place.high), place.share);
                (*result, troubles) = (found.0, troubles | found.1);
            }
            if numbers < places.count {
                results.fill(T::NAN);
            }
            if troubles != 0 {
                report.note(first + row, troubles)?;
            }
        }
        Ok(report)
    }

    /// Infinity takes their place, as it sorts last at no cost. Returns how many each row had, or nothing if
    /// none had any.
    fn replace_nans<K: Number>(&self, rows: Rows<K>, report: &mut Report) -> PyResult<Vec<usize>> {
        // Without `any`'s early exit, these loops run on vectors.
        let has =
            |keys: &[K], test: fn(K) -> bool| keys.iter().fold(false, |has, &key| has | test(key));
        if !rows.keys.chunks(BATCH_VALUES).any(|keys| has(keys, K::is_nan)) {
            return Ok(Vec::new());
        }
        let replace = |(row, keys): (usize, &mut [K])| {
            // Arithmetic on a signalling NaN is invalid.
            if !self.skips_nans && has(keys, K::is_signalling) {
                report.note(rows.first + row, NEEDS_NUMPY)?;
            }
            let mut nans = 0;
            for key in keys {
                nans += usize::from(key.is_nan());
                *key = key.or_infinity();
            }
            Ok(nans)
        };
        memory::collect(rows.keys.chunks_exact_mut(rows.len).enumerate().map(replace))
    }
}

/// The places of the quantiles among `count` values, which the next row often has too.
struct Places<'a> {
    quantiles: &'a Quantiles<'a>,
    count: usize,
    places: Vec<Place>,
    lists_positions: bool,
    /// They ascend without repeats, which spares lanesort a copy that could not report a lack of memory.
    positions: Vec<usize>,
}

impl<'a> Places<'a> {
    fn new(quantiles: &'a Quantiles, lists_positions: bool) -> PyResult<Self> {
        let len = quantiles.fractions.len();
        let positions = memory::with_capacity(if lists_positions { 2 * len } else { 0 })?;
        Ok(Self {
            quantiles,
            count: 0,
            places: memory::with_capacity(len)?,
            lists_positions,
            positions,
        })
    }

    #[inline]
    fn set_count(&mut self, count: usize) {
        if count != self.count {
            self.find(count);
        }
    }

    fn find(&mut self, count: usize) {
        let Quantiles { fractions, method, precisions: (precision, _), ends, .. } = *self.quantiles;
        self.count = count;
        self.places.clear();
        self.places.extend(
            fractions.iter().map(|&fraction| method.place(fraction, count, precision, ends)),
        );
        if self.lists_positions {
            self.positions.clear();
            self.positions.extend(self.places.iter().flat_map(|place| [place.low, place.high]));
            lanesort::sort(&mut self.positions);
            self.positions.dedup();
        }
    }
}
