//! A binary search among positions, for what is not a slice.

use std::hint::select_unpredictable;
use std::ops::Range;

/// The first of the `positions` that `holds` is false of, or else their end.
#[inline(always)]
pub fn partition_point(positions: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    let mut first = positions.start;
    let mut answers = positions.len() + 1;
    while answers > 1 {
        let half = answers / 2;
        first = select_unpredictable(holds(first + half - 1), first + half, first);
        answers -= half;
    }
    first
}
