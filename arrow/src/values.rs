//! Sorting the values themselves, which needs no indices.

use crate::reader::types::{sorter, with_numbers};
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, PrimitiveArray};
use arrow_buffer::{ArrowNativeType, BooleanBufferBuilder, NullBuffer};
use arrow_schema::SortOptions;
use lanesort::Key;
use std::sync::Arc;

/// So few keys, of up to 64 bits, go into the core's networks without a look at their order. If they are sorted
/// already, that look is all the work that arrow-ord does.
const UNCHECKED_MAX: usize = 16;

/// The first `limit` values, or nothing if they are not numbers that lanesort takes.
pub fn first(array: &dyn Array, options: Option<SortOptions>, limit: usize) -> Option<ArrayRef> {
    fn typed<T: ArrowPrimitiveType<Native: Key>>(
        array: &dyn Array,
        options: SortOptions,
        limit: usize,
    ) -> ArrayRef {
        let array = array.as_primitive::<T>();
        let nulls = array.nulls().filter(|nulls| nulls.null_count() > 0);
        let (keys, nulls) = first_keys(array.values(), nulls, options, limit);
        // The data type keeps its time zone or its precision.
        Arc::new(
            PrimitiveArray::<T>::new(keys.into(), nulls).with_data_type(array.data_type().clone()),
        )
    }
    with_numbers!(array.data_type(), typed(array, options.unwrap_or_default(), limit))
}

fn first_keys<K: Key + ArrowNativeType>(
    all: &[K],
    nulls: Option<&NullBuffer>,
    options: SortOptions,
    limit: usize,
) -> (Vec<K>, Option<NullBuffer>) {
    let null_count = nulls.map_or(0, NullBuffer::null_count);
    let (len, valid_count) = (limit.min(all.len()), all.len() - null_count);
    let leading = if options.nulls_first { null_count.min(len) } else { 0 };
    let valid = valid_count.min(len - leading);

    let mut keys = Vec::with_capacity(if valid > 0 { len.max(leading + valid_count) } else { len });
    keys.resize(leading, K::default());
    match nulls {
        _ if valid == 0 => {}
        Some(nulls) => push_valid(all, nulls, &mut keys),
        None => keys.extend_from_slice(all),
    }
    let is_unchecked = len <= UNCHECKED_MAX && size_of::<K>() <= size_of::<u64>();
    match valid == valid_count {
        // The copy is not read, as that would wait for its stores.
        true if is_unchecked && nulls.is_none() && sorter(options).is_sorted(all) => {}
        true => sorter(options).sort(&mut keys[leading..]),
        false => sorter(options).partial_sort(&mut keys[leading..], valid),
    }
    keys.resize(len, K::default());
    keys.shrink_to_fit();

    let nulls = (valid < len).then(|| {
        let mut bits = BooleanBufferBuilder::new(len);
        bits.append_n(leading, false);
        bits.append_n(valid, true);
        bits.append_n(len - leading - valid, false);
        NullBuffer::new(bits.build())
    });
    (keys, nulls)
}

fn push_valid<K: Copy>(all: &[K], nulls: &NullBuffer, keys: &mut Vec<K>) {
    for (block, mut valid) in
        all.chunks(u64::BITS as usize).zip(nulls.inner().bit_chunks().iter_padded())
    {
        match valid {
            0 => {}
            u64::MAX => keys.extend_from_slice(block),
            _ => keys.extend((0..valid.count_ones()).map(|_| {
                let key = block[valid.trailing_zeros() as usize];
                valid &= valid - 1;
                key
            })),
        }
    }
}
