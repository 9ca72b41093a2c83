//! The options of a sort, and every operation under them.

use crate::argsort::column::Column;
use crate::argsort::{limit, pairs, paths};
use crate::engine::Engine;
use crate::isa::{Isa, IsaError, detected};
use crate::kernels::{Order, Target};
use crate::key::Key;
use crate::nans::{NanRule, Nans};
use crate::width::Width;
use crate::worker::Worker;
use crate::{merge, select};
use bytemuck::{cast_slice, cast_slice_mut};
use std::fmt;
use std::ops::Range;

/// An instruction set, a direction and a place for NaNs. Every function of this crate is also a
/// method here, and follows these options.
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
    pub fn with_isa(self, isa: Isa) -> Result<Self, IsaError> {
        Ok(Self { isa, target: isa.target()?, ..self })
    }

    /// Greatest first. Stable operations still keep ties in their original order.
    #[inline]
    pub fn descending(self) -> Self {
        Self { descending: true, ..self }
    }

    /// Where NaNs go.
    #[inline]
    pub fn nans(self, nans: Nans) -> Self {
        Self { nans, ..self }
    }

    /// [`sort`](crate::sort) with these options.
    #[inline]
    pub fn sort<K: Key>(&self, keys: &mut [K]) {
        K::Lane::sort_alone(self.target, self.order::<K>(), cast_slice_mut(keys));
        self.place_nans(&mut Worker::alone(), keys);
    }

    /// [`merge`](crate::merge) with these options, by which the runs must be sorted.
    #[track_caller]
    pub fn merge<K: Key>(&self, a: &[K], b: &[K], out: &mut [K]) {
        self.merge_on(&mut Worker::alone(), a, b, out);
    }

    /// [`merge_in_place`](crate::merge_in_place) with these options, by which the runs must be sorted.
    #[track_caller]
    pub fn merge_in_place<K: Key>(&self, keys: &mut [K], mid: usize) {
        self.merge_in_place_on(&mut Worker::alone(), keys, mid);
    }

    /// [`select_nth`](crate::select_nth) with these options.
    #[track_caller]
    pub fn select_nth<K: Key>(&self, keys: &mut [K], n: usize) -> K {
        assert!(n < keys.len(), "position {n} is out of range for {} keys", keys.len());
        let rest = self.set_nans_aside(keys);
        if rest.contains(&n) {
            select::select(
                &self.engine::<K>(),
                &mut Worker::alone(),
                cast_slice_mut(&mut keys[rest.clone()]),
                n - rest.start,
            );
        }
        keys[n]
    }

    /// [`partial_sort`](crate::partial_sort) with these options.
    #[track_caller]
    pub fn partial_sort<K: Key>(&self, keys: &mut [K], k: usize) {
        assert!(k <= keys.len(), "cannot sort the first {k} of {} keys", keys.len());
        let rest = self.set_nans_aside(keys);
        let count = k.min(rest.end).saturating_sub(rest.start);
        select::partial_sort(
            &self.engine::<K>(),
            &mut Worker::alone(),
            cast_slice_mut(&mut keys[rest]),
            count,
        );
    }

    /// [`argsort`](crate::argsort) with these options.
    #[must_use]
    #[track_caller]
    pub fn argsort<K: Key>(&self, keys: &[K]) -> Vec<u32> {
        check_rows_fit(keys.len(), "argsort64");
        paths::argsort(&self.column(keys), &mut Worker::alone())
    }

    /// [`argsort64`](crate::argsort64) with these options.
    #[must_use]
    pub fn argsort64<K: Key>(&self, keys: &[K]) -> Vec<u64> {
        paths::argsort64(&self.column(keys), &mut Worker::alone())
    }

    /// [`argsort_limit`](crate::argsort_limit) with these options.
    #[must_use]
    #[track_caller]
    pub fn argsort_limit<K: Key>(&self, keys: &[K], limit: usize) -> Vec<u32> {
        check_rows_fit(keys.len(), "argsort64");
        limit::argsort_limit(&self.column(keys), &mut Worker::alone(), limit)
    }

    /// [`sort_pairs`](crate::sort_pairs) with these options.
    #[track_caller]
    pub fn sort_pairs<K: Key, V: Copy>(&self, keys: &mut [K], values: &mut [V]) {
        check_paired(keys.len(), values.len());
        if u32::try_from(keys.len()).is_ok() {
            let rows = self.argsort(keys);
            pairs::permute(keys, &rows);
            pairs::permute(values, &rows);
        } else {
            let rows = self.argsort64(keys);
            pairs::permute(keys, &rows);
            pairs::permute(values, &rows);
        }
    }

    pub(crate) fn target(&self) -> Target {
        self.target
    }

    #[inline]
    fn order<K: Key>(&self) -> Order<K::Lane> {
        if self.descending { K::ORDER.reversed() } else { K::ORDER }
    }

    pub(crate) fn engine<K: Key>(&self) -> Engine<K::Lane> {
        Engine::new(self.target, self.order::<K>())
    }

    #[inline]
    fn nan_rule<K: Key>(&self) -> Option<NanRule<K::Lane>> {
        NanRule::new(self.nans, self.order::<K>(), K::INFINITY_BITS)
    }

    #[inline]
    pub(crate) fn place_nans<K: Key>(&self, worker: &mut Worker, sorted: &mut [K]) {
        if let Some(rule) = self.nan_rule::<K>() {
            rule.gather_sorted(worker, cast_slice_mut(sorted), |&key: &K::Lane| key);
        }
    }

    fn set_nans_aside<K: Key>(&self, keys: &mut [K]) -> Range<usize> {
        match self.nan_rule::<K>() {
            Some(rule) => rule.set_aside(&self.engine::<K>(), cast_slice_mut(keys)),
            None => 0..keys.len(),
        }
    }

    pub(crate) fn column<'a, K: Key>(&self, keys: &'a [K]) -> Column<'a, K::Lane> {
        Column { nans: self.nan_rule::<K>(), ..Column::plain(self.engine::<K>(), cast_slice(keys)) }
    }

    #[track_caller]
    pub(crate) fn merge_on<K: Key>(&self, worker: &mut Worker, a: &[K], b: &[K], out: &mut [K]) {
        assert!(
            a.len() + b.len() == out.len(),
            "cannot merge {} and {} keys into an output of {}",
            a.len(),
            b.len(),
            out.len()
        );
        let (engine, a, b, out) =
            (self.engine::<K>(), cast_slice(a), cast_slice(b), cast_slice_mut(out));
        match self.nan_rule::<K>() {
            Some(rule) => rule.merge(worker, &engine, a, b, out),
            None => merge::merge(&engine, worker, a, b, out),
        }
    }

    #[track_caller]
    pub(crate) fn merge_in_place_on<K: Key>(
        &self,
        worker: &mut Worker,
        keys: &mut [K],
        mid: usize,
    ) {
        assert!(mid <= keys.len(), "mid {mid} is out of range for {} keys", keys.len());
        let (engine, keys) = (self.engine::<K>(), cast_slice_mut(keys));
        match self.nan_rule::<K>() {
            Some(rule) => rule.merge_in_place(worker, &engine, keys, mid),
            None => merge::merge_in_place(&engine, worker, keys, mid),
        }
    }
}

#[track_caller]
pub fn check_rows_fit(len: usize, wide_form: &str) {
    assert!(u32::try_from(len).is_ok(), "{len} rows do not fit 32-bit indices: use `{wide_form}`");
}

#[track_caller]
pub fn check_paired(keys: usize, values: usize) {
    assert!(keys == values, "there are {keys} keys but {values} values");
}
