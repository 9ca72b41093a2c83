//! An Arrow array, seen as the numbers that it stores.

use crate::{indices, values};
use arrow_array::{Array, ArrayRef, ArrowNativeTypeOp};
use arrow_buffer::{NullBuffer, ScalarBuffer};
use arrow_schema::{ArrowError, DataType, SortOptions};
use lanesort::{Key, Sorter};
use std::cmp::Ordering;

pub trait Native: Key + ArrowNativeTypeOp {}
impl<K: Key + ArrowNativeTypeOp> Native for K {}

/// A column of any type that lanesort takes, with its options.
pub trait Column {
    /// The first `limit` values in order. `array` is the one that this was made from.
    fn first_values(&self, array: &dyn Array, limit: usize) -> Result<ArrayRef, ArrowError>;
    /// The first `limit` of `rows`, which ascend, or of all rows, with ties ordered by `later`.
    fn first_rows(&self, rows: Option<&[u32]>, limit: usize, later: &[Box<dyn Column>])
    -> Vec<u32>;
    /// Sorts a few rows by comparison, stably, with ties ordered by `later`.
    fn sort_few(&self, rows: &mut [u32], later: &[Box<dyn Column>]);
    fn compare(&self, a: u32, b: u32) -> Ordering;
}

pub struct Numbers<K: Native> {
    pub keys: ScalarBuffer<K>,
    /// Only if there is a null.
    pub nulls: Option<NullBuffer>,
    pub options: SortOptions,
}

impl<K: Native> Numbers<K> {
    pub fn sorter(&self) -> Sorter {
        if self.options.descending { Sorter::new().descending() } else { Sorter::new() }
    }

    /// How many of `valid` rows and of `null` ones are among the first `limit`.
    pub fn shares(&self, valid: usize, null: usize, limit: usize) -> (usize, usize) {
        match self.options.nulls_first {
            true => (valid.min(limit.saturating_sub(null)), null.min(limit)),
            false => (valid.min(limit), null.min(limit.saturating_sub(valid))),
        }
    }
}

impl<K: Native> Column for Numbers<K> {
    fn first_values(&self, array: &dyn Array, limit: usize) -> Result<ArrayRef, ArrowError> {
        values::first(self, array, limit)
    }

    fn first_rows(
        &self,
        rows: Option<&[u32]>,
        limit: usize,
        later: &[Box<dyn Column>],
    ) -> Vec<u32> {
        indices::first(self, rows, limit, later)
    }

    fn sort_few(&self, rows: &mut [u32], later: &[Box<dyn Column>]) {
        rows.sort_by(|&a, &b| {
            later
                .iter()
                .fold(self.compare(a, b), |order, column| order.then_with(|| column.compare(a, b)))
        });
    }

    #[inline]
    fn compare(&self, a: u32, b: u32) -> Ordering {
        let (a, b) = (a as usize, b as usize);
        if let Some(nulls) = &self.nulls
            && (nulls.is_null(a) || nulls.is_null(b))
        {
            let order = nulls.is_valid(a).cmp(&nulls.is_valid(b));
            return if self.options.nulls_first { order } else { order.reverse() };
        }
        let order = self.keys[a].compare(self.keys[b]);
        if self.options.descending { order.reverse() } else { order }
    }
}

/// Nothing, for a type that is left to arrow-ord.
pub fn column_of(array: &dyn Array, options: Option<SortOptions>) -> Option<Box<dyn Column>> {
    fn of<K: Native>(array: &dyn Array, options: SortOptions) -> Box<dyn Column> {
        let data = array.to_data();
        let keys = ScalarBuffer::<K>::new(data.buffers()[0].clone(), data.offset(), data.len());
        Box::new(Numbers {
            keys,
            nulls: data.nulls().filter(|nulls| nulls.null_count() > 0).cloned(),
            options,
        })
    }
    use DataType::*;
    let of = match array.data_type() {
        Int8 => of::<i8>,
        Int16 => of::<i16>,
        Int32 | Date32 | Time32(_) | Decimal32(..) => of::<i32>,
        Int64 | Date64 | Time64(_) | Timestamp(..) | Duration(_) | Decimal64(..) => of::<i64>,
        Decimal128(..) => of::<i128>,
        UInt8 => of::<u8>,
        UInt16 => of::<u16>,
        UInt32 => of::<u32>,
        UInt64 => of::<u64>,
        Float16 => of::<half::f16>,
        Float32 => of::<f32>,
        Float64 => of::<f64>,
        _ => return None,
    };
    Some(of(array, options.unwrap_or_default()))
}
