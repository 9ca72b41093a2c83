//! Argsort of a column that is mostly one key: its rows are in order already, so only the others
//! are sorted.

use super::column::Column;
use super::validity::{BLOCK, equal_bits, first_bits, push_rows};
use crate::base::worker::Worker;
use crate::kernels::Lane;
use crate::sort::width::Width;
use multiversion::multiversion;

/// What each other row takes beside its key: its number, and its share of their argsort.
const BYTES_PER_OTHER: usize = 16;
/// What the result and a bit for each row leave of the 12 bytes a row that an argsort may take in all.
const SPARE_BYTES: usize = 7;

/// Returns nothing if too many keys have another rank than `common`. `argsort` sorts those.
pub fn argsort_around<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    common: L,
    argsort: fn(&Column<L>, &mut Worker) -> Vec<u32>,
) -> Option<Vec<u32>> {
    let (engine, len) = (column.engine, column.keys.len());
    let words = other_bits(column.keys, engine.order.key(common));
    let count: usize = words.iter().map(|word| word.count_ones() as usize).sum();
    if count * (size_of::<L>() + BYTES_PER_OTHER) > len * SPARE_BYTES {
        return None;
    }
    let blocks = || (0..).step_by(BLOCK).zip(words.iter().copied());
    let mut others = Vec::with_capacity(count);
    blocks().for_each(|(start, word)| push_rows(&mut others, start, word));
    let keys: Vec<L> = others.iter().map(|&row| column.keys[row as usize]).collect();
    let places = argsort(&Column::plain(engine, &keys), worker);
    let (before, after) = places.split_at(
        places.partition_point(|&place| engine.order.rank(keys[place as usize]) < common),
    );

    let mut rows = Vec::with_capacity(len);
    rows.extend(before.iter().map(|&place| others[place as usize]));
    blocks().for_each(|(start, word)| push_rows(&mut rows, start, !word & first_bits(len - start)));
    rows.extend(after.iter().map(|&place| others[place as usize]));
    Some(rows)
}

/// A word for each block, with a bit for each key that is not `common`.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn other_bits<L: Lane>(keys: &[L], common: L) -> Vec<u64> {
    let mut words = vec![0; keys.len().div_ceil(BLOCK)];
    for (word, block) in words.iter_mut().zip(keys.chunks(BLOCK)) {
        if block.iter().fold(L::ZERO, |bits, &key| bits | (key ^ common)) != L::ZERO {
            *word = !equal_bits(block, common) & first_bits(block.len());
        }
    }
    words
}
