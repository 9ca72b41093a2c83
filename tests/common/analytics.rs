//! The operations on rows, positions and many runs, compared with std. Each user includes this file
//! beside the module `common`.

use crate::common::checks::Options;
use crate::common::number::Number;
use rand::RngExt;
use rand::rngs::SmallRng;
use std::cmp::Reverse;

include!("call.rs");

/// A number up to `most`, each order of magnitude as likely as any other.
fn any_size(most: usize, rng: &mut SmallRng) -> usize {
    rng.random_range(0..=most) >> rng.random_range(0..=(most | 1).ilog2())
}

/// Ascending, from about the start to about the end of `len` keys, with empty, short and long steps.
fn offsets(len: usize, rng: &mut SmallRng) -> Vec<usize> {
    let (mut offsets, typical) =
        (vec![any_size(len / 4, rng)], [3, 9, 34, 300][rng.random_range(0..4)]);
    let end = len - any_size(len / 4, rng);
    while let Some(&last) = offsets.last().filter(|&&last| last < end) {
        let step = if rng.random_ratio(1, 300) {
            any_size(len, rng)
        } else {
            rng.random_range(0..=typical)
        };
        offsets.push(end.min(last + step));
    }
    offsets
}

fn assert_segments_sorted<K: Number>(
    options: Options,
    what: &str,
    actual: &[K],
    input: &[K],
    offsets: &[usize],
) {
    let (start, end) = (offsets[0], offsets[offsets.len() - 1]);
    options.assert_same(what, &actual[..start], &input[..start]);
    options.assert_same(what, &actual[end..], &input[end..]);
    for pair in offsets.windows(2) {
        options.assert_sorted(what, &actual[pair[0]..pair[1]], &input[pair[0]..pair[1]]);
    }
}

pub fn check_chunks<K: Number>(options: Options, input: &[K], len: usize, room: &mut [K]) {
    room.copy_from_slice(input);
    let order_of = |chunk: &[K]| {
        let mut rows = Vec::from_iter(0..chunk.len() as u32);
        rows.sort_by(|&a, &b| options.compare(&chunk[a as usize], &chunk[b as usize]));
        rows
    };
    let (rows, expected) = (
        options.sorter().argsort_chunks(room, len),
        Vec::from_iter(input.chunks(len).flat_map(order_of)),
    );
    options.assert_same(&format!("argsort_chunks of {len}"), &rows, &expected);
    call!(options, sort_chunks, par_sort_chunks(room, len));
    let offsets: Vec<usize> = (0..input.len()).step_by(len).chain([input.len()]).collect();
    assert_segments_sorted(options, &format!("chunks of {len}"), room, input, &offsets);
}

pub fn check_segments<K: Number>(options: Options, input: &[K], offsets: &[usize], room: &mut [K]) {
    room.copy_from_slice(input);
    call!(options, sort_segments, par_sort_segments(room, offsets));
    assert_segments_sorted(options, "segments", room, input, offsets);
}

/// Between two positions lie just the keys that a sort puts there, as far as they do not tie.
fn assert_partitioned<K: Number>(
    options: Options,
    what: &str,
    actual: &[K],
    input: &[K],
    positions: &[usize],
) {
    options.assert_permutation(what, actual, input);
    let mut cuts: Vec<usize> =
        positions.iter().flat_map(|&at| [at, at + 1]).chain([0, input.len()]).collect();
    cuts.sort_unstable();
    let parts: Vec<K> =
        cuts.windows(2).flat_map(|cut| options.sorted(&actual[cut[0]..cut[1]])).collect();
    assert!(
        parts.is_sorted_by(|a, b| options.compare(a, b).is_le()),
        "{what} at {positions:?}, {options:?}"
    );
}

pub fn check_selections<K: Number>(
    options: Options,
    input: &[K],
    positions: &[usize],
    room: &mut [K],
) {
    room.copy_from_slice(input);
    let mut rows = options.sorter().argselect(room, positions);
    let gathered: Vec<K> = rows.iter().map(|&row| input[row as usize]).collect();
    assert_partitioned(options, "argselect", &gathered, input, positions);
    rows.sort_unstable();
    assert!(rows.into_iter().eq(0..input.len() as u32));
    options.sorter().select_many(room, positions);
    assert_partitioned(options, "select_many", room, input, positions);
}

/// Of the sorted runs between `ends`, and of the unsorted ones.
pub fn check_merge_many<K: Number>(options: Options, input: &[K], ends: &[usize], room: &mut [K]) {
    let unsorted: Vec<&[K]> = ends.windows(2).map(|run| &input[run[0]..run[1]]).collect();
    let sorted: Vec<Vec<K>> = unsorted.iter().map(|run| options.sorted(run)).collect();
    let (runs, what) =
        (Vec::from_iter(sorted.iter().map(Vec::as_slice)), format!("{} runs", sorted.len()));
    call!(options, merge_many, par_merge_many(&runs, room));
    options.assert_same(&what, room, &options.sorted(&sorted.concat()));
    call!(options, merge_many, par_merge_many(&unsorted, room));
    options.assert_permutation(&what, room, input);
}

pub fn check_by_key<K: Number>(options: Options, input: &[K], room: &mut [K]) {
    let mut values: Vec<(K, usize)> = input.iter().copied().zip(0..).collect();
    let mut expected = values.clone();
    expected.sort_by(|a, b| options.compare(&a.0, &b.0));
    call!(options, sort_by_key, par_sort_by_key(&mut values, |value| value.0));
    assert!(values.iter().zip(&expected).all(|(a, b)| a.1 == b.1), "by key, {options:?}");
    room.copy_from_slice(input);
    call!(options, sort_by_key, par_sort_by_key(room, |&key| key));
    options.assert_same("keys by key", room, &options.sorted(input));

    let inside = |&(key, row): &(K, usize)| (row % 7 > 0).then_some(key);
    let compare = |a: &(K, usize), b: &(K, usize)| {
        let inner = inside(a).zip(inside(b)).map(|(a, b)| options.compare(&a, &b));
        let directed = |a: u8, b: u8| options.compare(&a, &b);
        let flags = directed(inside(a).is_some().into(), inside(b).is_some().into());
        inner.unwrap_or(flags).then(directed(b.1 as u8, a.1 as u8))
    };
    values = input.iter().copied().zip(0..).collect();
    expected.clone_from(&values);
    expected.sort_by(compare);
    call!(
        options,
        sort_by_key,
        par_sort_by_key(&mut values, |value| (inside(value), Reverse(value.1 as u8)))
    );
    assert!(values.iter().zip(&expected).all(|(a, b)| a.1 == b.1), "by compound key, {options:?}");
}

/// All of them, with random arguments. `room` is as long as `input`.
pub fn check_analytics<K: Number>(
    options: Options,
    input: &[K],
    room: &mut [K],
    rng: &mut SmallRng,
) {
    let len = input.len();
    check_chunks(
        options,
        input,
        1 + if rng.random() { rng.random_range(0..34) } else { any_size(len, rng) },
        room,
    );
    check_segments(options, input, &offsets(len, rng), room);
    let mut places = |count: usize| -> Vec<usize> {
        (0..any_size(count, rng)).map(|_| rng.random_range(0..len)).collect()
    };
    check_selections(options, input, &places(len.min(70)), room);
    let mut ends = [places(len.min(300)), vec![0, len]].concat();
    ends.sort_unstable();
    check_merge_many(options, input, &ends, room);
    check_by_key(options, input, room);
}
