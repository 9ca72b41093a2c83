//! Moving values without comparing them. The plain loops are cloned for CPUs with wider vectors.

use super::worker::Worker;
use multiversion::multiversion;
use std::mem;

/// Three reversals move each value twice, where the serial rotation needs less; this many jobs make
/// up for it.
const ROTATION_JOBS_MIN: usize = 8;

#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn swap<T>(a: &mut [T], b: &mut [T]) {
    a.swap_with_slice(b);
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn fill<T: Copy>(values: &mut [T], value: T) {
    values.fill(value);
}

/// Swaps the first of `front` with the last of `back`, and so on.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn swap_mirrored<T>(front: &mut [T], back: &mut [T]) {
    assert_eq!(front.len(), back.len());
    for (a, b) in front.iter_mut().zip(back.iter_mut().rev()) {
        mem::swap(a, b);
    }
}

/// The two halves of `values`, without the middle one of an odd length.
fn halves<T>(values: &mut [T]) -> (&mut [T], &mut [T]) {
    let half = values.len() / 2;
    let odd = values.len() % 2;
    let (front, back) = values.split_at_mut(half);
    (front, &mut back[odd..])
}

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
