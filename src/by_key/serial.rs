//! How keys reach the [records](crate::records): from a function, from a slice that moves in step, or as the values
//! themselves. Strings have [a way of their own](super::strings).

use super::fields::{Direction, Fields};
use super::whole;
use super::words::{self, Words, with_records};
use crate::base::nans::Nans;
use crate::kernels::{Room, Target};
use crate::plan::argsort::limits::SHORT_ROWS;
use crate::records::driver::{sort_in, sort_unstably, with_room_for_keys};
use crate::records::erased::{Extent, Records, Slice};
use crate::records::leaf;
use crate::records::permutation::Permutation;
use crate::records::window::WINDOW;

/// Calls `work` with values whose `key` may be asked any number of times.
#[inline(always)]
pub fn with_key<T, S: Fields>(
    direction: impl Into<Direction> + Copy,
    values: &mut [T],
    mut key: impl FnMut(&T) -> S,
    work: impl FnOnce(Records),
) {
    with_records::<T, S>(
        direction,
        values,
        None,
        #[inline(always)]
        move |value, words| words.read(&key(value)),
        work,
    );
}

/// The same for keys that are at hand.
#[inline(always)]
pub fn with_keys<S: Fields>(
    direction: impl Into<Direction> + Copy,
    keys: &mut [S],
    values: Option<Slice>,
    work: impl FnOnce(Records),
) {
    with_records::<S, S>(
        direction,
        keys,
        values,
        #[inline(always)]
        |key, words| words.read(key),
        work,
    );
}

#[inline(always)]
pub fn sort_unstable_by_key<T, S: Fields>(
    target: Target,
    direction: impl Into<Direction> + Copy,
    values: &mut [T],
    mut key: impl FnMut(&T) -> S,
) {
    if !sort_if_short(target, direction.into(), values, &mut key) {
        with_key(direction, values, key, |records| sort_unstably(records, target));
    }
}

/// Asks for each key once, before anything moves.
#[inline(always)]
pub fn sort_by_key<T, S: Fields>(
    target: Target,
    direction: impl Into<Direction> + Copy,
    values: &mut [T],
    mut key: impl FnMut(&T) -> S,
) {
    if sort_if_short(target, direction.into(), values, &mut key) {
        return;
    }
    let columns = if const { words::fits_one::<S>() } { 1 } else { WINDOW };
    let extent = Extent { len: values.len(), sizes: [size_of::<S>(), size_of::<T>()], columns };
    with_room_for_keys(extent, &mut |mut arena| {
        // Values that are in order are found so in the same pass.
        let mut last = [i64::MIN; WINDOW];
        let (keys, is_sorted) = arena.mapped(values, &mut key, |key| {
            let next = Words::from(0, direction.into()).read(key);
            let last = std::mem::replace(&mut last, next);
            words::count::<S>() <= WINDOW && (last[0], last[1]) <= (next[0], next[1])
        });
        let mut outcome = Some(());
        if !is_sorted {
            with_keys(direction, keys, Some(Slice::of(values)), |records| {
                outcome = sort_in(&mut records.with_spare_keys(), 0, target, arena);
            });
        }
        outcome
    });
}

/// A few values with keys of one word sort in half the time if their types stay at hand. Returns false for any others.
#[inline(always)]
fn sort_if_short<T, S: Fields>(
    target: Target,
    direction: Direction,
    values: &mut [T],
    key: &mut impl FnMut(&T) -> S,
) -> bool {
    let len = values.len();
    if len <= 1 || size_of::<T>() == 0 {
        return true;
    } else if const { words::fits_one::<S>() } && leaf::is_short(len, size_of::<T>()) {
        let room = &mut Room::<i64, SHORT_ROWS>::new();
        let mut last = i64::MIN;
        let mut is_sorted = true;
        let word = |value| {
            let word = Words::from(0, direction).read(&key(value))[0];
            is_sorted &= std::mem::replace(&mut last, word) <= word;
            word
        };
        let words = room.collect(len, values.iter().map(word));
        if !is_sorted {
            Permutation::of_short(words, target, &mut [0; SHORT_ROWS][..len])
                .apply_to_short(values);
        }
        return true;
    }
    false
}

/// For values that are all key.
#[inline]
pub fn sort<S: Fields>(target: Target, direction: Direction, values: &mut [S]) {
    let Direction { is_descending, nans } = direction;
    // The constant tests leave one of these in the caller's build.
    if const { S::BYTES <= size_of::<S>() } && nans == Nans::Total {
        if const { size_of::<S>() == 8 } {
            return whole::sort::<S, i64>(target, is_descending, values);
        } else if const { size_of::<S>() == 4 } {
            return whole::sort::<S, i32>(target, is_descending, values);
        } else if const { size_of::<S>() == 2 } {
            return whole::sort::<S, i16>(target, is_descending, values);
        } else if const { size_of::<S>() == 1 } {
            return whole::sort::<S, i8>(target, is_descending, values);
        }
    }
    with_keys(direction, values, None, |records| sort_unstably(records, target));
}
