//! Checks of the functions that sort values in place by a key.

use crate::common::checks::Options;
use crate::common::number::Number;

include!("call.rs");

/// A key's bits, its row, and `PADDING` bytes that have to stay with them.
fn record<K: Number, const PADDING: usize>(key: K, row: usize) -> (K, u32, [u8; PADDING]) {
    (key, row as u32, [row as u8; PADDING])
}

/// Every function, on values that hold `keys`. `position` is at most their number.
pub fn check_records<K: Number, const PADDING: usize>(
    options: Options,
    what: &str,
    keys: &[K],
    position: usize,
) {
    type Records<K, const PADDING: usize> = Vec<(K, u32, [u8; PADDING])>;
    let what = format!("{what}, {} keys, at {position}, {options:?}", keys.len());
    let sorter = options.sorter();
    let input: Records<K, PADDING> =
        keys.iter().enumerate().map(|(row, &key)| record(key, row)).collect();
    let mut stable = Vec::from_iter(0..keys.len());
    stable.sort_by(|&a, &b| options.compare(&keys[a], &keys[b]));
    let after = |name: &str, change: &dyn Fn(&mut Records<K, PADDING>)| {
        let mut values = input.clone();
        change(&mut values);
        let mut seen = vec![false; keys.len()];
        for &(key, row, padding) in &values {
            let is_whole =
                key.bits() == keys[row as usize].bits() && padding == [row as u8; PADDING];
            assert!(
                is_whole && !std::mem::replace(&mut seen[row as usize], true),
                "{name}: {what}"
            );
        }
        Vec::from_iter(values.iter().map(|value| value.1 as usize))
    };
    let compare = |a: usize, b: usize| options.compare(&keys[a], &keys[b]);
    let starts_in_order =
        |rows: &[usize], count: usize| (0..count).all(|at| compare(rows[at], stable[at]).is_eq());

    let rows = after("stable", &|values| {
        call!(options, sort_by_key, par_sort_by_key(values, |value| value.0))
    });
    assert!(rows == stable, "stable: {what}");
    let rows = after("pairs", &|values| {
        let mut paired = keys.to_vec();
        call!(options, sort_pairs, par_sort_pairs(&mut paired, values));
        assert!(
            paired.iter().zip(values).all(|(key, value)| key.bits() == value.0.bits()),
            "{what}"
        );
    });
    assert!(rows == stable, "pairs: {what}");
    let rows = after("unstable", &|values| {
        call!(options, sort_unstable_by_key, par_sort_unstable_by_key(values, |value| value.0))
    });
    assert!(starts_in_order(&rows, keys.len()), "unstable: {what}");
    let rows =
        after("partial", &|values| sorter.partial_sort_by_key(values, position, |value| value.0));
    assert!(starts_in_order(&rows, position), "partial: {what}");
    if let Some(&nth) = stable.get(position) {
        let rows = after("select", &|values| {
            let found = sorter.select_nth_by_key(values, position, |value| value.0).1;
            assert_eq!(found, values[position].1);
        });
        assert!(rows[..=position].iter().all(|&row| compare(row, nth).is_le()), "select: {what}");
        assert!(rows[position..].iter().all(|&row| compare(row, nth).is_ge()), "select: {what}");
    }
}
