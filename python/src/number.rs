//! NumPy's dtypes, as lanesort's keys.

use half::f16;
use lanesort::Key;
use numpy::npyffi::NPY_TYPES;
use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::Bound;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Any byte but zero is true. NumPy still sorts them by that byte.
    Bool,
    Unsigned,
    Signed,
    Float,
    /// Counts in an `i64`, whose least value is NaT.
    Time,
}

#[derive(Clone, Copy)]
pub struct Dtype {
    pub kind: Kind,
    pub bytes: usize,
    pub is_swapped: bool,
}

impl Dtype {
    /// The one list of the types that run on lanesort. Other packages' types reuse NumPy's letters and kinds,
    /// so only the number tells what a type is.
    pub fn of(array: &Bound<PyUntypedArray>) -> Option<Self> {
        use NPY_TYPES::*;
        let described = array.dtype();
        let is_among =
            |types: &[NPY_TYPES]| types.iter().any(|&known| known as i32 == described.num());
        let kind = if is_among(&[NPY_DOUBLE, NPY_FLOAT, NPY_HALF]) {
            Kind::Float
        } else if is_among(&[NPY_BYTE, NPY_SHORT, NPY_INT, NPY_LONG, NPY_LONGLONG]) {
            Kind::Signed
        } else if is_among(&[NPY_BOOL]) {
            Kind::Bool
        } else if is_among(&[NPY_UBYTE, NPY_USHORT, NPY_UINT, NPY_ULONG, NPY_ULONGLONG]) {
            Kind::Unsigned
        } else if is_among(&[NPY_DATETIME, NPY_TIMEDELTA]) {
            Kind::Time
        } else {
            return None;
        };
        let is_swapped = described.is_native_byteorder() == Some(false);
        Some(Self { kind, bytes: described.itemsize(), is_swapped })
    }

    /// Makes the keys native numbers that sort as NumPy's values do. NaT belongs last, so for an
    /// ascending order it wraps around to be the greatest.
    pub fn to_numbers<K: Key>(self, keys: &mut [K], descending: bool) {
        self.swap_bytes(keys);
        self.shift_times(keys, descending, -1);
    }

    /// Runs `work` on such numbers, and turns them back.
    pub fn as_numbers<K: Key, R>(
        self,
        keys: &mut [K],
        descending: bool,
        work: impl FnOnce(&mut [K]) -> R,
    ) -> R {
        self.to_numbers(keys, descending);
        let result = work(keys);
        self.to_values(keys, descending);
        result
    }

    pub fn to_values<K: Key>(self, numbers: &mut [K], descending: bool) {
        self.shift_times(numbers, descending, 1);
        self.swap_bytes(numbers);
    }

    fn swap_bytes<K: Key>(self, keys: &mut [K]) {
        if self.is_swapped {
            keys.iter_mut().for_each(|key| bytemuck::bytes_of_mut(key).reverse());
        }
    }

    fn shift_times<K: Key>(self, keys: &mut [K], descending: bool, by: i64) {
        if self.kind == Kind::Time && !descending {
            bytemuck::cast_slice_mut::<K, i64>(keys)
                .iter_mut()
                .for_each(|time| *time = time.wrapping_add(by));
        }
    }
}

/// Writes lanesort's row numbers as NumPy's `intp`.
pub fn widen<Row: Into<u64>>(rows: impl IntoIterator<Item = Row>, indices: &mut [isize]) {
    indices.iter_mut().zip(rows).for_each(|(index, row)| *index = row.into() as isize);
}

/// Only floats have values that tie and yet differ: the NaNs, and the two zeros.
pub trait Number: Key + PartialOrd {
    /// An integer never needs one, and has 0.
    const NAN: Self;

    fn to_f64(self) -> f64;

    /// The difference in this type, and whether an integer wrapped around.
    fn minus(self, other: Self) -> (f64, bool);

    fn is_nan(self) -> bool {
        false
    }

    fn is_signalling(self) -> bool {
        false
    }

    /// Infinity in place of a NaN.
    fn or_infinity(self) -> Self {
        self
    }

    fn is_zero(self) -> bool {
        false
    }

    fn is_negative_zero(self) -> bool {
        false
    }
}

macro_rules! numbers {
    ($($integer:ty),*; $($float:ty),*) => {
        $(impl Number for $integer {
            const NAN: Self = 0;

            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }

            #[inline]
            fn minus(self, other: Self) -> (f64, bool) {
                let (difference, has_wrapped) = self.overflowing_sub(other);
                (difference as f64, has_wrapped)
            }
        })*
        $(impl Number for $float {
            const NAN: Self = <$float>::NAN;

            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }

            #[inline]
            fn minus(self, other: Self) -> (f64, bool) {
                ((self - other).into(), false)
            }

            #[inline]
            fn is_nan(self) -> bool {
                <$float>::is_nan(self)
            }

            #[inline]
            fn is_signalling(self) -> bool {
                let quiet_bit = 1 << (<$float>::MANTISSA_DIGITS - 2);
                self.is_nan() & (self.to_bits() & quiet_bit == 0)
            }

            #[inline]
            fn or_infinity(self) -> Self {
                if self < <$float>::INFINITY { self } else { <$float>::INFINITY }
            }

            #[inline]
            fn is_zero(self) -> bool {
                self.to_bits() << 1 == 0
            }

            #[inline]
            fn is_negative_zero(self) -> bool {
                self.to_bits().rotate_left(1) == 1
            }
        })*
    };
}

numbers!(u8, u16, u32, u64, i8, i16, i32, i64; f16, f32, f64);

/// Evaluates `$body` with `$K` as the [`Number`] of a [`Dtype`].
macro_rules! with_number {
    ($dtype:expr, $K:ident => $body:expr) => {
        with_number!($dtype, $K, $body;
            (Bool, _) | (Unsigned, 1) => u8, (Unsigned, 2) => u16, (Unsigned, 4) => u32, (Unsigned, _) => u64,
            (Signed, 1) => i8, (Signed, 2) => i16, (Signed, 4) => i32, (Signed | Time, _) => i64,
            (Float, 2) => half::f16, (Float, 4) => f32, (Float, _) => f64)
    };
    ($dtype:expr, $K:ident, $body:expr; $($pattern:pat => $number:ty),*) => {{
        use $crate::number::Kind::*;
        match ($dtype.kind, $dtype.bytes) {
            $($pattern => {
                type $K = $number;
                $body
            })*
        }
    }};
}

pub(crate) use with_number;
