//! Each step is reached, and is right.

use super::map::sample_len;
use crate::base::trace;
use crate::common::checks::Options;
use crate::common::patterns::{generate, rng};
use crate::plan::positions::positions;
use crate::record_checks::check_records;
use crate::{Isa, sort_unstable_by_key};

#[test]
fn every_step_is_reached_and_is_right() {
    let rng = &mut rng(1);
    let columns: [(&str, Vec<i64>); 6] = [
        ("Turn", generate("desc-ties", 9000, rng)),
        ("Rotate", Vec::from_iter((0..9000).map(|at| (at + 700) % 9000))),
        ("Strays", generate("sort99", 9000, rng)),
        ("Strays", Vec::from_iter((0..9000).map(|at| if at % 500 == 9 { 4000 - at } else { 0 }))),
        ("DistributeRecords", generate("random", 80_000, rng)),
        ("DistributeRecords", generate("powers", 80_000, rng)),
    ];
    for (step, keys) in columns {
        trace::take();
        sort_unstable_by_key(&mut keys.clone(), |&key| key);
        let taken = trace::take();
        assert!(taken.contains(step), "{step} is not among {taken:?}");
        check_records::<i64, 0>(Options::plain(Isa::detect()), step, &keys, 100);
    }
}

/// The rows that each sample reads get lesser keys than all the others, so those stay together in the last bucket.
#[test]
fn keys_that_mislead_every_sample_cost_only_a_few_levels() {
    const LEN: usize = 80_000;
    let mut keys: Vec<i64> = generate::<u32>("random", LEN, &mut rng(2))
        .iter()
        .map(|&key| (1 << 40) + i64::from(key))
        .collect();
    let mut left = Vec::from_iter(0..LEN);
    let mut next = 0;
    for misses in 0..5 {
        for at in positions(left.len(), sample_len(32), misses) {
            keys[left[at]] = next;
            next += 1;
        }
        // The greatest few share the last bucket.
        left.retain(|&row| keys[row] >= next - 8);
    }
    let mut calls = 0;
    let mut sorted = keys.clone();
    trace::take();
    sort_unstable_by_key(&mut sorted, |&key| (calls += 1, key).1);
    assert!(trace::take().contains("EvenBuckets") && calls < 10 * LEN, "{calls} calls");
    check_records::<i64, 0>(Options::plain(Isa::detect()), "misleading", &keys, 100);
}
