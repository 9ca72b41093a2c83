//! The same ways for keys to reach the records, on a pool.

use super::fields::{Direction, Fields};
use super::serial::{self, with_key, with_keys};
use crate::base::worker::Worker;
use crate::kernels::Target;
use crate::records::driver::Stability;
use crate::records::shared::driver::sort;
use crate::records::shared::lent::{keys_of, with_shared};

pub fn sort_unstable_by_key<T: Send, S: Fields>(
    target: Target,
    direction: impl Into<Direction> + Copy + Sync,
    values: &mut [T],
    key: impl Fn(&T) -> S + Sync,
) {
    with_shared(
        values,
        &mut vec![(); values.len()],
        |values, _, work| with_key(direction, values, &key, work),
        |records| sort(records, target, Stability::Unstable),
    );
}

pub fn sort_pairs<S: Fields, V: Send>(
    target: Target,
    direction: Direction,
    keys: &mut [S],
    values: &mut [V],
) {
    with_shared(
        keys,
        values,
        |keys, values, work| with_keys(direction, keys, Some(values), work),
        |records| sort(records, target, Stability::Stable),
    );
}

/// Asks for each key once, before anything moves.
pub fn sort_by_key<T: Send, S: Fields>(
    target: Target,
    direction: Direction,
    values: &mut [T],
    key: impl Fn(&T) -> S + Sync,
) {
    if size_of::<T>() == 0 || Worker::pool(values.len()).is_alone() {
        return serial::sort_by_key(target, direction, values, key);
    }
    Worker::in_pool(values.len(), |worker| {
        with_shared(
            &mut keys_of(worker, values, &key),
            values,
            |keys, values, work| {
                with_keys(direction, keys, Some(values), |records| work(records.with_spare_keys()))
            },
            |records| sort(records, target, Stability::Stable),
        );
    });
}

/// For values that are all key.
pub fn sort_whole<S: Fields>(target: Target, direction: Direction, values: &mut [S]) {
    match Worker::pool(values.len()).is_alone() {
        true => serial::sort(target, direction, values),
        false => with_shared(
            values,
            &mut vec![(); values.len()],
            |values, _, work| with_keys(direction, values, None, work),
            |records| sort(records, target, Stability::Unstable),
        ),
    }
}
