//! Reversal and rotation, shared out.

use super::pass_len;
use crate::moves::{halves, swap_mirrored};
use rayon::prelude::*;

pub fn reverse<T: Send>(values: &mut [T]) {
    let (front, back) = halves(values);
    let job = pass_len::<T>().div_ceil(2);
    front
        .par_chunks_mut(job)
        .zip(back.par_rchunks_mut(job))
        .for_each(|(front, back)| swap_mirrored(front, back));
}

/// Three reversals move each value twice, where the serial rotation needs less; this many jobs make
/// up for it.
const ROTATION_JOBS_MIN: usize = 8;

pub fn rotate_left<T: Send>(values: &mut [T], by: usize) {
    if by == 0 || by == values.len() || values.len() / ROTATION_JOBS_MIN < pass_len::<T>() {
        return values.rotate_left(by);
    }
    let (front, back) = values.split_at_mut(by);
    rayon::join(|| reverse(front), || reverse(back));
    reverse(values);
}
