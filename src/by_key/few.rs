//! Sorting a few values by several numbers each, with no table to set up.

use super::gather::Values;
use super::reorder::reorder;
use crate::argsort::few::write_order;
use crate::base::worker::Worker;
use crate::kernels::Target;

/// Up to here, plain loops over narrow tags are quicker than the rounds of a lexsort.
pub const FEW_VALUES: usize = 2048;
/// For so few values and words, an allocation would show in the time.
const ROWS_ON_STACK: usize = 32;
const WORDS_ON_STACK: usize = 96;

/// `write` puts the `words` ranks of a value at the start of a slice, and at each multiple of a stride.
#[inline]
pub fn sort_few_by_ranks<T>(
    target: Target,
    values: &mut [T],
    words: usize,
    mut write: impl FnMut(&T, &mut [i64], usize),
) {
    let len = values.len();
    if len <= 1 || size_of::<T>() == 0 {
        return;
    }
    let (mut on_stack, mut on_heap);
    let (ranks, rows): (&mut [i64], &mut [u32]) =
        if len <= ROWS_ON_STACK && len * words <= WORDS_ON_STACK {
            on_stack = ([0; WORDS_ON_STACK], [0; ROWS_ON_STACK]);
            (&mut on_stack.0[..len * words], &mut on_stack.1[..len])
        } else {
            on_heap = vec![0; len * words + len.div_ceil(2)];
            let (ranks, rows) = on_heap.split_at_mut(len * words);
            (ranks, &mut bytemuck::cast_slice_mut(rows)[..len])
        };
    values.iter().enumerate().for_each(|(row, value)| write(value, &mut ranks[row..], len));
    write_order(target, ranks, rows);
    if !rows.is_sorted() {
        reorder(&mut Worker::alone(), &mut Values::local(values), rows);
    }
}
