//! Plain loops that move keys, cloned for CPUs with wider vectors.

use multiversion::multiversion;
use std::mem;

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
pub fn swap_mirrored<T>(front: &mut [T], back: &mut [T]) {
    assert_eq!(front.len(), back.len());
    for (a, b) in front.iter_mut().zip(back.iter_mut().rev()) {
        mem::swap(a, b);
    }
}

/// The two halves of `values`, without the middle one of an odd length.
pub fn halves<T>(values: &mut [T]) -> (&mut [T], &mut [T]) {
    let (half, odd) = (values.len() / 2, values.len() % 2);
    let (front, back) = values.split_at_mut(half);
    (front, &mut back[odd..])
}
