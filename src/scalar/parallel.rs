//! The generic sorts on rayon.

use super::pdqsort::{self, Task};
use super::striped_partition::{self, STRIPES_MAX};
use super::{buffered_merge, quadsort, rotation_merge};
use crate::base::moves;
use crate::base::worker::{Worker, cutoff};

/// Comparison sorts take tens of nanoseconds a value, so this many are worth a job.
const JOB_MIN: usize = cutoff(2048);
/// A partition compares each value only once, so its jobs must be longer.
const STRIPE_MIN: usize = 4 * JOB_MIN;
/// A leaf and its buffer should fit in the L2 cache together.
const BUFFER_BYTES: usize = 256 << 10;

/// No choice here depends on the threads or their timing, so an input always gives the same output.
pub fn pdqsort<T: Send + Sync>(values: &mut [T], is_less: &(impl Fn(&T, &T) -> bool + Sync)) {
    if size_of::<T>() > 0 {
        let stripe_len = values.len().div_ceil(STRIPES_MAX).max(STRIPE_MIN);
        run_task(Task::whole(values), stripe_len, is_less);
    }
}

fn run_task<T: Send + Sync, F: Fn(&T, &T) -> bool + Sync>(
    mut task: Task<T>,
    stripe_len: usize,
    mut is_less: &F,
) {
    while task.values.len() > JOB_MIN {
        let parts = task.step::<_, true>(&mut is_less, |values, pivot, equal, &mut is_less| {
            striped_partition::partition(values, values.len() / stripe_len, &|stripe| {
                pdqsort::partition(stripe, pivot, equal, &mut { is_less })
            })
        });
        let Some([shorter, longer]) = parts else {
            return;
        };
        if shorter.values.len() > JOB_MIN / 2 {
            let run = |task| run_task(task, stripe_len, is_less);
            rayon::join(|| run(shorter), || run(longer));
            return;
        }
        shorter.run::<_, true>(&mut is_less);
        task = longer;
    }
    task.run::<_, true>(&mut is_less);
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
    if sort_unless_descending(values, leaf, is_less) {
        reverse(values);
    }
}

/// Returns true, with nothing moved, if the values strictly descend: their neighbours may do so too, and
/// one reversal of them all is far quicker than merges.
fn sort_unless_descending<T: Send>(
    values: &mut [T],
    leaf: usize,
    is_less: &(impl Fn(&T, &T) -> bool + Sync),
) -> bool {
    if values.len() <= leaf {
        let descends = values.is_sorted_by(|a, b| is_less(b, a));
        if !descends {
            quadsort::sort_within(values, buffer_len::<T>(), &mut &is_less);
        }
        return descends;
    }
    let mid = values.len() / 2;
    let (left, right) = values.split_at_mut(mid);
    let sort = |half| sort_unless_descending(half, leaf, is_less);
    let (left_descends, right_descends) = rayon::join(|| sort(left), || sort(right));
    if left_descends && right_descends && is_less(&values[mid], &values[mid - 1]) {
        return true;
    }
    if left_descends {
        reverse(&mut values[..mid]);
    }
    if right_descends {
        reverse(&mut values[mid..]);
    }
    merge(values, mid, leaf, is_less);
    false
}

fn reverse<T: Send>(values: &mut [T]) {
    moves::reverse(&mut Worker::pool(values.len()), values);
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
    let rotate = |inner: &mut [T], by| moves::rotate_left(&mut Worker::pool(len), inner, by);
    let [low, high] = rotation_merge::cut(values, mid, &mut &is_less).apply(values, rotate);
    rayon::join(|| merge(low.0, low.1, leaf, is_less), || merge(high.0, high.1, leaf, is_less));
}
