//! NaNs at one end. The kernels know only the total order, so each operation is that order's, with
//! a correction before or after it.

use crate::engine::Engine;
use crate::kernels::{Bounds, Dispatch, Order};
use crate::passes::moves::rotate_left;
use crate::scalar::rotation_merge::Cut;
use crate::width::Width;
use crate::worker::Worker;
use crate::{merge, merge_many};
use std::ops::Range;

/// Where NaNs go. Integers ignore it, and no choice changes a bit of any key.
///
/// ```
/// use lanesort::{Nans, Sorter};
///
/// let mut keys = [1.0, -f64::NAN, 3.0];
/// Sorter::new().descending().nans(Nans::First).sort(&mut keys);
/// assert!(keys[0].is_nan() && keys[1..] == [3.0, 1.0]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Nans {
    /// The order of [`f64::total_cmp`]: NaNs with the sign bit are least, the others greatest, and
    /// -0.0 is less than +0.0. Descending reverses all of it.
    #[default]
    Total,
    /// Every NaN comes first, in both directions. NaNs tie, and so do -0.0 and +0.0.
    First,
    /// Every NaN comes last, in both directions. NaNs tie, and so do -0.0 and +0.0.
    Last,
}

/// [`Nans::First`] or [`Nans::Last`], for one float type and direction.
#[derive(Clone, Copy)]
pub struct NanRule<L> {
    order: Order<L>,
    last: bool,
    /// The ranks from one infinity to the other.
    numbers: Bounds<L>,
}

impl<L: Dispatch> NanRule<L> {
    /// `infinity` is the bits of positive infinity, if the keys are floats.
    #[inline]
    pub fn new(nans: Nans, order: Order<L>, infinity: Option<L>) -> Option<Self> {
        // In either direction, the ranks of a float and its negation are complements.
        let hi = infinity.filter(|_| nans != Nans::Total)?;
        Some(Self { order, last: nans == Nans::Last, numbers: Bounds { lo: !hi, hi } })
    }

    /// A rank in which the keys that tie are equal.
    #[inline(always)]
    pub fn rank(&self, key: L) -> L {
        let rank = self.order.rank(key);
        let nan = if self.last { L::MAX } else { L::MIN };
        let number = if rank == !L::ZERO { L::ZERO } else { rank };
        if rank < self.numbers.lo || rank > self.numbers.hi { nan } else { number }
    }

    /// Moves the NaNs of `sorted`, which is in the total order, to their end. Returns where the NaNs
    /// and the zeros then are.
    pub fn gather_sorted<T: Send>(
        &self,
        worker: &mut Worker,
        sorted: &mut [T],
        key: impl Fn(&T) -> L,
    ) -> [Range<usize>; 2] {
        let len = sorted.len();
        let up_to = |rank: L| sorted.partition_point(|value| self.order.rank(key(value)) <= rank);
        let [start, zeros, zeros_end, end] =
            [self.numbers.lo.minus(1), L::ZERO.minus(2), L::ZERO, self.numbers.hi].map(up_to);
        if self.last {
            rotate_left(worker, &mut sorted[..end], start);
            [end - start..len, zeros - start..zeros_end - start]
        } else {
            rotate_left(worker, &mut sorted[start..], end - start);
            [0..start + len - end, zeros + len - end..zeros_end + len - end]
        }
    }

    /// `gather_sorted` for bare keys, which most often have no NaN to move.
    #[inline]
    pub fn place_nans(&self, worker: &mut Worker, sorted: &mut [L]) {
        let wrong_end = if self.last { sorted.first() } else { sorted.last() };
        if wrong_end.is_some_and(|&key| {
            !(self.numbers.lo..=self.numbers.hi).contains(&self.order.rank(key))
        }) {
            self.gather_sorted(worker, sorted, |&key| key);
        }
    }

    /// Moves the NaNs that the total order would put at the wrong end to the right one. Returns where
    /// the other keys are.
    pub fn set_aside(&self, engine: &Engine<L>, keys: &mut [L]) -> Range<usize> {
        let reversed = engine.with_order(self.order.reversed());
        match self.last {
            true => 0..reversed.partition(keys, self.numbers.hi.plus(1)),
            false => reversed.partition(keys, self.numbers.lo)..keys.len(),
        }
    }

    /// The stretches of a merge, by their last rank, and whether their keys can differ without a tie.
    fn stretches(&self) -> [(L, bool); 5] {
        [
            (L::MIN, false),
            (!L::ZERO, true),
            (L::ZERO, false),
            (self.numbers.hi, true),
            (L::MAX, false),
        ]
    }

    /// How many keys of `run` belong to the stretch that ends at `last`.
    fn stretch_len(&self, run: &[L], last: L) -> usize {
        run.partition_point(|&key| self.rank(key) <= last)
    }

    /// A stable merge: of keys that tie, those of `a` come first.
    pub fn merge(
        &self,
        worker: &mut Worker,
        engine: &Engine<L>,
        mut a: &[L],
        mut b: &[L],
        mut out: &mut [L],
    ) {
        for (last, ordered) in self.stretches() {
            let (from_a, from_b, part);
            (from_a, a) = a.split_at(self.stretch_len(a, last));
            (from_b, b) = b.split_at(self.stretch_len(b, last));
            (part, out) = out.split_at_mut(from_a.len() + from_b.len());
            if ordered {
                merge::merge(engine, worker, from_a, from_b, part);
            } else {
                let (front, back) = part.split_at_mut(from_a.len());
                merge::merge(engine, worker, from_a, &[], front);
                merge::merge(engine, worker, from_b, &[], back);
            }
        }
    }

    /// `merge` for any number of runs.
    pub fn merge_many(
        &self,
        worker: &mut Worker,
        engine: &Engine<L>,
        mut runs: Vec<&[L]>,
        mut out: &mut [L],
    ) where
        L: Width,
    {
        for (last, ordered) in self.stretches() {
            let parts: Vec<&[L]> = runs
                .iter_mut()
                .filter_map(|run| run.split_off(..self.stretch_len(run, last)))
                .collect();
            let part;
            (part, out) = out.split_at_mut(parts.iter().map(|part| part.len()).sum());
            match ordered {
                true => merge_many::merge_many(engine, worker, parts, part),
                false => merge_many::concatenate(worker, &parts, part),
            }
        }
    }

    pub fn merge_in_place(
        &self,
        worker: &mut Worker,
        engine: &Engine<L>,
        mut keys: &mut [L],
        mut mid: usize,
    ) {
        for (last, ordered) in self.stretches() {
            let cut = Cut {
                left: self.stretch_len(&keys[..mid], last),
                mid,
                right: self.stretch_len(&keys[mid..], last),
            };
            let stretch;
            [stretch, (keys, mid)] = cut.apply(keys, |inner, by| rotate_left(worker, inner, by));
            if ordered {
                merge::merge_in_place(engine, worker, stretch.0, stretch.1);
            }
        }
    }
}
