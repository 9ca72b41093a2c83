//! A column of booleans, whose bits say where each row goes.

use arrow_array::{Array, BooleanArray};
use arrow_schema::SortOptions;

/// The first `limit` rows: those of each value in turn, and the nulls.
pub fn first_rows(array: &BooleanArray, options: SortOptions, limit: usize) -> Vec<u32> {
    let limit = limit.min(array.len());
    let mut rows = Vec::with_capacity(limit);
    let [first, second] = [Some(options.descending), Some(!options.descending)];
    let kinds = if options.nulls_first { [None, first, second] } else { [first, second, None] };
    for kind in kinds.into_iter().filter(|kind| kind.is_some() || array.null_count() > 0) {
        let values = array.values().bit_chunks();
        let validity = array.nulls().map(|nulls| nulls.inner().bit_chunks());
        let mut validity = validity.as_ref().map(|bits| bits.iter_padded());
        let starts = (0..array.len()).step_by(u64::BITS as usize);
        for (start, values) in starts.zip(values.iter_padded()) {
            if rows.len() == limit {
                return rows;
            }
            let valid = validity.as_mut().and_then(Iterator::next).unwrap_or(u64::MAX);
            let of_kind = kind.map_or(!valid, |kind| valid & if kind { values } else { !values });
            let mut left = of_kind & u64::MAX >> (start + 64).saturating_sub(array.len());
            rows.extend((0..(left.count_ones() as usize).min(limit - rows.len())).map(|_| {
                let row = start as u32 + left.trailing_zeros();
                left &= left - 1;
                row
            }));
        }
    }
    rows
}

/// A byte for each row.
pub fn bytes_of(array: &BooleanArray) -> Vec<u8> {
    /// Eight bytes, of which each keeps a different bit.
    const DIAGONAL: u64 = 0x8040_2010_0804_0201;
    const LOW_BITS: u64 = 0x0101_0101_0101_0101;
    // Adding 127 carries whichever bit a byte has into its top one.
    let spread = |&bits: &u8| {
        ((((u64::from(bits) * LOW_BITS) & DIAGONAL) + 127 * LOW_BITS) >> 7 & LOW_BITS).to_le_bytes()
    };
    let (offset, len) = (array.values().offset(), array.len());
    let packed = &array.values().values()[offset / 8..(offset + len).div_ceil(8)];
    let mut bytes = packed.iter().map(spread).collect::<Vec<_>>().into_flattened();
    bytes.truncate(offset % 8 + len);
    bytes.drain(..offset % 8);
    bytes
}
