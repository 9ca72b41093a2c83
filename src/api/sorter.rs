//! The options of a sort, and every operation under them.

use super::isa::{Isa, IsaError, detected};
use super::key::Key;
use super::misuse::{
    check_chunk_len, check_count, check_offsets, check_position, check_rows_fit, check_runs_fit,
    checked_and_sorted,
};
use super::sort_key::{SortKey, order};
use crate::argsort::columns::numbers::Numbers;
use crate::argsort::columns::table::Column;
use crate::argsort::{argselect, chunks, driver};
use crate::base::engine::Engine;
use crate::base::nans::{NanRule, Nans};
use crate::base::worker::Worker;
use crate::by_key::fields::Direction;
use crate::kernels::{Order, Target};
use crate::passes::scan;
use crate::plan::argsort::limits::SHORT_ROWS;
use crate::segments;
use crate::select;
use bytemuck::{cast_slice, cast_slice_mut};
use std::fmt;

/// An instruction set, a direction and a place for NaNs. Every function that takes a slice of keys or
/// a key function is also a method here, and follows these options. [`lexsort`](crate::lexsort) takes one
/// for each column, and the sorts of [`scalar`](crate::scalar) take none.
///
/// ```
/// use lanesort::{Isa, Nans, Sorter};
///
/// let sorter = Sorter::new().with_isa(Isa::Scalar)?.descending().nans(Nans::Last);
/// assert_eq!(sorter.argsort(&[1.5, f32::NAN, 2.5]), [2, 0, 1]);
/// # Ok::<(), lanesort::IsaError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Sorter {
    isa: Isa,
    target: Target,
    descending: bool,
    nans: Nans,
}

impl Default for Sorter {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Sorter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { isa, descending, nans, .. } = self;
        formatter
            .debug_struct("Sorter")
            .field("isa", isa)
            .field("descending", descending)
            .field("nans", nans)
            .finish()
    }
}

impl Sorter {
    /// Ascending, with floats in their total order, on [`Isa::detect`].
    ///
    /// ```
    /// assert_eq!(lanesort::Sorter::new().argsort(&[7u32, 9, 0]), [2, 0, 1]);
    /// ```
    #[inline]
    pub fn new() -> Self {
        let (isa, target) = detected();
        Self { isa, target, descending: false, nans: Nans::Total }
    }

    /// Runs the kernels of `isa`. No result depends on it, except where order is left unspecified.
    ///
    /// Plain loops that need no intrinsics, such as copying, counting and packing, still use what the
    /// CPU has.
    ///
    /// # Errors
    /// If this CPU lacks `isa`.
    ///
    /// ```
    /// use lanesort::{Isa, Sorter};
    ///
    /// let sorter = Sorter::new().with_isa(Isa::Avx2).unwrap_or_default();
    /// assert_eq!(sorter.argsort(&[7u32, 9, 0]), [2, 0, 1]);
    /// ```
    pub fn with_isa(self, isa: Isa) -> Result<Self, IsaError> {
        Ok(Self { isa, target: isa.target()?, ..self })
    }

    /// Greatest first. Stable operations still keep ties in their original order.
    ///
    /// ```
    /// assert_eq!(lanesort::Sorter::new().descending().argsort(&[7u32, 9, 7]), [1, 0, 2]);
    /// ```
    #[inline]
    pub fn descending(self) -> Self {
        Self { descending: true, ..self }
    }

    /// Where NaNs go.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().nans(lanesort::Nans::First);
    /// assert_eq!(sorter.argsort(&[2.5, f32::NAN, 1.5]), [1, 2, 0]);
    /// ```
    #[inline]
    pub fn nans(self, nans: Nans) -> Self {
        Self { nans, ..self }
    }

    /// [`sort`](crate::sort) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys = [2u32, 3, 1];
    /// sorter.sort(&mut keys);
    /// assert_eq!(keys, [3, 2, 1]);
    /// ```
    #[inline]
    pub fn sort<S: SortKey + Copy>(&self, values: &mut [S]) {
        S::sort_whole_values(self.target, self.direction(), values);
    }

    /// [`merge`](crate::merge) with these options, by which the runs must be sorted.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut out = [0u32; 4];
    /// sorter.merge(&[9, 1], &[3, 2], &mut out);
    /// assert_eq!(out, [9, 3, 2, 1]);
    /// ```
    #[track_caller]
    pub fn merge<K: Key>(&self, a: &[K], b: &[K], out: &mut [K]) {
        self.merge_on(&mut Worker::alone(), a, b, out);
    }

    /// [`merge_in_place`](crate::merge_in_place) with these options, by which the runs must be sorted.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys: [u32; 4] = [9, 1, 3, 2];
    /// sorter.merge_in_place(&mut keys, 2);
    /// assert_eq!(keys, [9, 3, 2, 1]);
    /// ```
    #[track_caller]
    pub fn merge_in_place<K: Key>(&self, keys: &mut [K], mid: usize) {
        self.merge_in_place_on(&mut Worker::alone(), keys, mid);
    }

    /// [`select_nth`](crate::select_nth) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.select_nth(&mut [10u32, 40, 20, 30], 1), 30);
    /// ```
    #[track_caller]
    pub fn select_nth<K: Key>(&self, keys: &mut [K], n: usize) -> K {
        check_position(n, keys.len());
        self.select_nth_on(&mut Worker::alone(), keys, n)
    }

    /// [`partial_sort`](crate::partial_sort) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys = [10u32, 40, 20, 30];
    /// sorter.partial_sort(&mut keys, 2);
    /// assert_eq!(keys[..2], [40, 30]);
    /// ```
    #[track_caller]
    pub fn partial_sort<K: Key>(&self, keys: &mut [K], k: usize) {
        check_count(k, keys.len());
        let rest = self.set_nans_aside(&mut Worker::alone(), keys);
        let count = k.min(rest.end).saturating_sub(rest.start);
        select::partial_sort(
            &self.engine::<K>(),
            &mut Worker::alone(),
            cast_slice_mut(&mut keys[rest]),
            count,
        );
    }

    /// [`argsort`](crate::argsort) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.argsort(&[7u32, 9, 0, 7]), [1, 0, 3, 2]);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn argsort<K: Key>(&self, keys: &[K]) -> Vec<u32> {
        check_rows_fit(keys.len(), "argsort64");
        self.first_rows_on(&mut Worker::alone(), keys, keys.len())
    }

    /// [`argsort_into`](crate::argsort_into) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut rows = [0; 3];
    /// sorter.argsort_into(&[7u32, 9, 0], &mut rows);
    /// assert_eq!(rows, [1, 0, 2]);
    /// ```
    #[track_caller]
    pub fn argsort_into<K: Key>(&self, keys: &[K], rows: &mut [u32]) {
        assert!(keys.len() == rows.len(), "there are {} keys but {} rows", keys.len(), rows.len());
        check_rows_fit(keys.len(), "argsort64");
        match keys.len() <= SHORT_ROWS {
            true => self.order_short(keys, rows),
            false => driver::rows_into(self.column(keys), self.target, rows),
        }
    }

    /// [`argsort64`](crate::argsort64) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.argsort64(&[7u32, 9, 0, 7]), [1, 0, 3, 2]);
    /// ```
    #[must_use]
    pub fn argsort64<K: Key>(&self, keys: &[K]) -> Vec<u64> {
        driver::rows64(&[self.column(keys)], keys.len(), self.target, &mut Worker::alone())
    }

    /// [`argsort_limit`](crate::argsort_limit) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.argsort_limit(&[7u32, 9, 0, 7], 2), [1, 0]);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn argsort_limit<K: Key>(&self, keys: &[K], limit: usize) -> Vec<u32> {
        check_rows_fit(keys.len(), "argsort64");
        self.first_rows_on(&mut Worker::alone(), keys, limit)
    }

    /// [`is_sorted`](crate::is_sorted) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert!(sorter.is_sorted(&[9u32, 7, 7]));
    /// ```
    #[must_use]
    #[inline]
    pub fn is_sorted<K: Key>(&self, keys: &[K]) -> bool {
        match self.nan_rule::<K>() {
            Some(rule) => scan::is_sorted(cast_slice(keys), false, move |key| rule.rank(key)),
            // The kernel maps floats to their ranks in fewer steps than the compiler finds.
            None if K::ORDER.is_float() => {
                self.engine::<K>().run_len(cast_slice(keys)) == keys.len()
            }
            None => scan::is_sorted(cast_slice(keys), self.descending, |key| K::ORDER.rank(key)),
        }
    }

    /// [`argsort_chunks`](crate::argsort_chunks) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.argsort_chunks(&[7u32, 9, 5, 0], 2), [1, 0, 0, 1]);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn argsort_chunks<K: Key>(&self, keys: &[K], len: usize) -> Vec<u32> {
        check_chunk_len(len, keys.len());
        check_rows_fit(len.min(keys.len()), "argsort64");
        let sort_tags: chunks::SortChunks = |engine, tags, len| {
            segments::sort_chunks(engine, None, &mut Worker::alone(), tags, len)
        };
        chunks::argsort_chunks(
            &|rows| self.numbers(&keys[rows]),
            (keys.len(), len),
            self.target,
            sort_tags,
        )
    }

    /// [`sort_chunks`](crate::sort_chunks) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys = [7u32, 9, 5, 0];
    /// sorter.sort_chunks(&mut keys, 2);
    /// assert_eq!(keys, [9, 7, 5, 0]);
    /// ```
    #[track_caller]
    pub fn sort_chunks<K: Key>(&self, keys: &mut [K], len: usize) {
        check_chunk_len(len, keys.len());
        self.sort_chunks_on(&mut Worker::alone(), keys, len);
    }

    /// [`sort_segments`](crate::sort_segments) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys = [1u32, 7, 9, 5];
    /// sorter.sort_segments(&mut keys, &[0, 1, 4]);
    /// assert_eq!(keys, [1, 9, 7, 5]);
    /// ```
    #[track_caller]
    pub fn sort_segments<K: Key>(&self, keys: &mut [K], offsets: &[usize]) {
        check_offsets(offsets, keys.len());
        self.sort_segments_on(&mut Worker::alone(), keys, offsets);
    }

    /// [`select_many`](crate::select_many) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut keys = [10u32, 40, 20, 30];
    /// sorter.select_many(&mut keys, &[0, 2]);
    /// assert_eq!([keys[0], keys[2]], [40, 20]);
    /// ```
    #[track_caller]
    pub fn select_many<K: Key>(&self, keys: &mut [K], positions: &[usize]) {
        let positions = checked_and_sorted(positions, keys.len());
        let rest = self.set_nans_aside(&mut Worker::alone(), keys);
        let [first, end] =
            [rest.start, rest.end].map(|end| positions.partition_point(|&at| at < end));
        let positions = (rest.start, &positions[first..end]);
        let keys = cast_slice_mut(&mut keys[rest]);
        select::select_many(&self.engine::<K>(), &mut Worker::alone(), keys, positions);
    }

    /// [`argselect`](crate::argselect) with these options.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// assert_eq!(sorter.argselect(&[10u32, 40, 20, 30], &[1])[1], 3);
    /// ```
    #[must_use]
    #[track_caller]
    pub fn argselect<K: Key>(&self, keys: &[K], positions: &[usize]) -> Vec<u32> {
        check_rows_fit(keys.len(), "argsort64");
        let positions = &mut checked_and_sorted(positions, keys.len()).into_owned();
        if keys.len() <= SHORT_ROWS {
            return self.argsort(keys);
        }
        argselect::argselect(&self.column(keys), keys.len(), self.target, positions)
    }

    /// [`merge_many`](crate::merge_many) with these options, by which the runs must be sorted.
    ///
    /// ```
    /// let sorter = lanesort::Sorter::new().descending();
    /// let mut out = [0u32; 4];
    /// sorter.merge_many(&[&[9, 1], &[3], &[2]], &mut out);
    /// assert_eq!(out, [9, 3, 2, 1]);
    /// ```
    #[track_caller]
    pub fn merge_many<K: Key>(&self, runs: &[&[K]], out: &mut [K]) {
        check_runs_fit(runs, out.len());
        self.merge_many_on(&mut Worker::alone(), runs, out);
    }

    #[inline]
    pub(crate) fn direction(&self) -> Direction {
        Direction { is_descending: self.descending, nans: self.nans }
    }

    #[inline]
    pub(crate) fn target(&self) -> Target {
        self.target
    }

    #[inline]
    pub(crate) fn is_descending(&self) -> bool {
        self.descending
    }

    #[inline]
    fn order<K: Key>(&self) -> Order<K::Lane> {
        order::<K>(self.direction())
    }

    pub(crate) fn engine<K: Key>(&self) -> Engine<K::Lane> {
        Engine::new(self.target, self.order::<K>())
    }

    #[inline]
    pub(crate) fn nan_rule<K: Key>(&self) -> Option<NanRule<K::Lane>> {
        NanRule::new(self.nans, self.order::<K>(), K::INFINITY_BITS)
    }

    #[inline]
    pub(crate) fn numbers<'a, K: Key>(&self, keys: &'a [K]) -> Numbers<'a> {
        Numbers::new(cast_slice(keys), self.order::<K>(), self.nan_rule::<K>())
    }

    #[inline]
    pub(crate) fn column<'a, K: Key>(&self, keys: &'a [K]) -> Column<'a> {
        self.numbers(keys).into()
    }
}
