//! The signed integers that every key type is viewed as.

use bytemuck::Pod;
use std::fmt::Debug;
use std::ops::{BitAnd, BitOr, BitXor, Not};

/// The bits of one key. Lanes are signed because AVX2 has no unsigned 64-bit comparison.
pub trait Lane:
    Pod
    + Ord
    + Debug
    + Default
    + Send
    + Sync
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
{
    const BITS: u32;
    const ZERO: Self;
    const MIN: Self;
    const MAX: Self;

    /// All ones if negative, else zero.
    fn sign(self) -> Self;
    /// The distance up from `floor`, wrapping at the lane's width.
    fn above(self, floor: Self) -> u128;
    /// `above(floor) >> shift`, cut to 64 bits, in the lane's own width so that loops vectorize.
    fn steps_above(self, floor: Self, shift: u32) -> u64;
    /// Wrapping addition.
    fn plus(self, distance: u128) -> Self;
    /// Wrapping subtraction.
    fn minus(self, distance: u128) -> Self;
    /// Sign-extends or truncates.
    fn resize<M: Lane>(self) -> M;
}

macro_rules! lanes {
    ($($lane:ty, $unsigned:ty);*) => {$(
        impl Lane for $lane {
            const BITS: u32 = <$lane>::BITS;
            const ZERO: Self = 0;
            const MIN: Self = <$lane>::MIN;
            const MAX: Self = <$lane>::MAX;

            #[inline(always)]
            fn sign(self) -> Self {
                self >> (Self::BITS - 1)
            }
            #[inline(always)]
            fn above(self, floor: Self) -> u128 {
                self.wrapping_sub(floor) as $unsigned as u128
            }
            #[inline(always)]
            fn steps_above(self, floor: Self, shift: u32) -> u64 {
                (self.wrapping_sub(floor) as $unsigned >> shift) as u64
            }
            #[inline(always)]
            fn plus(self, distance: u128) -> Self {
                self.wrapping_add(distance as Self)
            }
            #[inline(always)]
            fn minus(self, distance: u128) -> Self {
                self.wrapping_sub(distance as Self)
            }
            #[inline(always)]
            fn resize<M: Lane>(self) -> M {
                M::ZERO.plus(self as u128)
            }
        }
    )*};
}

lanes!(i8, u8; i16, u16; i32, u32; i64, u64; i128, u128);

/// How many bits it takes to write `value`.
#[inline]
pub fn bit_width(value: u128) -> u32 {
    u128::BITS - value.leading_zeros()
}
