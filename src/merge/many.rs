//! Merging any number of sorted runs.
//!
//! A pivot cuts every run in two, again and again, until the parts of all runs make a *slab* that fits
//! in the cache. So each key comes from memory once. A slab of few runs is merged pair by pair. One of
//! many is copied and sorted, which takes the same time however many they are.

use crate::base::engine::Engine;
use crate::base::worker::{Worker, cutoff};
use crate::kernels::Dispatch;
use crate::passes::merge::{merge, merge_one_job};
use crate::plan::budget::is_most;
use crate::plan::limits::Limits;
use crate::plan::positions::positions;
use crate::plan::sample::{Sample, SampleRoom};
use crate::sort::merge_cost;
use crate::sort::width::Width;
use std::hint::select_unpredictable;

/// A slab and its buffer stay in the L2 cache.
const SLAB_BYTES: usize = cutoff(256 << 10);
/// Cutting a run costs a binary search in memory. Where more runs than this overlap, sorting them all
/// at once is quicker.
const CUT_RUNS_MAX: usize = 64;
/// Sorting a slab takes about as long as merging two runs for each lane of a vector, within these bounds.
const MERGED_RUNS_MIN: usize = 8;
const MERGED_RUNS_MAX: usize = 16;
/// The median of this many keys is a good enough pivot.
const PIVOT_SAMPLE: usize = 32;

/// If the runs are not sorted, `out` is some permutation of their keys.
pub fn merge_many<L: Width>(
    engine: &Engine<L>,
    worker: &mut Worker,
    mut runs: Vec<&[L]>,
    out: &mut [L],
) {
    runs.retain(|run| !run.is_empty());
    // Keys that can be counted are sorted sooner than even a few runs are merged.
    let levels = runs.len().min(MERGED_RUNS_MIN).next_power_of_two().ilog2() as f64;
    let limits = &Limits::new(engine, worker);
    let longest = runs.iter().copied().max_by_key(|run| run.len()).unwrap_or_default();
    if merge_cost::beats_sorting(engine, limits, (longest, out.len()), levels, 0.0) {
        merge_slabs(engine, worker, runs, out);
    } else {
        concatenate(worker, &runs, out);
        L::sort_with(engine, worker, out);
    }
}

pub fn concatenate<L: Dispatch>(worker: &mut Worker, runs: &[&[L]], mut out: &mut [L]) {
    if out.len() <= worker.job_len::<L>() {
        for run in runs {
            out.split_off_mut(..run.len())
                .expect("the output has room for all runs")
                .copy_from_slice(run);
        }
    } else if let [run] = runs {
        worker.for_each_part(out, |part, start| part.copy_from_slice(&run[start..][..part.len()]));
    } else {
        let (left, right) = runs.split_at(runs.len() / 2);
        let (low, high) = out.split_at_mut(left.iter().map(|run| run.len()).sum());
        worker.join(
            |worker| concatenate(worker, left, low),
            |worker| concatenate(worker, right, high),
        );
    }
}

/// No run is empty.
fn merge_slabs<L: Width>(
    engine: &Engine<L>,
    worker: &mut Worker,
    mut runs: Vec<&[L]>,
    out: &mut [L],
) {
    let len = out.len();
    if runs.windows(2).all(|pair| !engine.is_less(pair[1][0], pair[0][pair[0].len() - 1])) {
        return concatenate(worker, &runs, out);
    } else if let [a, b] = runs[..] {
        return merge(engine, worker, a, b, out);
    } else if len <= (SLAB_BYTES / size_of::<L>()).max(PIVOT_SAMPLE) {
        return merge_slab(engine, worker, &runs, out);
    }
    let pivot = sampled_median(engine, &runs, len);
    let straddles =
        |run: &&&[L]| !engine.is_less(pivot, run[0]) && !engine.is_less(run[run.len() - 1], pivot);
    if runs.iter().filter(straddles).nth(CUT_RUNS_MAX).is_some() {
        return merge_slab(engine, worker, &runs, out);
    }
    // Copies of the pivot may go either way. They fill up the lower side to half, if there are enough.
    let mut lower = parts_below(engine, &runs, pivot);
    let mut lower_len: usize = lower.iter().map(|run| run.len()).sum();
    for (low, run) in
        lower.iter_mut().zip(&runs).filter(|(low, run)| run.get(low.len()) == Some(&pivot))
    {
        let copies = run[low.len()..]
            .partition_point(|&key| key == pivot)
            .min((len / 2).saturating_sub(lower_len));
        *low = &run[..low.len() + copies];
        lower_len += copies;
    }
    if is_most(lower_len.max(len - lower_len), len) {
        return merge_slab(engine, worker, &runs, out);
    }
    runs.iter_mut().zip(&lower).for_each(|(run, low)| *run = &run[low.len()..]);
    for side in [&mut lower, &mut runs] {
        side.retain(|run| !run.is_empty());
    }
    let (low, high) = out.split_at_mut(lower_len);
    worker.join(
        |worker| merge_slabs(engine, worker, lower, low),
        |worker| merge_slabs(engine, worker, runs, high),
    );
}

/// The keys of each run that are less than `pivot`. The binary searches take their steps in turns, so that
/// they wait for memory together.
fn parts_below<'a, L: Dispatch>(engine: &Engine<L>, runs: &[&'a [L]], pivot: L) -> Vec<&'a [L]> {
    let mut stretches = Vec::from_iter(runs.iter().map(|run| (0, run.len())));
    let longest = runs.iter().map(|run| run.len()).max().unwrap_or(0);
    for _ in 0..longest.next_power_of_two().ilog2() {
        for ((start, len), run) in stretches.iter_mut().zip(runs) {
            let middle = *start + *len / 2;
            let rest = *len - *len / 2;
            *start = select_unpredictable(engine.is_less(run[middle], pivot), middle, *start);
            *len = rest;
        }
    }
    let below = |(&(last, _), run): (&(usize, usize), &&'a [L])| {
        &run[..last + usize::from(engine.is_less(run[last], pivot))]
    };
    stretches.iter().zip(runs).map(below).collect()
}

fn sampled_median<L: Dispatch>(engine: &Engine<L>, runs: &[&[L]], len: usize) -> L {
    // The positions mostly ascend, so the search for each one's run goes on from the last.
    let mut run = 0;
    let mut run_start = 0;
    let drawn = positions(len, PIVOT_SAMPLE, 0).map(|at| {
        while at < run_start {
            run_start -= runs[run - 1].len();
            run -= 1;
        }
        while at >= run_start + runs[run].len() {
            run_start += runs[run].len();
            run += 1;
        }
        runs[run][at - run_start]
    });
    Sample::of(engine, drawn, &mut SampleRoom::new()).keys[PIVOT_SAMPLE / 2]
}

fn merge_slab<L: Width>(engine: &Engine<L>, worker: &mut Worker, runs: &[&[L]], out: &mut [L]) {
    if out.len() > engine.resort_max()
        && runs.len() <= (2 * engine.kernels.lanes()).clamp(MERGED_RUNS_MIN, MERGED_RUNS_MAX)
        && let Some(buffer) = worker.scratch.filled(out.len(), L::ZERO)
    {
        return merge_pairwise(engine, runs, out, buffer);
    }
    concatenate(worker, runs, out);
    match runs.len() <= MERGED_RUNS_MIN {
        true => L::sort_with(engine, worker, out),
        false => L::sort_unordered(engine, worker, out),
    }
}

/// Merges two runs or more. Each level writes to the place that the level below has read.
fn merge_pairwise<L: Dispatch>(engine: &Engine<L>, runs: &[&[L]], out: &mut [L], buffer: &mut [L]) {
    fn merged<'a, L: Dispatch>(
        engine: &Engine<L>,
        runs: &[&'a [L]],
        out: &'a mut [L],
        buffer: &mut [L],
    ) -> &'a [L] {
        if let [only] = runs {
            return only;
        }
        merge_pairwise(engine, runs, out, buffer);
        out
    }
    let (left, right) = runs.split_at(runs.len() / 2);
    let mid = left.iter().map(|run| run.len()).sum();
    let (for_left, for_right) = buffer.split_at_mut(mid);
    let a = merged(engine, left, for_left, &mut out[..mid]);
    let b = merged(engine, right, for_right, &mut out[mid..]);
    merge_one_job(engine, a, b, out);
}
