//! Finding the order that is already there, and sorting only the rest.
//!
//! The decisions are made here, once; a [`Worker`] does the passes, on one thread or on many.

use crate::engine::Engine;
use crate::kernels::{Dispatch, Order};

/// Below this, sorting is so quick that only a slice that is one whole run is worth knowing.
pub const LEN_MIN: usize = 256;
/// Sorting takes about as long as this many levels of merging.
const MERGES_PER_SORT: usize = 5;
/// With more runs than this, merging them is no faster than sorting.
pub const RUNS_MAX: usize = 1 << (MERGES_PER_SORT - 1);
/// A run shorter than this share of the slice ends the search for more.
const RUN_SHARE: usize = 4 * RUNS_MAX;
/// Pairs that a probe looks at. Random keys have at most two descents in 16 pairs once in 3 million.
const PROBE: usize = 16;
const PROBE_MISSES_MAX: usize = 2;

pub trait Worker<L: Dispatch> {
    fn engine(&self) -> &Engine<L>;
    /// The length of the longest prefix that is in `order`.
    fn run_len(&self, keys: &[L], order: Order<L>) -> usize;
    fn reverse(&self, keys: &mut [L]);
    fn merge(&mut self, keys: &mut [L], mid: usize);
    /// Sorts keys that seem to ascend but for scattered strays.
    fn sort_nearly_sorted(&mut self, keys: &mut [L]);
    fn sort_unordered(&mut self, keys: &mut [L]);
}

/// A look at a few keys, which random ones pass once in sixty times.
#[inline(always)]
pub fn may_be_one_run<L: Dispatch>(keys: &[L], order: Order<L>) -> bool {
    let rank = |at: usize| order.rank(keys[at]);
    let (a, b, c, d, e) = (rank(0), rank(1), rank(2), rank(3), rank(keys.len() - 1));
    ((a <= b) & (b <= c) & (c <= d) & (d <= e)) | ((a >= b) & (b >= c) & (c >= d) & (d >= e))
}

#[inline(never)]
pub fn sort<L: Dispatch>(worker: &mut impl Worker<L>, keys: &mut [L]) {
    let len = keys.len();
    let run_min = if len < LEN_MIN { len } else { (len / RUN_SHARE).max(PROBE) };
    let is_hopeless =
        (PROBE..LEN_MIN).contains(&len) && !may_be_one_run(keys, worker.engine().order);
    let first = if is_hopeless { 0 } else { take_run(worker, keys, run_min) };
    if first == len {
        return;
    } else if len < LEN_MIN {
        return worker.sort_unordered(keys);
    } else if first == 0 {
        return sort_rest(worker, keys);
    }

    let mut ends = [0; RUNS_MAX + 2];
    let (mut runs, mut run) = (0, first);
    while run > 0 {
        ends[runs + 1] = ends[runs] + run;
        runs += 1;
        run = if runs < RUNS_MAX { take_run(worker, &mut keys[ends[runs]..], run_min) } else { 0 };
    }
    let covered = ends[runs];
    if covered < len && !worth_keeping(covered, runs, len) {
        return sort_rest(worker, keys);
    }
    if covered < len {
        sort_rest(worker, &mut keys[covered..]);
        runs += 1;
        ends[runs] = len;
    }
    merge_runs(worker, keys, &ends[..=runs]);
}

/// Whether merging `runs` that cover part of `len` keys, and then the rest, beats sorting it all.
pub fn worth_keeping(covered: usize, runs: usize, len: usize) -> bool {
    let levels = runs.next_power_of_two().ilog2() as usize;
    covered > len / (MERGES_PER_SORT - levels)
}

/// The length of the leading run, now ascending; zero if it stops short of `min` keys.
fn take_run<L: Dispatch>(worker: &impl Worker<L>, keys: &mut [L], min: usize) -> usize {
    let order = worker.engine().order;
    let mut len = worker.run_len(keys, order);
    // A descending run may start with ties.
    let descends = len < keys.len() && keys[0] == keys[len - 1];
    if descends {
        len += worker.run_len(&keys[len..], order.reversed());
    }
    if len < min.min(keys.len()) {
        return 0;
    }
    if descends {
        worker.reverse(&mut keys[..len]);
    }
    len
}

/// Merges the runs between consecutive `ends`, balancing by length.
fn merge_runs<L: Dispatch>(worker: &mut impl Worker<L>, keys: &mut [L], ends: &[usize]) {
    let (start, end) = (ends[0], ends[ends.len() - 1]);
    if let Some(cut) =
        (1..ends.len() - 1).min_by_key(|&cut| ends[cut].abs_diff(start.midpoint(end)))
    {
        merge_runs(worker, keys, &ends[..=cut]);
        merge_runs(worker, keys, &ends[cut..]);
        worker.merge(&mut keys[start..end], ends[cut] - start);
    }
}

/// Sorts keys that do not start with a long run, but may end with one or be nearly in order.
fn sort_rest<L: Dispatch>(worker: &mut impl Worker<L>, keys: &mut [L]) {
    let (len, order) = (keys.len(), worker.engine().order);
    if len < LEN_MIN {
        return worker.sort_unordered(keys);
    }
    let near = &keys[len - len / 4..][..=PROBE];
    let (falls, rises) = (descents(near.iter(), order), descents(near.iter(), order.reversed()));
    if falls.min(rises) > PROBE_MISSES_MAX {
        return worker.sort_unordered(keys);
    }
    // Neighbours are in order. Keys far apart tell a trend from a sawtooth or from one common value.
    let far = keys.iter().step_by(len / (PROBE + 1)).take(PROBE + 1);
    if falls <= PROBE_MISSES_MAX
        && descents(far.clone(), order.reversed()) >= PROBE - PROBE_MISSES_MAX
    {
        worker.sort_nearly_sorted(keys);
    } else if rises <= PROBE_MISSES_MAX && descents(far, order) >= PROBE - PROBE_MISSES_MAX {
        worker.reverse(keys);
        worker.sort_nearly_sorted(keys);
    } else if let Some(start) = sorted_tail(worker, keys) {
        worker.sort_unordered(&mut keys[..start]);
        worker.merge(keys, start);
    } else {
        worker.sort_unordered(keys);
    }
}

fn descents<'a, L: Dispatch>(keys: impl Iterator<Item = &'a L> + Clone, order: Order<L>) -> usize {
    keys.clone().zip(keys.skip(1)).filter(|&(&a, &b)| order.rank(b) < order.rank(a)).count()
}

/// Roughly where an ascending tail starts, if it is long enough to keep.
fn sorted_tail<L: Dispatch>(worker: &impl Worker<L>, keys: &[L]) -> Option<usize> {
    let (len, order) = (keys.len(), worker.engine().order);
    let stride = len / RUN_SHARE;
    let mut start = len - 1;
    while start >= stride && worker.run_len(&keys[start - stride..=start], order) > stride {
        start -= stride;
    }
    worth_keeping(len - start, 1, len).then_some(start)
}
