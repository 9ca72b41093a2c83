//! Reversal and rotation.

use crate::moves::{halves, swap_mirrored};
use crate::worker::Worker;

/// Three reversals move each value twice, where the serial rotation needs less; this many jobs make
/// up for it.
const ROTATION_JOBS_MIN: usize = 8;

pub fn reverse<T: Send>(worker: &mut Worker, values: &mut [T]) {
    let (front, back) = halves(values);
    swap_ends(worker, front, back);
}

fn swap_ends<T: Send>(worker: &mut Worker, front: &mut [T], back: &mut [T]) {
    if front.len() <= worker.job_len::<T>().div_ceil(2) {
        return swap_mirrored(front, back);
    }
    let (outer_front, inner_front) = front.split_at_mut(front.len() / 2);
    let (inner_back, outer_back) = back.split_at_mut(inner_front.len());
    worker.join(
        |worker| swap_ends(worker, outer_front, outer_back),
        |worker| swap_ends(worker, inner_front, inner_back),
    );
}

pub fn rotate_left<T: Send>(worker: &mut Worker, values: &mut [T], by: usize) {
    if by == 0 || by == values.len() || values.len() / ROTATION_JOBS_MIN < worker.job_len::<T>() {
        return values.rotate_left(by);
    }
    let (front, back) = values.split_at_mut(by);
    worker.join(|worker| reverse(worker, front), |worker| reverse(worker, back));
    reverse(worker, values);
}
