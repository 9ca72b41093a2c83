//! Arrays of strings or binaries as lanesort's columns, without a copy.

use arrow_array::cast::AsArray;
use arrow_array::types::{BinaryViewType, ByteArrayType, ByteViewType, StringViewType};
use arrow_array::{
    Array, Decimal128Array, FixedSizeBinaryArray, GenericByteArray, GenericByteViewArray,
};
use arrow_buffer::{ArrowNativeType, ScalarBuffer};
use lanesort::KeyColumn;
use std::any::Any;
use std::cell::OnceCell;
use std::cmp::Ordering;
use std::hint::black_box;
use std::ops::Range;

/// Calls a function that is generic over the [`Layout`] of a data type. Gives nothing for another type.
macro_rules! with_strings {
    ($data_type:expr, $function:ident $arguments:tt) => {{
        use arrow_array::*;
        use arrow_schema::DataType::*;
        match $data_type {
            Utf8 => Some($function::<StringArray> $arguments),
            LargeUtf8 => Some($function::<LargeStringArray> $arguments),
            Binary => Some($function::<BinaryArray> $arguments),
            LargeBinary => Some($function::<LargeBinaryArray> $arguments),
            Utf8View => Some($function::<StringViewArray> $arguments),
            BinaryView => Some($function::<BinaryViewArray> $arguments),
            FixedSizeBinary(_) => Some($function::<FixedSizeBinaryArray> $arguments),
            _ => None,
        }
    }};
}
pub(super) use with_strings;

/// Nothing for another type.
pub fn strings(array: &dyn Array) -> Option<KeyColumn<'_>> {
    fn column<A: Layout>(array: &dyn Array) -> Option<KeyColumn<'_>> {
        let array: &A = array.as_any().downcast_ref()?;
        Some(KeyColumn::bytes_with(array, array.len(), A::bytes))
    }
    with_strings!(array.data_type(), column(array))?
}

/// The `values` that `keys` name, each looked up only when it is read. `kept` holds what the column borrows.
pub fn looked_up<'a>(
    values: &dyn Array,
    keys: impl FnOnce() -> ScalarBuffer<u32>,
    kept: &'a OnceCell<Box<dyn Any>>,
) -> Option<KeyColumn<'a>> {
    fn column<'a, A: Layout>(
        values: &dyn Array,
        keys: impl FnOnce() -> ScalarBuffer<u32>,
        kept: &'a OnceCell<Box<dyn Any>>,
    ) -> Option<KeyColumn<'a>> {
        let values: &A = values.as_any().downcast_ref()?;
        let both: &(ScalarBuffer<u32>, A) =
            kept.get_or_init(|| Box::new((keys(), values.clone()))).downcast_ref()?;
        Some(KeyColumn::bytes_with(both, both.0.len(), |(keys, values), row| {
            values.bytes(keys[row] as usize)
        }))
    }
    with_strings!(values.data_type(), column(values, keys, kept))?
}

/// The views of an array that has them, and whether they hold all its strings whole.
pub fn views(array: &dyn Array) -> Option<(&[u128], bool)> {
    fn of<T: ByteViewType>(array: &dyn Array) -> Option<(&[u128], bool)> {
        array
            .as_byte_view_opt::<T>()
            .map(|array| (&**array.views(), array.data_buffers().is_empty()))
    }
    of::<StringViewType>(array).or_else(|| of::<BinaryViewType>(array))
}

/// Numbers that sort as the strings do, if each lies whole in its view: their bytes, and then their length.
pub fn short_strings_as_numbers(array: &dyn Array) -> Option<Decimal128Array> {
    let (views, _) = views(array).filter(|&(_, are_whole)| are_whole)?;
    let number = |&view: &u128| {
        ((view >> u32::BITS).swap_bytes() | u128::from(view as u32)) as i128 ^ i128::MIN
    };
    Some(Decimal128Array::new(views.iter().map(number).collect(), array.nulls().cloned()))
}

/// The last byte of the [word](super::words) of a string that does not fit it. Others end in their length plus one.
pub const MORE: u8 = WORD as u8 + 1;
const WORD: usize = size_of::<u64>();
/// The bytes of any string that its view holds, after its length.
const PREFIX: usize = 4;
/// It holds all of a string of up to this many. Otherwise the number of a buffer and an offset follow the prefix.
const WHOLE_MAX: usize = 12;

/// The word of a string of `len` bytes, from the `first` ones, of which only `kept` are used.
#[inline(always)]
fn word(first: u64, len: usize, kept: usize) -> u64 {
    /// For each length, the bytes to keep, and what to end them with. Two loads are quicker than working those out.
    const fn table(kept: usize) -> [[u64; 2]; WORD + 1] {
        let mut table = [[!(u64::MAX >> (8 * kept)), MORE as u64]; _];
        let mut len = 0;
        while len <= kept {
            table[len] = [!(u64::MAX >> (8 * len)), len as u64 + 1];
            len += 1;
        }
        table
    }
    let table = if kept == PREFIX { const { &table(PREFIX) } } else { const { &table(WORD - 1) } };
    let [mask, end] = table[len.min(WORD)];
    first & mask | end
}

#[inline(always)]
pub fn word_of(string: &[u8]) -> u64 {
    let short = || string.iter().rfold(0, |later, &byte| later >> 8 | u64::from(byte) << 56);
    word(
        string.first_chunk().map_or_else(short, |&bytes| u64::from_be_bytes(bytes)),
        string.len(),
        WORD - 1,
    )
}

/// The order of two strings by their words, and by `of_strings` where those cannot tell.
#[inline(always)]
pub fn compare_words(a: u64, b: u64, of_strings: impl FnOnce() -> Ordering) -> Ordering {
    if a == b && a as u8 == MORE { of_strings() } else { a.cmp(&b) }
}

pub trait Layout: Array + Clone + 'static {
    fn bytes(&self, row: usize) -> &[u8];

    #[inline(always)]
    fn compare(&self, a: usize, b: usize) -> Ordering {
        self.bytes(a).cmp(self.bytes(b))
    }

    /// What gives each row its word.
    #[inline]
    fn words(&self) -> impl Fn(usize) -> u64 {
        |row| word_of(self.bytes(row))
    }

    #[inline]
    fn words_of(&self, rows: Range<usize>) -> impl DoubleEndedIterator<Item = u64> {
        rows.map(self.words())
    }

    /// Gets strings that may lie anywhere into the cache. In a loop that does nothing else, their misses overlap.
    #[inline]
    fn fetch(&self, _rows: Range<usize>) {}
}

impl<T: ByteArrayType> Layout for GenericByteArray<T> {
    #[inline]
    fn bytes(&self, row: usize) -> &[u8] {
        let offsets = &self.value_offsets()[row..][..2];
        &self.value_data()[offsets[0].as_usize()..offsets[1].as_usize()]
    }

    #[inline]
    fn words(&self) -> impl Fn(usize) -> u64 {
        let (offsets, data) = (self.value_offsets(), self.value_data());
        #[inline(always)]
        move |row| word_between(data, &offsets[row..row + 2])
    }

    #[inline]
    fn words_of(&self, rows: Range<usize>) -> impl DoubleEndedIterator<Item = u64> {
        let data = self.value_data();
        self.value_offsets()[rows.start..=rows.end].windows(2).map(|ends| word_between(data, ends))
    }
}

/// The word of the string between two `offsets`. Reading on into the next strings spares a branch on the length.
#[inline(always)]
fn word_between(data: &[u8], offsets: &[impl ArrowNativeType]) -> u64 {
    let [start, end] = [offsets[0].as_usize(), offsets[1].as_usize()];
    match data[start..].first_chunk() {
        Some(&bytes) => word(u64::from_be_bytes(bytes), end - start, WORD - 1),
        None => word_of(&data[start..end]),
    }
}

impl<T: ByteViewType> Layout for GenericByteViewArray<T> {
    #[inline]
    fn bytes(&self, row: usize) -> &[u8] {
        self.value(row).as_ref()
    }

    /// Arrow's accessor is never inlined, and two calls would show beside the comparison.
    #[inline(always)]
    fn compare(&self, a: usize, b: usize) -> Ordering {
        inlined_value(self, a).cmp(inlined_value(self, b))
    }

    #[inline]
    fn fetch(&self, rows: Range<usize>) {
        black_box(rows.fold(0, |bits, row| bits | inlined_value(self, row).last().unwrap_or(&0)));
    }

    /// From the views alone. Without buffers, those hold all of each string.
    #[inline]
    fn words(&self) -> impl Fn(usize) -> u64 {
        let kept = if self.data_buffers().is_empty() { WORD - 1 } else { PREFIX };
        let views = &**self.views();
        #[inline(always)]
        move |row| {
            word(((views[row] >> u32::BITS) as u64).swap_bytes(), views[row] as u32 as usize, kept)
        }
    }
}

#[inline(always)]
fn inlined_value<T: ByteViewType>(array: &GenericByteViewArray<T>, row: usize) -> &[u8] {
    let field = |index: u32| (array.views()[row] >> (index * u32::BITS)) as u32 as usize;
    let (buffer, start) = match field(0) <= WHOLE_MAX {
        true => (array.views().inner(), row * size_of::<u128>() + size_of::<u32>()),
        false => (&array.data_buffers()[field(2)], field(3)),
    };
    &buffer[start..][..field(0)]
}

impl Layout for FixedSizeBinaryArray {
    #[inline]
    fn bytes(&self, row: usize) -> &[u8] {
        self.value(row)
    }
}
