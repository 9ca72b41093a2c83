//! Checks that take one pass and sort nothing: under a sanitizer, std's sort would take most of the time.

use crate::common::checks::Options;
use crate::common::number::Number;
use std::cmp::Ordering;

/// Calls a method of the sorter, or its parallel form.
macro_rules! call {
    ($options:expr, $serial:ident, $parallel:ident $arguments:tt) => {
        match $options.parallel {
            true => $options.sorter().$parallel $arguments,
            false => $options.sorter().$serial $arguments,
        }
    };
}
pub(crate) use call;

/// A sum of hashes. It is the same in any order, and all but surely another once a bit is lost.
fn fingerprint<K: Number>(keys: &[K]) -> u64 {
    let mix = |word: u64| {
        let product = u128::from(word ^ 0x2545_F491_4F6C_DD1D) * 0x9E37_79B9_7F4A_7C15;
        (product >> 64) as u64 ^ product as u64
    };
    let hash = |key: &K| mix(mix(mix((key.bits() >> 64) as u64) ^ key.bits() as u64));
    keys.iter().map(hash).fold(0, u64::wrapping_add)
}

#[track_caller]
pub fn assert_same_keys<K: Number>(actual: &[K], input: &[K]) {
    assert_eq!((actual.len(), fingerprint(actual)), (input.len(), fingerprint(input)), "lost keys");
}

#[track_caller]
pub fn assert_sorted<K: Number>(options: Options, actual: &[K], input: &[K]) {
    assert!(actual.is_sorted_by(|a, b| options.compare(a, b).is_le()), "not in order");
    assert_same_keys(actual, input);
}

/// No key is on the wrong side of one at the `positions`.
#[track_caller]
pub fn assert_partitioned<K: Number>(options: Options, keys: &[K], positions: &[usize]) {
    let (mut positions, mut start) = (positions.to_vec(), 0);
    positions.sort_unstable();
    let in_order = |a: usize, b: usize| options.compare(&keys[a], &keys[b]).is_le();
    for (index, &at) in positions.iter().enumerate() {
        let end = positions.get(index + 1).map_or(keys.len(), |next| next + 1);
        let is_cut = (start..at).all(|a| in_order(a, at)) && (at..end).all(|b| in_order(at, b));
        assert!(is_cut, "not partitioned at {at}");
        start = at;
    }
}

/// A stable sort has one answer: all `len` rows, each greater than the last by its key or else by its number.
#[track_caller]
pub fn assert_stable_order(rows: &[u32], len: usize, compare: &dyn Fn(usize, usize) -> Ordering) {
    assert!(rows.len() == len && rows.iter().all(|&row| (row as usize) < len), "other rows");
    let ascends = |&a: &u32, &b: &u32| compare(a as usize, b as usize).then(a.cmp(&b)).is_lt();
    assert!(rows.is_sorted_by(ascends), "not the stable order");
}

/// Keys of other bits tie only if they are zeros or NaNs, and a stable operation keeps those in their order.
#[track_caller]
pub fn assert_ties_kept<K: Number>(options: Options, actual: &[K], input: &[K]) {
    for tied in [0.0, f64::NAN].map(K::of).into_iter().filter(|_| K::IS_FLOAT) {
        let ties = |key: &&K| options.compare(*key, &tied).is_eq();
        let [actual, input] = [actual, input].map(|keys| keys.iter().filter(ties).map(K::bits));
        assert!(actual.eq(input), "ties changed places");
    }
}
