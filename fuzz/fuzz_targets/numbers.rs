//! The operations that move keys.

use crate::case::Choices;
use crate::common::checks::Options;
use crate::common::number::Number;
use crate::oracle::*;
use rand::RngExt;

pub fn sort<K: Number>(options: Options, input: &[K], _: &mut Choices) {
    let mut keys = input.to_vec();
    options.check_is_sorted("fuzzed", input);
    call!(options, sort, par_sort(&mut keys));
    assert_sorted(options, &keys, input);
}

pub fn distinct<K: Number>(options: Options, input: &[K], _: &mut Choices) {
    options.check_distinct("fuzzed", input);
}

/// The stretches between `offsets`, each in a heap block of its own. Now and then they are left unsorted, and a
/// merge must then still keep every key.
fn runs<K: Number>(
    options: Options,
    input: &[K],
    offsets: &[usize],
    choices: &mut Choices,
) -> (Vec<Vec<K>>, impl Fn(&[K]) + use<K>) {
    let mut runs = Vec::from_iter(offsets.windows(2).map(|run| input[run[0]..run[1]].to_vec()));
    let are_sorted = choices.0.random_ratio(7, 8);
    runs.iter_mut().filter(|_| are_sorted).for_each(|run| options.sorter().sort(run));
    let all = runs.concat();
    assert_same_keys(&all, input);
    let check = move |merged: &[K]| {
        if are_sorted {
            assert_sorted(options, merged, &all);
            assert_ties_kept(options, merged, &all);
        } else {
            assert_same_keys(merged, &all);
        }
    };
    (runs, check)
}

pub fn merge<K: Number>(options: Options, input: &[K], choices: &mut Choices) {
    let mid = choices.place(input.len());
    let (runs, check) = runs(options, input, &[0, mid, input.len()], choices);
    let mut out = runs.concat();
    match choices.0.random() {
        true => call!(options, merge, par_merge(&runs[0], &runs[1], &mut out)),
        false => call!(options, merge_in_place, par_merge_in_place(&mut out, mid)),
    }
    check(&out);
}

pub fn merge_many<K: Number>(options: Options, input: &[K], choices: &mut Choices) {
    let (runs, check) = runs(options, input, &choices.offsets(100, input.len()), choices);
    let (runs, mut out) = (Vec::from_iter(runs.iter().map(Vec::as_slice)), input.to_vec());
    call!(options, merge_many, par_merge_many(&runs, &mut out));
    check(&out);
}

pub fn select<K: Number>(options: Options, input: &[K], choices: &mut Choices) {
    let (mut keys, at) = (input.to_vec(), choices.place(input.len()));
    if at < keys.len() && choices.0.random() {
        let nth = call!(options, select_nth, par_select_nth(&mut keys, at));
        assert_eq!(nth.bits(), keys[at].bits());
        assert_partitioned(options, &keys, &[at]);
    } else {
        options.sorter().partial_sort(&mut keys, at);
        assert_partitioned(options, &keys, &Vec::from_iter(0..at));
    }
    assert_same_keys(&keys, input);
}

pub fn select_many<K: Number>(options: Options, input: &[K], choices: &mut Choices) {
    let (mut keys, positions) = (input.to_vec(), choices.positions(20, input.len()));
    options.sorter().select_many(&mut keys, &positions);
    assert_partitioned(options, &keys, &positions);
    assert_same_keys(&keys, input);
}

pub fn segments<K: Number>(options: Options, input: &[K], choices: &mut Choices) {
    let (mut keys, offsets) = (input.to_vec(), choices.offsets(500, input.len()));
    // The keys before the first offset belong to no segment.
    call!(options, sort_segments, par_sort_segments(&mut keys, &offsets[1..]));
    options.assert_same("the head", &keys[..offsets[1]], &input[..offsets[1]]);
    for segment in offsets[1..].windows(2).map(|ends| ends[0]..ends[1]) {
        assert_sorted(options, &keys[segment.clone()], &input[segment]);
    }
}
