//! The moves that take NaNs from where the total order has them to their end.

use super::partition::partition;
use crate::base::engine::Engine;
use crate::base::moves::rotate_left;
use crate::base::nans::NanRule;
use crate::base::worker::Worker;
use crate::kernels::Dispatch;
use std::ops::Range;

/// Moves the NaNs of `sorted`, which is in the total order, to their end. Returns where the NaNs
/// and the zeros then are.
pub fn gather_sorted<L: Dispatch, T: Send>(
    rule: NanRule<L>,
    worker: &mut Worker,
    sorted: &mut [T],
    key: impl Fn(&T) -> L,
) -> [Range<usize>; 2] {
    Cuts::of(rule, sorted, key).gather(worker, sorted)
}

/// Where the numbers lie, and the zeros among them, in a slice that is in the total order.
#[derive(Clone, Copy)]
pub struct Cuts {
    places: [usize; 4],
    has_nans_last: bool,
}

impl Cuts {
    pub fn of<L: Dispatch, T>(rule: NanRule<L>, sorted: &[T], key: impl Fn(&T) -> L) -> Self {
        let up_to = |rank: L| sorted.partition_point(|value| rule.order.rank(key(value)) <= rank);
        let ranks = [rule.numbers.lo.minus(1), L::ZERO.minus(2), L::ZERO, rule.numbers.hi];
        Self { places: ranks.map(up_to), has_nans_last: rule.last }
    }

    /// [`gather_sorted`] for that slice, or for one that goes with it.
    pub fn gather<T: Send>(self, worker: &mut Worker, values: &mut [T]) -> [Range<usize>; 2] {
        let len = values.len();
        let [start, zeros, zeros_end, end] = self.places;
        if self.has_nans_last {
            rotate_left(worker, &mut values[..end], start);
            [end - start..len, zeros - start..zeros_end - start]
        } else {
            rotate_left(worker, &mut values[start..], end - start);
            [0..start + len - end, zeros + len - end..zeros_end + len - end]
        }
    }
}

/// `gather_sorted` for bare keys, which most often have no NaN to move.
#[inline]
pub fn place_nans<L: Dispatch>(rule: NanRule<L>, worker: &mut Worker, sorted: &mut [L]) {
    let wrong_end = if rule.last { sorted.first() } else { sorted.last() };
    if wrong_end
        .is_some_and(|&key| !(rule.numbers.lo..=rule.numbers.hi).contains(&rule.order.rank(key)))
    {
        gather_sorted(rule, worker, sorted, |&key| key);
    }
}

/// Moves the NaNs that the total order would put at the wrong end to the right one. Returns where
/// the other keys are.
pub fn set_aside<L: Dispatch>(
    rule: NanRule<L>,
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
) -> Range<usize> {
    let reversed = engine.with_order(rule.order.reversed());
    let threads = worker.threads();
    let pivot = if rule.last { rule.numbers.hi.plus(1) } else { rule.numbers.lo };
    let front = partition(worker, threads, keys, &|part| reversed.partition(part, pivot));
    if rule.last { 0..front } else { front..keys.len() }
}
