//! Which Arrow types lanesort takes.

use super::strings::with_strings;
use arrow_schema::{DataType, SortOptions};
use lanesort::Sorter;

/// Calls a function that is generic over the `ArrowPrimitiveType` of a data type. Gives nothing for a type whose values are not
/// one of lanesort's keys.
macro_rules! with_numbers {
    ($data_type:expr, $function:ident $arguments:tt) => {{
        use arrow_array::types::*;
        use arrow_schema::{DataType::*, TimeUnit::*};
        macro_rules! call {
                                            ($type:ty) => { Some($function::<$type> $arguments) };
                                        }
        match $data_type {
            Int8 => call!(Int8Type),
            Int16 => call!(Int16Type),
            Int32 => call!(Int32Type),
            Int64 => call!(Int64Type),
            UInt8 => call!(UInt8Type),
            UInt16 => call!(UInt16Type),
            UInt32 => call!(UInt32Type),
            UInt64 => call!(UInt64Type),
            Float16 => call!(Float16Type),
            Float32 => call!(Float32Type),
            Float64 => call!(Float64Type),
            Decimal32(..) => call!(Decimal32Type),
            Decimal64(..) => call!(Decimal64Type),
            Decimal128(..) => call!(Decimal128Type),
            Date32 => call!(Date32Type),
            Date64 => call!(Date64Type),
            Time32(Second) => call!(Time32SecondType),
            Time32(Millisecond) => call!(Time32MillisecondType),
            Time64(Microsecond) => call!(Time64MicrosecondType),
            Time64(Nanosecond) => call!(Time64NanosecondType),
            Timestamp(Second, _) => call!(TimestampSecondType),
            Timestamp(Millisecond, _) => call!(TimestampMillisecondType),
            Timestamp(Microsecond, _) => call!(TimestampMicrosecondType),
            Timestamp(Nanosecond, _) => call!(TimestampNanosecondType),
            Duration(Second) => call!(DurationSecondType),
            Duration(Millisecond) => call!(DurationMillisecondType),
            Duration(Microsecond) => call!(DurationMicrosecondType),
            Duration(Nanosecond) => call!(DurationNanosecondType),
            _ => None,
        }
    }};
}
pub(crate) use with_numbers;

/// Whether lanesort takes keys of this type.
#[inline]
pub fn takes(data_type: &DataType) -> bool {
    fn known<T>() {}
    match data_type {
        DataType::Boolean => true,
        DataType::Dictionary(_, values) => takes(values),
        _ => with_numbers!(data_type, known()).or(with_strings!(data_type, known())).is_some(),
    }
}

#[inline]
pub fn sorter(options: SortOptions) -> Sorter {
    if options.descending { Sorter::new().descending() } else { Sorter::new() }
}
