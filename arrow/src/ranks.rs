//! The ranks of numbers. Rows that tie all get the last of their places, and so do the nulls.

use crate::reader::types::{sorter, with_numbers};
use crate::values::push_valid;
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrowPrimitiveType};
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
    let mut valid = Vec::with_capacity(keys.len() - nulls.null_count());
    push_valid(keys, nulls, &mut valid);
    let of_valid = sorter(options).rank_rows(&valid, Ties::Max);
    drop(valid);
    let nulls_before = if options.nulls_first { nulls.null_count() } else { 0 };
    let of_nulls = if options.nulls_first { nulls.null_count() } else { keys.len() };
    let mut ranks = vec![of_nulls as u32; keys.len()];
    let mut of_valid = &of_valid[..];
    for (block, mut valid) in
        ranks.chunks_mut(u64::BITS as usize).zip(nulls.inner().bit_chunks().iter_padded())
    {
        for &rank in of_valid.split_off(..valid.count_ones() as usize).unwrap_or_default() {
            block[valid.trailing_zeros() as usize] = nulls_before as u32 + rank;
            valid &= valid - 1;
        }
    }
    ranks
}
