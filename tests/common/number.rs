//! What the tests need to know of a key type, told by std and not by lanesort.

use bytemuck::Pod;
use std::cmp::Ordering;
use std::fmt::Debug;

pub trait Number: lanesort::Key + Pod + Debug + PartialOrd + Send + Sync {
    const IS_FLOAT: bool;
    const BITS: u32 = 8 * size_of::<Self>() as u32;

    /// As `as` converts.
    fn of(value: f64) -> Self;
    fn total_cmp(&self, other: &Self) -> Ordering;

    /// Keeps the low bits.
    fn of_bits(bits: u128) -> Self {
        let bytes = bits.to_ne_bytes();
        let start = if cfg!(target_endian = "big") { bytes.len() - size_of::<Self>() } else { 0 };
        bytemuck::pod_read_unaligned(&bytes[start..][..size_of::<Self>()])
    }

    fn bits(&self) -> u128 {
        let mut bytes = [0; 16];
        let start = if cfg!(target_endian = "big") { bytes.len() - size_of::<Self>() } else { 0 };
        bytes[start..][..size_of::<Self>()].copy_from_slice(bytemuck::bytes_of(self));
        u128::from_ne_bytes(bytes)
    }

    fn is_nan(&self) -> bool {
        self.partial_cmp(self).is_none()
    }
}

macro_rules! numbers {
    ($is_float:literal, $compare:ident, |$value:ident| $($key:ty: $convert:expr),*) => {$(
        impl Number for $key {
            const IS_FLOAT: bool = $is_float;
            fn of($value: f64) -> Self {
                $convert
            }
            fn total_cmp(&self, other: &Self) -> Ordering {
                <$key>::$compare(self, other)
            }
        }
    )*};
}

macro_rules! integers {
    ($($key:ty),*) => { numbers!(false, cmp, |value| $($key: value as i128 as $key),*); };
}

integers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);
numbers!(true, total_cmp, |value| f32: value as f32, f64: value);
#[cfg(feature = "half")]
numbers!(true, total_cmp, |value| half::f16: half::f16::from_f64(value), half::bf16: half::bf16::from_f64(value));
