//! Sorting the values themselves, which needs no indices.

use crate::column::{Native, Numbers};
use arrow_array::{Array, ArrayRef, make_array};
use arrow_buffer::{Buffer, NullBufferBuilder};
use arrow_schema::ArrowError;

pub fn first<K: Native>(
    column: &Numbers<K>,
    array: &dyn Array,
    limit: usize,
) -> Result<ArrayRef, ArrowError> {
    let len = column.keys.len();
    let null_count = column.nulls.as_ref().map_or(0, |nulls| nulls.null_count());
    let (valid, null) = column.shares(len - null_count, null_count, limit);
    let leading = if column.options.nulls_first { null } else { 0 };

    let mut keys = Vec::with_capacity(if valid > 0 { len } else { null });
    keys.resize(leading, K::ZERO);
    match &column.nulls {
        _ if valid == 0 => {}
        Some(nulls) => keys.extend(nulls.valid_indices().map(|row| column.keys[row])),
        None => keys.extend_from_slice(&column.keys),
    }
    column.sorter().partial_sort(&mut keys[leading..], valid);
    keys.resize(valid + null, K::ZERO);
    keys.shrink_to_fit();

    let mut nulls = NullBufferBuilder::new(keys.len());
    if leading > 0 {
        nulls.append_n_nulls(leading);
    }
    nulls.append_n_non_nulls(valid);
    if null > leading {
        nulls.append_n_nulls(null);
    }
    // The builder keeps the data type, with its time zone or its precision.
    let builder = array.to_data().into_builder().offset(0).len(keys.len()).nulls(nulls.finish());
    Ok(make_array(builder.buffers(vec![Buffer::from_vec(keys)]).build()?))
}
