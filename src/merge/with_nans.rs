//! The merges with NaNs at one end. They cut their runs into stretches, in each of which the total order
//! holds or all keys tie.

use super::many;
use crate::base::engine::Engine;
use crate::base::moves::rotate_left;
use crate::base::nans::NanRule;
use crate::base::worker::Worker;
use crate::kernels::Dispatch;
use crate::passes::merge;
use crate::scalar::rotation_merge::Cut;
use crate::sort::width::Width;

/// The stretches of a merge, by their last rank, and whether their keys can differ without a tie.
fn stretches<L: Dispatch>(rule: NanRule<L>) -> [(L, bool); 5] {
    let nans_first = rule.numbers.lo.minus(1);
    [
        (nans_first, false),
        (!L::ZERO, true),
        (L::ZERO, false),
        (rule.numbers.hi, true),
        (L::MAX, false),
    ]
}

/// How many keys of `run` belong to the stretch that ends at `last`.
fn stretch_len<L: Dispatch>(rule: NanRule<L>, run: &[L], last: L) -> usize {
    run.partition_point(|&key| rule.rank(key) <= last)
}

/// A stable merge: of keys that tie, those of `a` come first.
pub fn merge<L: Dispatch>(
    rule: NanRule<L>,
    worker: &mut Worker,
    engine: &Engine<L>,
    mut a: &[L],
    mut b: &[L],
    mut out: &mut [L],
) {
    for (last, ordered) in stretches(rule) {
        let (from_a, from_b, part);
        (from_a, a) = a.split_at(stretch_len(rule, a, last));
        (from_b, b) = b.split_at(stretch_len(rule, b, last));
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
pub fn merge_many<L: Width>(
    rule: NanRule<L>,
    worker: &mut Worker,
    engine: &Engine<L>,
    mut runs: Vec<&[L]>,
    mut out: &mut [L],
) {
    for (last, ordered) in stretches(rule) {
        let parts: Vec<&[L]> = runs
            .iter_mut()
            .filter_map(|run| run.split_off(..stretch_len(rule, run, last)))
            .collect();
        let part;
        (part, out) = out.split_at_mut(parts.iter().map(|part| part.len()).sum());
        match ordered {
            true => many::merge_many(engine, worker, parts, part),
            false => many::concatenate(worker, &parts, part),
        }
    }
}

pub fn merge_in_place<L: Dispatch>(
    rule: NanRule<L>,
    worker: &mut Worker,
    engine: &Engine<L>,
    mut keys: &mut [L],
    mut mid: usize,
) {
    for (last, ordered) in stretches(rule) {
        let cut = Cut {
            left: stretch_len(rule, &keys[..mid], last),
            mid,
            right: stretch_len(rule, &keys[mid..], last),
        };
        let stretch;
        [stretch, (keys, mid)] = cut.apply(keys, |inner, by| rotate_left(worker, inner, by));
        if ordered {
            merge::merge_in_place(engine, worker, stretch.0, stretch.1);
        }
    }
}
