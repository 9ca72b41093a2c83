//! The order of many short rows. A call for each would cost more than its sort, so they go together.

use crate::number::{Number, widen};
use crate::order::Order;
use lanesort::KeyColumn;
use multiversion::multiversion;

/// Longer rows repay a call of their own.
pub const ARGSORT_LEN_MAX: usize = 128;
pub const LEXSORT_LEN_MAX: usize = 16;
/// Fewer rows do not repay the set-up.
pub const ROWS_MIN: usize = 8;
/// This many values go together, and stay in the L1 cache.
pub const BATCH_VALUES: usize = 2048;

/// Puts each key's position below the leading bits of its rank, and has `sort_chunks` sort those tags.
#[multiversion(targets("x86_64+avx2"))]
pub fn argsort<K: Number>(order: Order, keys: &[K], indices: &mut [isize], len: usize) {
    let mut tags = vec![0; keys.len()];
    let (mut least, mut greatest) = (u64::MAX, 0);
    for (tag, key) in tags.iter_mut().zip(keys) {
        *tag = key.rank(order.descending);
        (least, greatest) = (least.min(*tag), greatest.max(*tag));
    }
    let position_bits = len.next_power_of_two().ilog2();
    let dropped_bits = position_bits.saturating_sub((greatest - least).leading_zeros());
    for row in tags.chunks_exact_mut(len) {
        for (position, tag) in row.iter_mut().enumerate() {
            *tag = (*tag - least) >> dropped_bits << position_bits | position as u64;
        }
    }
    lanesort::sort_chunks(&mut tags, len);
    for (index, tag) in indices.iter_mut().zip(&tags) {
        *index = (tag & !(u64::MAX << position_bits)) as isize;
    }
    let ties = tags.iter().zip(&tags[1..]).map(|(tag, next)| (tag ^ next) >> position_bits == 0);
    if dropped_bits == 0 || !ties.fold(false, |any, tie| any | tie) {
        return;
    }
    // Keys that differ in the dropped bits alone may be out of order.
    for (keys, indices) in keys.chunks(len).zip(indices.chunks_mut(len)) {
        if !indices.is_sorted_by_key(|&index| keys[index as usize].rank(order.descending)) {
            widen(order.sorter().argsort(keys), indices);
        }
    }
}

/// One `lexsort`, in which the number of each row comes before all keys.
pub fn lexsort<'a>(
    columns: impl Iterator<Item = KeyColumn<'a>>,
    indices: &mut [isize],
    len: usize,
) {
    let starts = Vec::from_iter(
        (0..indices.len()).step_by(len).flat_map(|start| std::iter::repeat_n(start as u32, len)),
    );
    let mut all = vec![KeyColumn::new(&starts)];
    for column in columns {
        all.push(column);
    }
    for ((index, row), start) in indices.iter_mut().zip(lanesort::lexsort(&all)).zip(&starts) {
        *index = (row - start) as isize;
    }
}
