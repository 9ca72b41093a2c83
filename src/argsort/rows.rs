//! Row numbers, and lists of them.

use crate::base::worker::Worker;
use crate::sort::width::Width;
use bytemuck::Pod;
use multiversion::multiversion;
use std::ops::BitXor;

pub trait RowNumber: Pod + Ord + BitXor<Output = Self> + Into<u64> + Send + Sync {
    type Lane: Width;
    fn new(row: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! rows {
    ($($row:ty: $lane:ty),*) => {$(
        impl RowNumber for $row {
            type Lane = $lane;
            #[inline(always)]
            fn new(row: usize) -> Self {
                row as Self
            }
            #[inline(always)]
            fn index(self) -> usize {
                self as usize
            }
        }
    )*};
}
rows!(u32: i32, u64: i64);

/// A value for each position below `len`.
pub fn collect<R: RowNumber>(
    worker: &mut Worker,
    len: usize,
    value: impl Fn(usize) -> R + Sync,
) -> Vec<R> {
    if len <= worker.job_len::<R>() {
        return (0..len).map(value).collect();
    }
    let mut values = vec![R::zeroed(); len];
    worker.for_each_part(&mut values, |part, start| {
        part.iter_mut().zip(start..).for_each(|(slot, at)| *slot = value(at));
    });
    values
}

/// Sets each of `to` from the value at its position of `from`, and its row.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn map_rows<A: Copy, B, F: Fn(A, usize) -> B>(
    from: &[A],
    to: &mut [B],
    first_row: usize,
    map: F,
) {
    for (at, (slot, &value)) in to.iter_mut().zip(from).enumerate() {
        *slot = map(value, first_row + at);
    }
}
