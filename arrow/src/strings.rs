//! Arrays of strings or binaries as lanesort's columns, without a copy.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{
    BinaryType, BinaryViewType, ByteArrayType, ByteViewType, LargeBinaryType, LargeUtf8Type,
    StringViewType, Utf8Type,
};
use arrow_buffer::{ArrowNativeType, NullBuffer};
use arrow_schema::DataType;
use lanesort::KeyColumn;

/// The keys and the nulls, or nothing for another type.
pub fn strings(array: &dyn Array) -> Option<(KeyColumn<'_>, Option<&NullBuffer>)> {
    let keys = match array.data_type() {
        DataType::Utf8 => by_offsets::<Utf8Type>(array),
        DataType::LargeUtf8 => by_offsets::<LargeUtf8Type>(array),
        DataType::Binary => by_offsets::<BinaryType>(array),
        DataType::LargeBinary => by_offsets::<LargeBinaryType>(array),
        DataType::Utf8View => by_views::<StringViewType>(array),
        DataType::BinaryView => by_views::<BinaryViewType>(array),
        DataType::FixedSizeBinary(_) => {
            KeyColumn::bytes_with(array.as_fixed_size_binary(), array.len(), |all, row| {
                all.value(row)
            })
        }
        _ => return None,
    };
    Some((keys, array.nulls()))
}

fn by_offsets<T: ByteArrayType>(array: &dyn Array) -> KeyColumn<'_> {
    KeyColumn::bytes_with(array.as_bytes::<T>(), array.len(), |all, row| {
        let offsets = &all.value_offsets()[row..][..2];
        &all.value_data()[offsets[0].as_usize()..offsets[1].as_usize()]
    })
}

fn by_views<T: ByteViewType>(array: &dyn Array) -> KeyColumn<'_> {
    KeyColumn::bytes_with(array.as_byte_view::<T>(), array.len(), |all, row| {
        all.value(row).as_ref()
    })
}
