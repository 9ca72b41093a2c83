//! The ranks of numbers. Rows that tie all get the last of their places, and so do the nulls.

use crate::reader::types::{sorter, with_numbers};
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_buffer::NullBuffer;
use arrow_buffer::bit_chunk_iterator::BitChunks;
use arrow_buffer::bit_iterator::BitIndexIterator;
use arrow_schema::SortOptions;
use lanesort::{Key, Ties};

/// Nothing for another type.
pub fn of_numbers(array: &dyn Array, options: SortOptions) -> Option<Vec<u32>> {
    fn typed<T: ArrowPrimitiveType<Native: Key>>(
        array: &dyn Array,
        options: SortOptions,
    ) -> Vec<u32> {
        of_keys(array.as_primitive::<T>().values(), array, options)
    }
    with_numbers!(array.data_type(), typed(array, options))
}

fn of_keys<K: Key>(keys: &[K], array: &dyn Array, options: SortOptions) -> Vec<u32> {
    let Some(nulls) = array.nulls().filter(|nulls| nulls.null_count() > 0) else {
        return sorter(options).rank_rows(keys, Ties::Max);
    };
    // The order of the rows does not matter to their ranks. So the last valid keys fill the gaps, and the others stay.
    let mut valid = keys[..keys.len() - nulls.null_count()].to_vec();
    for_each_gap(nulls, |gap, row| valid[gap] = keys[row]);
    let mut ranks = sorter(options).rank_rows(&valid, Ties::Max);
    drop(valid);
    let of_nulls = if options.nulls_first { nulls.null_count() } else { keys.len() } as u32;
    if options.nulls_first {
        ranks.iter_mut().for_each(|rank| *rank += of_nulls);
    }
    ranks.reserve_exact(nulls.null_count());
    ranks.resize(keys.len(), of_nulls);
    for_each_gap(nulls, |gap, row| ranks[row] = std::mem::replace(&mut ranks[gap], of_nulls));
    ranks
}

/// Pairs each null among as many first rows as are valid with a valid row after those.
#[inline]
fn for_each_gap(nulls: &NullBuffer, mut visit: impl FnMut(usize, usize)) {
    let (bits, offset) = (nulls.validity(), nulls.offset());
    let front = nulls.len() - nulls.null_count();
    let mut later = BitIndexIterator::new(bits, offset + front, nulls.null_count());
    for (word, valid) in BitChunks::new(bits, offset, front).iter_padded().enumerate() {
        let mut gaps = !valid;
        // The later rows run out just where the padding starts.
        while gaps != 0
            && let Some(row) = later.next()
        {
            visit(word * u64::BITS as usize + gaps.trailing_zeros() as usize, front + row);
            gaps &= gaps - 1;
        }
    }
}
