//! Whether order that is already there is worth keeping: rough costs of merging it, and of sorting
//! without regard to it.
//!
//! Costs are for one key, in *levels*. A level is one merge of two runs that fit in the cache.

use crate::base::engine::Engine;
use crate::kernels::{Bounds, Dispatch, Survey};
use crate::plan::limits::Limits;
use crate::plan::sample::{Sample, SampleRoom};

/// Sorting keys that fit in the cache, and keys that must be distributed first.
const SORT: f64 = 5.0;
const LONG_SORT: f64 = 6.0;
/// Counting is scalar and merging is not, so these costs grow with the lanes: for a counting sort,
const COUNT_PER_LANE: f64 = 0.17;
/// and for a hash table.
const TALLY_PER_LANE: f64 = 0.3;
/// Moving a key without comparing it, for each byte of a vector.
const MOVE_PER_VECTOR_BYTE: f64 = 1.0 / 128.0;
/// A merge moves a long run in whole stretches, and compares about this many keys for each key of a
/// much shorter one.
const COMPARED_PER_KEY: usize = 4;
/// Starting and ending a merge cost as much as this many vectors of keys do.
const START_VECTORS: usize = 50;
/// Below this a sample costs more than a wrong choice.
const SAMPLE_MIN: usize = 768;

/// Whether sorting `len` keys, of which `keys` are typical, would cost more than `cost` and sorting
/// the share `unsorted` of them.
pub fn beats_sorting<L: Dispatch>(
    engine: &Engine<L>,
    limits: &Limits<L>,
    (keys, len): (&[L], usize),
    cost: f64,
    unsorted: f64,
) -> bool {
    let lanes = limits.lanes as f64;
    let beats = |sorting: f64| cost <= sorting * (1.0 - unsorted);
    if beats(COUNT_PER_LANE * lanes) {
        return true;
    } else if !beats(if len < limits.distribution_min(false) { SORT } else { LONG_SORT })
        || limits.count_pays(Survey::of_bounds(Bounds::ALL), len)
    {
        return false;
    } else if keys.len() < SAMPLE_MIN || len <= limits.short_max {
        return true;
    }
    let room = &mut SampleRoom::new();
    let sample = Sample::draw(engine, keys, 0, room);
    // With fewer copies than beat a leaf, a tally takes far longer than is reckoned here. A common key beside
    // them looks like a long tail, but one partition takes it away. Halves that fit the networks are not tallied.
    let is_few = |distinct| {
        len > 2 * limits.short_max
            && distinct <= limits.tallied_max(len)
            && limits.tally_beats_leaf(distinct, len)
    };
    !limits.count_pays(sample.survey(), len)
        && (beats(TALLY_PER_LANE * lanes) || !sample.variety(len).distinct.is_some_and(is_few))
}

/// The cost of merging runs of `a` and `b` keys in place, for all their keys together.
pub fn of_merge<L>(limits: &Limits<L>, a: usize, b: usize) -> f64 {
    let len = a + b;
    let shorter = a.min(b);
    // Until the shorter run fits the scratch, each halving takes a rotation.
    let rotations = (shorter * size_of::<L>()).div_ceil(limits.scratch_bytes.max(1 << 10));
    let moves = 1 + rotations.next_power_of_two().ilog2();
    let compared = len.min(COMPARED_PER_KEY * shorter);
    let moved = (len * moves as usize - compared) as f64;
    let start = shorter.min(1) * START_VECTORS * limits.lanes;
    let vector_bytes = (limits.lanes * size_of::<L>()) as f64;
    (start + compared) as f64 + moved * vector_bytes * MOVE_PER_VECTOR_BYTE
}

/// Where the merges of the runs between consecutive `ends` divide: balanced by length.
pub fn middle_end(ends: &[usize]) -> Option<usize> {
    let middle = ends[0].midpoint(ends[ends.len() - 1]);
    (1..ends.len() - 1).min_by_key(|&cut| ends[cut].abs_diff(middle))
}

/// The cost of merging those runs, for all their keys together. Keys that lie outside the range of
/// the other side of a merge stay where they are, and cost nothing.
pub fn of_runs<L: Dispatch>(
    engine: &Engine<L>,
    limits: &Limits<L>,
    keys: &[L],
    ends: &[usize],
) -> f64 {
    let Some(cut) = middle_end(ends) else {
        return 0.0;
    };
    let left = &ends[..=cut];
    let right = &ends[cut..];
    let rank = |key: &L| engine.order.rank(*key);
    let right_least =
        ends[cut..ends.len() - 1].iter().map(|&start| rank(&keys[start])).fold(L::MAX, L::min);
    let left_greatest = left[1..].iter().map(|&end| rank(&keys[end - 1])).fold(L::MIN, L::max);
    // Most runs overlap most of the way, which their middle key shows without a search.
    let of_left = |run: &[L]| match rank(&run[run.len() / 2]) > right_least {
        true => run.len(),
        false => run.len() - run.partition_point(|key| rank(key) <= right_least),
    };
    let of_right = |run: &[L]| match rank(&run[run.len() / 2]) < left_greatest {
        true => run.len(),
        false => run.partition_point(|key| rank(key) < left_greatest),
    };
    let a = left.windows(2).map(|run| of_left(&keys[run[0]..run[1]])).sum();
    let b = right.windows(2).map(|run| of_right(&keys[run[0]..run[1]])).sum();
    of_merge(limits, a, b)
        + of_runs(engine, limits, keys, left)
        + of_runs(engine, limits, keys, right)
}
