//! Finding the order that is already there, and sorting only the rest.
//!
//! A *run* is a stretch of keys in order. A *descent* is a key that is less than the one before it.

use super::driver::sort_unordered;
use super::{merge_cost, strays};
use crate::base::engine::Engine;
use crate::base::moves::reverse;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Order, Switch};
use crate::passes::merge::merge_in_place;
use crate::passes::scan::run_len;
use crate::plan::limits::Limits;

/// Below this, sorting is so quick that only a slice that is one whole run is worth knowing.
pub const LEN_MIN: usize = 2048;
/// With more runs than this, merging them is no faster than sorting.
pub const RUNS_MAX: usize = 16;
/// A run shorter than this share of the slice ends the search for more.
const RUN_SHARE: usize = 4 * RUNS_MAX;
/// Pairs that a probe looks at. Random keys have at most two descents in 16 pairs once in 3 million.
const PROBE: usize = 16;
const PROBE_MISSES_MAX: usize = 2;

/// Whether five keys or more are one run, which then ascends.
#[inline]
pub fn take_whole_run<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
) -> bool {
    // Random keys pass this look once in sixty times.
    let [a, b, c, d, e] = [0, 1, 2, 3, keys.len() - 1].map(|at| engine.order.rank(keys[at]));
    let may_be_one_run =
        ((a <= b) & (b <= c) & (c <= d) & (d <= e)) | ((a >= b) & (b >= c) & (c >= d) & (d >= e));
    may_be_one_run && take_run(engine, worker, keys, keys.len()) == keys.len()
}

/// Sorts five keys or more, if they have order that is worth keeping. Otherwise it returns false, with the same keys in some order.
#[inline(never)]
pub fn keep_order<L: Dispatch>(engine: &Engine<L>, worker: &mut Worker, keys: &mut [L]) -> bool {
    let len = keys.len();
    // Bytes are counted as quickly as their runs are found.
    if len < LEN_MIN || L::BITS == 8 {
        return take_whole_run(engine, worker, keys);
    }
    // A nearly constant column has long runs too, but one pass sets its few other keys aside.
    if [len / 3, len / 2, len - len / 4].iter().all(|&at| keys[at] == keys[len / 8]) {
        return run_len(engine, worker, keys) == len;
    }
    let mut ends = [0; RUNS_MAX + 1];
    let mut runs = 0;
    while runs < RUNS_MAX && ends[runs] < len {
        match take_run(engine, worker, &mut keys[ends[runs]..], (len / RUN_SHARE).max(PROBE)) {
            0 => break,
            run => (ends[runs + 1], runs) = (ends[runs] + run, runs + 1),
        }
    }
    let covered = ends[runs];
    let ends = &ends[..=runs];
    if runs == 1 && covered == len {
        return true;
    } else if runs == 0 || !Switch::Runs.is_on() || !is_worth_merging(engine, worker, keys, ends) {
        return keep_order_without_head(engine, worker, keys);
    }
    merge_runs(engine, worker, keys, ends);
    if covered < len {
        if !keep_order_without_head(engine, worker, &mut keys[covered..]) {
            sort_unordered(engine, worker, &mut keys[covered..]);
        }
        merge(engine, worker, keys, covered);
    }
    true
}

/// The length of the leading run, now ascending; zero if it stops short of `min` keys.
#[inline(never)]
fn take_run<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    min: usize,
) -> usize {
    let mut len = run_len(engine, worker, keys);
    // A descending run may start with ties.
    let descends = len < keys.len() && keys[0] == keys[len - 1];
    if descends {
        len += run_len(&engine.with_order(engine.order.reversed()), worker, &keys[len..]);
    }
    if len < min.min(keys.len()) {
        return 0;
    }
    if descends {
        reverse(worker, &mut keys[..len]);
    }
    len
}

/// Whether to keep the runs between consecutive `ends`, and sort only the keys outside them.
fn is_worth_merging<L: Dispatch>(
    engine: &Engine<L>,
    worker: &Worker,
    keys: &[L],
    ends: &[usize],
) -> bool {
    let limits = &Limits::new(engine, worker);
    let len = keys.len();
    let covered = ends[ends.len() - 1] - ends[0];
    let last_merge =
        if covered < len { merge_cost::of_merge(limits, covered, len - covered) } else { 0.0 };
    let cost = merge_cost::of_runs(engine, limits, keys, ends) + last_merge;
    let unsorted = (len - covered) as f64 / len as f64;
    merge_cost::beats_sorting(engine, limits, (keys, len), cost / len as f64, unsorted)
}

fn merge_runs<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    ends: &[usize],
) {
    if let Some(cut) = merge_cost::middle_end(ends) {
        merge_runs(engine, worker, keys, &ends[..=cut]);
        merge_runs(engine, worker, keys, &ends[cut..]);
        merge(engine, worker, &mut keys[ends[0]..ends[ends.len() - 1]], ends[cut] - ends[0]);
    }
}

fn merge<L: Dispatch>(engine: &Engine<L>, worker: &mut Worker, keys: &mut [L], mid: usize) {
    trace::record("Merge");
    merge_in_place(engine, worker, keys, mid);
}

/// [`keep_order`] for keys that do not start with runs worth keeping, but may end with one or be nearly in order.
fn keep_order_without_head<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
) -> bool {
    let len = keys.len();
    let order = engine.order;
    if len < LEN_MIN {
        return false;
    }
    let near = &keys[len - len / 4..][..=PROBE];
    let falls = descents(near.iter(), order);
    let rises = descents(near.iter(), order.reversed());
    if falls.min(rises) > PROBE_MISSES_MAX {
        return false;
    }
    // Neighbours are in order. Keys far apart tell a trend from a sawtooth or from one common value.
    let far = keys.iter().step_by(len / (PROBE + 1)).take(PROBE + 1);
    let trend = |order: Order<L>| {
        Switch::Strays.is_on()
            && descents(far.clone(), order.reversed()) >= PROBE - PROBE_MISSES_MAX
    };
    if falls <= PROBE_MISSES_MAX && trend(order) {
        strays::sort_nearly_sorted(engine, worker, keys)
    } else if rises <= PROBE_MISSES_MAX && trend(order.reversed()) {
        reverse(worker, keys);
        strays::sort_nearly_sorted(engine, worker, keys)
    } else if !Switch::LastRun.is_on() {
        false
    } else {
        let start = start_of_last_run(engine, worker, keys);
        if len - start <= len / RUNS_MAX || !is_worth_merging(engine, worker, keys, &[start, len]) {
            return false;
        }
        sort_unordered(engine, worker, &mut keys[..start]);
        merge(engine, worker, keys, start);
        true
    }
}

#[inline(never)]
fn descents<'a, L: Dispatch>(keys: impl Iterator<Item = &'a L> + Clone, order: Order<L>) -> usize {
    keys.clone().zip(keys.skip(1)).filter(|&(&a, &b)| order.rank(b) < order.rank(a)).count()
}

/// A position from which the keys ascend, at most a stride after the first such.
fn start_of_last_run<L: Dispatch>(engine: &Engine<L>, worker: &mut Worker, keys: &[L]) -> usize {
    let stride = keys.len() / RUN_SHARE;
    let mut start = keys.len() - 1;
    while start >= stride && run_len(engine, worker, &keys[start - stride..=start]) > stride {
        start -= stride;
    }
    start
}
