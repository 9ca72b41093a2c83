//! Merging two sorted runs, into a separate output or in place.

use crate::base::engine::Engine;
use crate::base::moves;
use crate::base::worker::{Worker, cutoff};
use crate::kernels::{Dispatch, Runs, gallop};
use crate::scalar::rotation_merge::{cut, cut_runs};

/// Merging takes about a nanosecond a key, so this many are worth a job.
const JOB_MIN: usize = cutoff(32_768);
/// Jobs for each thread, so that one that falls behind can be relieved.
const JOBS_PER_THREAD: usize = 4;

fn job_len(worker: &Worker, len: usize, jobs_per_thread: usize) -> usize {
    if worker.is_alone() {
        len
    } else {
        len.div_ceil(jobs_per_thread * worker.threads()).max(JOB_MIN)
    }
}

pub fn merge<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    a: &[L],
    b: &[L],
    out: &mut [L],
) {
    merge_jobs(engine, worker, (a, b), out, job_len(worker, out.len(), JOBS_PER_THREAD));
}

/// Divides by binary search until the parts are one job each.
fn merge_jobs<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    (a, b): (&[L], &[L]),
    out: &mut [L],
    job: usize,
) {
    if out.len() <= job {
        return merge_one_job(engine, a, b, out);
    }
    let cut = cut_runs(a, b, &mut |a, b| engine.is_less(*a, *b));
    let a = a.split_at(cut.left);
    let b = b.split_at(cut.right);
    let out = out.split_at_mut(cut.left + cut.right);
    worker.join(
        |worker| merge_jobs(engine, worker, (a.0, b.0), out.0, job),
        |worker| merge_jobs(engine, worker, (a.1, b.1), out.1, job),
    );
}

pub fn merge_one_job<L: Dispatch>(engine: &Engine<L>, a: &[L], b: &[L], out: &mut [L]) {
    let order = engine.order;
    // Whichever run starts first is copied up to the start of the other.
    let (a, b) = match (a.first(), b.first()) {
        (Some(&x), Some(&y)) if order.rank(y) < order.rank(x) => (b, a),
        _ => (a, b),
    };
    let ahead = b.first().map_or(0, |&first| gallop(a, |key| order.rank(key) <= order.rank(first)));
    out[..ahead].copy_from_slice(&a[..ahead]);
    engine.kernels.merge(Runs::apart(&a[ahead..], b, &mut out[ahead..]), order);
}

/// Drops the keys at each end that are already in place. Returns the rest and its `mid`, if any.
fn overlap<'a, L: Dispatch>(
    engine: &Engine<L>,
    keys: &'a mut [L],
    mid: usize,
) -> Option<(&'a mut [L], usize)> {
    let rank = |key: &L| engine.order.rank(*key);
    let (left, right) = keys.split_at(mid);
    let left_last = rank(left.last()?);
    let right_first = rank(right.first()?);
    let start = left.partition_point(|key| rank(key) <= right_first);
    let end = mid + right.partition_point(|key| rank(key) < left_last);
    (start < mid && mid < end).then(|| (&mut keys[start..end], mid - start))
}

pub fn merge_in_place<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    mid: usize,
) {
    // Each halving costs a rotation, so there are only as many jobs as threads, give or take a cut.
    let job = job_len(worker, keys.len(), 1);
    merge_jobs_in_place(engine, worker, (keys, mid), job + job / 4);
}

/// Divides by rotation until the parts are one job each, and one run of each fits the scratch.
fn merge_jobs_in_place<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    (keys, mid): (&mut [L], usize),
    job: usize,
) {
    let Some((keys, mid)) = overlap(engine, keys, mid) else {
        return;
    };
    let len = keys.len();
    if !engine.is_less(keys[0], keys[len - 1]) {
        return moves::rotate_left(worker, keys, mid);
    } else if len <= engine.resort_max() {
        return engine.sort_short(keys);
    } else if len <= job && merge_through_scratch(engine, worker, keys, mid) {
        return;
    }
    let [low, high] =
        cut(keys, mid, &mut |a, b| engine.is_less(*a, *b)).apply(keys, |inner, by| {
            if len <= job { inner.rotate_left(by) } else { moves::rotate_left(worker, inner, by) }
        });
    worker.join_if(
        len > job,
        |worker| merge_jobs_in_place(engine, worker, low, job),
        |worker| merge_jobs_in_place(engine, worker, high, job),
    );
}

/// Returns false, with `keys` unchanged, if neither run fits the scratch.
fn merge_through_scratch<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &mut [L],
    mid: usize,
) -> bool {
    if let Some(left) = worker.scratch.copy_of(&keys[..mid]) {
        engine.kernels.merge(Runs::overlapping(left, keys), engine.order);
    } else if let Some(right) = worker.scratch.copy_of(&keys[mid..]) {
        // Equal keys have equal bits, so the runs may change places.
        keys.copy_within(..mid, right.len());
        engine.kernels.merge(Runs::overlapping(right, keys), engine.order);
    } else {
        return false;
    }
    true
}
