//! Arrays of strings or binaries as lanesort's columns, without a copy.

use arrow_array::cast::AsArray;
use arrow_array::types::{ByteArrayType, ByteViewType};
use arrow_array::{Array, FixedSizeBinaryArray, GenericByteArray, GenericByteViewArray};
use arrow_buffer::{ArrowNativeType, ScalarBuffer};
use arrow_schema::DataType;
use lanesort::KeyColumn;
use std::any::Any;
use std::cell::OnceCell;

/// Calls the generic function with the array as the [`Layout`] that it is. Gives nothing for another type.
macro_rules! with_strings {
    ($function:ident($array:expr $(, $argument:expr)*)) => {
        match $array.data_type() {
            DataType::Utf8 => Some($function($array.as_string::<i32>() $(, $argument)*)),
            DataType::LargeUtf8 => Some($function($array.as_string::<i64>() $(, $argument)*)),
            DataType::Binary => Some($function($array.as_binary::<i32>() $(, $argument)*)),
            DataType::LargeBinary => Some($function($array.as_binary::<i64>() $(, $argument)*)),
            DataType::Utf8View => Some($function($array.as_string_view() $(, $argument)*)),
            DataType::BinaryView => Some($function($array.as_binary_view() $(, $argument)*)),
            DataType::FixedSizeBinary(_) => Some($function($array.as_fixed_size_binary() $(, $argument)*)),
            _ => None,
        }
    };
}

/// Nothing for another type.
pub fn strings(array: &dyn Array) -> Option<KeyColumn<'_>> {
    fn column<A: Layout>(array: &A) -> KeyColumn<'_> {
        KeyColumn::bytes_with(array, array.len(), A::bytes)
    }
    with_strings!(column(array))
}

/// The `values` that `keys` name, each looked up only when it is read. `kept` holds what the column borrows.
pub fn looked_up<'a>(
    values: &dyn Array,
    keys: impl FnOnce() -> ScalarBuffer<u32>,
    kept: &'a OnceCell<Box<dyn Any>>,
) -> Option<KeyColumn<'a>> {
    fn column<'a, A: Layout>(
        values: &A,
        keys: impl FnOnce() -> ScalarBuffer<u32>,
        kept: &'a OnceCell<Box<dyn Any>>,
    ) -> Option<KeyColumn<'a>> {
        let both: &(ScalarBuffer<u32>, A) =
            kept.get_or_init(|| Box::new((keys(), values.clone()))).downcast_ref()?;
        Some(KeyColumn::bytes_with(both, both.0.len(), |(keys, values), row| {
            values.bytes(keys[row] as usize)
        }))
    }
    with_strings!(column(values, keys, kept))?
}

/// The views of an array that has them.
pub fn views(array: &dyn Array) -> Option<&[u128]> {
    let of_strings = array.as_string_view_opt().map(|strings| &**strings.views());
    of_strings.or_else(|| array.as_binary_view_opt().map(|binaries| &**binaries.views()))
}

/// A number that sorts as the first four bytes of the string do, which follow the length in its view.
#[inline]
pub fn prefix(view: u128) -> u32 {
    ((view >> 32) as u32).swap_bytes()
}

trait Layout: Array + Clone + 'static {
    fn bytes(&self, row: usize) -> &[u8];
}

impl<T: ByteArrayType> Layout for GenericByteArray<T> {
    #[inline]
    fn bytes(&self, row: usize) -> &[u8] {
        let offsets = &self.value_offsets()[row..][..2];
        &self.value_data()[offsets[0].as_usize()..offsets[1].as_usize()]
    }
}

impl<T: ByteViewType> Layout for GenericByteViewArray<T> {
    #[inline]
    fn bytes(&self, row: usize) -> &[u8] {
        self.value(row).as_ref()
    }
}

impl Layout for FixedSizeBinaryArray {
    #[inline]
    fn bytes(&self, row: usize) -> &[u8] {
        self.value(row)
    }
}
