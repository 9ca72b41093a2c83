//! Argsort of a column with very few distinct keys, such as flags or rates. Each block of rows is compared with
//! each of those keys, and the rows that match are in order already.

use super::column::Column;
use super::validity::{BLOCK, equal_bits, first_bits, push_rows};
use crate::kernels::Dispatch;
use crate::scalar;
use multiversion::multiversion;

/// With more distinct keys, sorting tags is quicker than a comparison for each.
const KEYS_MAX: usize = 8;

/// Returns nothing if there are too many distinct keys.
#[multiversion(targets("x86_64+avx2+bmi2+popcnt"))]
pub fn argsort<L: Dispatch>(column: &Column<L>) -> Option<Vec<u32>> {
    let (keys, blocks) = (column.keys, column.keys.len().div_ceil(BLOCK));
    // For each block, and each distinct key, a bit for each row that has it.
    let mut matches = vec![[0; KEYS_MAX]; blocks];
    let (mut distinct, mut count) = ([(L::ZERO, 0); KEYS_MAX], 0);
    for (block, words) in keys.chunks(BLOCK).zip(&mut matches) {
        let (mut unmatched, mut index) = (first_bits(block.len()), 0);
        while unmatched != 0 {
            if index == count {
                *distinct.get_mut(count)? = (block[unmatched.trailing_zeros() as usize], count);
                count += 1;
            }
            words[index] = equal_bits(block, distinct[index].0);
            (unmatched, index) = (unmatched & !words[index], index + 1);
        }
    }
    let distinct = &mut distinct[..count];
    distinct.iter_mut().for_each(|(key, _)| *key = column.engine.order.rank(*key));
    scalar::compact_sort_by_key(distinct, |ranked| ranked);
    let mut rows = Vec::with_capacity(keys.len());
    for &mut (_, index) in distinct {
        (0..)
            .step_by(BLOCK)
            .zip(&matches)
            .for_each(|(start, words)| push_rows(&mut rows, start, words[index]));
    }
    Some(rows)
}
