//! WebAssembly's SIMD: eight 16-bit, four 32-bit or two 64-bit lanes.
//!
//! WebAssembly cannot detect it at run time, so this file is compiled only if the whole program has it.

#![allow(unused_unsafe, reason = "these intrinsics are safe")]

use super::portable::One;
use super::vector::{Bytes, Vector, primitives};
use std::arch::wasm32::*;

include!(concat!(env!("OUT_DIR"), "/wasm_tables.rs"));

#[inline(always)]
fn shuffle_bytes(bytes: v128, from: &[u8]) -> v128 {
    let from: &[u8; 16] = from.first_chunk().expect("a vector has no more bytes");
    // SAFETY: the array holds one vector, and the load needs no alignment.
    i8x16_swizzle(bytes, unsafe { v128_load(from.as_ptr().cast()) })
}

#[inline(always)]
fn swap_bytes(bytes: v128, mask: usize) -> v128 {
    match mask {
        4 => i32x4_shuffle::<1, 0, 3, 2>(bytes, bytes),
        8 => i32x4_shuffle::<2, 3, 0, 1>(bytes, bytes),
        12 => i32x4_shuffle::<3, 2, 1, 0>(bytes, bytes),
        _ => {
            let numbers = u8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            i8x16_swizzle(bytes, v128_xor(numbers, u8x16_splat(mask as u8)))
        }
    }
}

#[inline(always)]
fn blend(a: v128, b: v128, bytes: usize) -> v128 {
    match bytes {
        2 => i16x8_shuffle::<0, 9, 2, 11, 4, 13, 6, 15>(a, b),
        4 => i32x4_shuffle::<0, 5, 2, 7>(a, b),
        _ => i64x2_shuffle::<0, 3>(a, b),
    }
}

#[inline(always)]
fn exchange(a: v128, b: v128, bytes: usize) -> (v128, v128) {
    match bytes {
        2 => (blend(a, i32x4_shl(b, 16), 2), blend(u32x4_shr(a, 16), b, 2)),
        4 => (blend(a, i64x2_shl(b, 32), 4), blend(u64x2_shr(a, 32), b, 4)),
        _ => (i64x2_shuffle::<0, 2>(a, b), i64x2_shuffle::<1, 3>(a, b)),
    }
}

/// What does not depend on the lane width. Shuffles count in bytes.
macro_rules! shared {
    ($lane:ty, $table:ident, $splat:ident, $minus:ident, $equal:ident, $less:ident, $shift:ident, $bits:ident) => {
        type Lane = $lane;
        type Smaller = One<$lane>;
        type Proxy = I32x4;
        const LANES: usize = 16 / size_of::<$lane>();
        const SHUFFLED_BYTES: usize = 1;
        const NETWORK_WIRES: usize = 16;

        #[inline(never)]
        unsafe fn enter_with<A, B, R>(a: A, b: B, kernel: impl FnOnce(A, B) -> R) -> R {
            kernel(a, b)
        }

        #[inline(always)]
        unsafe fn splat(lane: $lane) -> Self {
            Self($splat(lane))
        }

        primitives! {
            fn xor(self, other: Self) -> Self { Self(v128_xor(self.0, other.0)) }
            fn and(self, other: Self) -> Self { Self(v128_and(self.0, other.0)) }
            fn minus(self, other: Self) -> Self { Self($minus(self.0, other.0)) }
            fn equal(self, other: Self) -> Self { Self($equal(self.0, other.0)) }
            fn sign(self) -> Self { Self($shift(self.0, <$lane>::BITS - 1)) }
            fn less_bits(self, other: Self) -> u32 { $bits($less(self.0, other.0)).into() }
            fn shuffle(self, from: &Bytes) -> Self { Self(shuffle_bytes(self.0, from)) }
            fn swap_lanes(self, mask: usize) -> Self { Self(swap_bytes(self.0, mask * size_of::<$lane>())) }
            fn blend(self, other: Self, distance: usize) -> Self {
                Self(blend(self.0, other.0, distance * size_of::<$lane>()))
            }
            fn exchange(self, other: Self, distance: usize) -> (Self, Self) {
                let (lower, upper) = exchange(self.0, other.0, distance * size_of::<$lane>());
                (Self(lower), Self(upper))
            }
            fn compress(self, probe: Self, pivot: Self) -> (Self, usize) {
                // The remainder changes nothing, but spares the check of the index.
                let bits = probe.less_bits(pivot) as usize % $table.0.len();
                (Self(shuffle_bytes(self.0, &$table.0[bits])), bits.count_ones() as usize)
            }
        }
    };
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I16x8(v128);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I32x4(v128);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I64x2(v128);

impl Vector for I16x8 {
    shared!(i16, COMPRESS_16, i16x8_splat, i16x8_sub, i16x8_eq, i16x8_lt, i16x8_shr, i16x8_bitmask);

    primitives! {
        fn min_max(self, other: Self) -> (Self, Self) {
            (Self(i16x8_min(self.0, other.0)), Self(i16x8_max(self.0, other.0)))
        }
    }
}

impl Vector for I32x4 {
    shared!(i32, COMPRESS_32, i32x4_splat, i32x4_sub, i32x4_eq, i32x4_lt, i32x4_shr, i32x4_bitmask);

    primitives! {
        fn min_max(self, other: Self) -> (Self, Self) {
            (Self(i32x4_min(self.0, other.0)), Self(i32x4_max(self.0, other.0)))
        }
    }
}

impl Vector for I64x2 {
    const HAS_FLOAT_MIN_MAX: bool = true;
    shared!(i64, COMPRESS_64, i64x2_splat, i64x2_sub, i64x2_eq, i64x2_lt, i64x2_shr, i64x2_bitmask);

    primitives! {
        fn min_max(self, other: Self) -> (Self, Self) {
            let less = i64x2_lt(self.0, other.0);
            (Self(v128_bitselect(self.0, other.0, less)), Self(v128_bitselect(other.0, self.0, less)))
        }
        fn float_min_max(self, other: Self) -> (Self, Self) {
            (Self(f64x2_pmin(self.0, other.0)), Self(f64x2_pmax(self.0, other.0)))
        }
    }
}
