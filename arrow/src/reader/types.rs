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
        match $data_type {
            Int8 => Some($function::<Int8Type> $arguments),
            Int16 => Some($function::<Int16Type> $arguments),
            Int32 => Some($function::<Int32Type> $arguments),
            Int64 => Some($function::<Int64Type> $arguments),
            UInt8 => Some($function::<UInt8Type> $arguments),
            UInt16 => Some($function::<UInt16Type> $arguments),
            UInt32 => Some($function::<UInt32Type> $arguments),
            UInt64 => Some($function::<UInt64Type> $arguments),
            Float16 => Some($function::<Float16Type> $arguments),
            Float32 => Some($function::<Float32Type> $arguments),
            Float64 => Some($function::<Float64Type> $arguments),
            Decimal32(..) => Some($function::<Decimal32Type> $arguments),
            Decimal64(..) => Some($function::<Decimal64Type> $arguments),
            Decimal128(..) => Some($function::<Decimal128Type> $arguments),
            Date32 => Some($function::<Date32Type> $arguments),
            Date64 => Some($function::<Date64Type> $arguments),
            Time32(Second) => Some($function::<Time32SecondType> $arguments),
            Time32(Millisecond) => Some($function::<Time32MillisecondType> $arguments),
            Time64(Microsecond) => Some($function::<Time64MicrosecondType> $arguments),
            Time64(Nanosecond) => Some($function::<Time64NanosecondType> $arguments),
            Timestamp(Second, _) => Some($function::<TimestampSecondType> $arguments),
            Timestamp(Millisecond, _) => Some($function::<TimestampMillisecondType> $arguments),
            Timestamp(Microsecond, _) => Some($function::<TimestampMicrosecondType> $arguments),
            Timestamp(Nanosecond, _) => Some($function::<TimestampNanosecondType> $arguments),
            Duration(Second) => Some($function::<DurationSecondType> $arguments),
            Duration(Millisecond) => Some($function::<DurationMillisecondType> $arguments),
            Duration(Microsecond) => Some($function::<DurationMicrosecondType> $arguments),
            Duration(Nanosecond) => Some($function::<DurationNanosecondType> $arguments),
            _ => None,
        }
    }};
}
pub(crate) use with_numbers;

/// Whether lanesort takes keys of this type.
#[inline]
pub fn takes(data_type: &DataType) -> bool {
    match data_type {
        DataType::Boolean => true,
        DataType::Dictionary(_, values) => takes(values),
        _ => is_number(data_type) || with_strings!(data_type, known()).is_some(),
    }
}

#[inline]
pub fn is_number(data_type: &DataType) -> bool {
    with_numbers!(data_type, known()).is_some()
}

fn known<T>() {}

#[inline]
pub fn sorter(options: SortOptions) -> Sorter {
    if options.descending { Sorter::new().descending() } else { Sorter::new() }
}
