//! The generic sorts on rayon.

use super::pdqsort::{self, Task};
use super::{buffered_merge, quadsort, rotation_merge};
use crate::parallel::{cutoff, moves, partition};

/// Comparison sorts take tens of nanoseconds a value, so this many are worth a job.
const JOB_MIN: usize = cutoff(2048);
/// A leaf and its buffer should fit in the L2 cache together.
const BUFFER_BYTES: usize = 256 << 10;

pub fn pdqsort<T: Send + Sync>(values: &mut [T], is_less: &(impl Fn(&T, &T) -> bool + Sync)) {
    if values.len() <= JOB_MIN || size_of::<T>() == 0 || rayon::current_num_threads() == 1 {
        return pdqsort::sort(values, &mut &is_less);
    }
    let share = values.len().div_ceil(rayon::current_num_threads());
    // Jobs are spawned, not joined, so no thread steals work while it has a partition on its stack.
    rayon::scope(|scope| run(scope, Task::whole(values), share, is_less));
}

/// A task gets a thread for each `share` of its values.
fn run<'a, T: Send + Sync, F: Fn(&T, &T) -> bool + Sync>(
    scope: &rayon::Scope<'a>,
    mut task: Task<'a, T>,
    share: usize,
    mut is_less: &'a F,
) {
    while task.values.len() > JOB_MIN {
        let parts = task.step(&mut is_less, |values, pivot, equal, &mut is_less| {
            let workers = (values.len() + share / 2) / share;
            partition::partition(values, workers, |block| {
                pdqsort::partition(block, pivot, equal, &mut { is_less })
            })
        });
        let Some([shorter, longer]) = parts else {
            return;
        };
        scope.spawn(move |scope| run(scope, longer, share, is_less));
        task = shorter;
    }
    task.run(&mut is_less);
}

fn buffer_len<T>() -> usize {
    cutoff(BUFFER_BYTES) / size_of::<T>()
}

pub fn merge_sort<T: Send>(values: &mut [T], is_less: &(impl Fn(&T, &T) -> bool + Sync)) {
    if size_of::<T>() == 0 {
        return;
    }
    let share = || values.len().div_ceil(rayon::current_num_threads());
    let leaf =
        if values.len() <= JOB_MIN { JOB_MIN } else { buffer_len::<T>().min(share()).max(JOB_MIN) };
    sort_halves(values, leaf, is_less);
}

fn sort_halves<T: Send>(values: &mut [T], leaf: usize, is_less: &(impl Fn(&T, &T) -> bool + Sync)) {
    if values.len() <= leaf {
        return quadsort::sort_within(values, buffer_len::<T>(), &mut &is_less);
    }
    let mid = values.len() / 2;
    let (left, right) = values.split_at_mut(mid);
    rayon::join(|| sort_halves(left, leaf, is_less), || sort_halves(right, leaf, is_less));
    merge(values, mid, leaf, is_less);
}

fn merge<T: Send>(
    values: &mut [T],
    mid: usize,
    leaf: usize,
    is_less: &(impl Fn(&T, &T) -> bool + Sync),
) {
    let len = values.len();
    if mid == 0 || mid == len || !is_less(&values[mid], &values[mid - 1]) {
        return;
    }
    if len <= leaf {
        return quadsort::with_buffer(len.min(buffer_len::<T>()), |buffer| {
            buffered_merge::merge(values, mid, buffer, &mut &is_less)
        });
    }
    let [low, high] =
        rotation_merge::cut(values, mid, &mut &is_less).apply(values, moves::rotate_left);
    rayon::join(|| merge(low.0, low.1, leaf, is_less), || merge(high.0, high.1, leaf, is_less));
}
