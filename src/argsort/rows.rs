//! Row numbers, and lists of them.

use crate::base::worker::Worker;
use crate::sort::width::Width;
use bytemuck::Pod;

pub trait RowNumber: Pod + Send + Sync {
    type Lane: Width;
    fn new(row: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! rows {
    ($($row:ty: $tag:ty),*) => {$(
        impl RowNumber for $row {
            type Lane = $tag;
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
