//! Merges that divide by binary search until the parts are worth one job.

use super::{cutoff, moves};
use crate::engine::Engine;
use crate::kernels::{Dispatch, Scratch};
use crate::merge as serial;
use crate::scalar::rotation_merge::{cut, cut_runs};

/// Merging takes about a nanosecond a key, so this many are worth a job.
const JOB_MIN: usize = cutoff(32_768);
/// Jobs for each thread, so that one that falls behind can be relieved.
const JOBS_PER_THREAD: usize = 4;

fn job_len(len: usize, jobs_per_thread: usize) -> usize {
    len.div_ceil(jobs_per_thread * rayon::current_num_threads()).max(JOB_MIN)
}

pub fn merge<L: Dispatch>(engine: &Engine<L>, a: &[L], b: &[L], out: &mut [L]) {
    merge_jobs(engine, a, b, out, job_len(out.len(), JOBS_PER_THREAD));
}

fn merge_jobs<L: Dispatch>(engine: &Engine<L>, a: &[L], b: &[L], out: &mut [L], job: usize) {
    if out.len() <= job {
        return serial::merge(engine, a, b, out);
    }
    let cut = cut_runs(a, b, &mut |a, b| engine.is_less(*a, *b));
    let (a, b, out) =
        (a.split_at(cut.left), b.split_at(cut.right), out.split_at_mut(cut.left + cut.right));
    rayon::join(
        || merge_jobs(engine, a.0, b.0, out.0, job),
        || merge_jobs(engine, a.1, b.1, out.1, job),
    );
}

pub fn merge_in_place<L: Dispatch>(engine: &Engine<L>, keys: &mut [L], mid: usize) {
    // Each halving costs a rotation, so there are only as many jobs as threads, give or take a cut.
    let job = job_len(keys.len(), 1);
    merge_jobs_in_place(engine, keys, mid, job + job / 4);
}

fn merge_jobs_in_place<L: Dispatch>(engine: &Engine<L>, keys: &mut [L], mid: usize, job: usize) {
    let Some((keys, mid)) = serial::overlap(engine, keys, mid) else {
        return;
    };
    if keys.len() <= job {
        return serial::merge_in_place(engine, keys, mid, &mut Scratch::new());
    }
    let [low, high] =
        cut(keys, mid, &mut |a, b| engine.is_less(*a, *b)).apply(keys, moves::rotate_left);
    rayon::join(
        || merge_jobs_in_place(engine, low.0, low.1, job),
        || merge_jobs_in_place(engine, high.0, high.1, job),
    );
}
