//! NEON: eight 16-bit or four 32-bit lanes in a register, or four 64-bit lanes in a pair of them.
//!
//! Moving a comparison's result to a general register is the slow step of a partition, and a pair
//! shares it among four keys instead of two.

use super::portable::One;
use super::vector::{Bytes, Vector, primitives};
use std::arch::aarch64::*;

include!(concat!(env!("OUT_DIR"), "/neon_tables.rs"));

pub fn is_supported() -> bool {
    std::arch::is_aarch64_feature_detected!("neon")
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I16x8(int16x8_t);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I32x4(int32x4_t);

#[derive(Clone, Copy)]
#[repr(C)]
pub struct I64x4(int64x2_t, int64x2_t);

/// There is no movemask or scalar popcount, but one sum of weights gives both: the bit of each true
/// lane in the low four bits, and their number above those.
#[inline(always)]
fn bits_and_count(lanes: uint32x4_t) -> (usize, usize) {
    const WEIGHTS: [u32; 4] = [16 + 1, 16 + 2, 16 + 4, 16 + 8];
    // SAFETY: a vector exists, so the CPU has NEON, and the array holds one vector.
    let sum = unsafe { vaddvq_u32(vandq_u32(lanes, vld1q_u32(WEIGHTS.as_ptr()))) } as usize;
    (sum % 16, sum / 16)
}

/// What does not depend on the lane width.
macro_rules! shared {
    ($table:ident) => {
        type Smaller = One<Self::Lane>;
        const SHUFFLED_BYTES: usize = 1;
        type Proxy = I32x4;
        const LANES: usize = size_of::<Self>() / size_of::<Self::Lane>();

        #[inline(never)]
        #[target_feature(enable = "neon")]
        unsafe fn enter_with<A, B, R>(a: A, b: B, kernel: impl FnOnce(A, B) -> R) -> R {
            kernel(a, b)
        }

        #[inline(always)]
        fn shuffle(self, from: &Bytes) -> Self {
            self.shuffle_bytes(from.first_chunk().expect("a vector has fewer bytes"))
        }

        #[inline(always)]
        fn less_bits(self, other: Self) -> u32 {
            self.less(other).0 as u32
        }

        #[inline(always)]
        fn compress(self, probe: Self, pivot: Self) -> (Self, usize) {
            let (bits, count) = probe.less(pivot);
            (self.shuffle_bytes(&$table.0[bits]), count)
        }
    };
}

impl I16x8 {
    primitives! {
        fn less(self, other: Self) -> (usize, usize) {
            const WEIGHTS: [u16; 8] = [257, 258, 260, 264, 272, 288, 320, 384];
            let sum = vaddvq_u16(vandq_u16(vcltq_s16(self.0, other.0), vld1q_u16(WEIGHTS.as_ptr())));
            (usize::from(sum % 256), usize::from(sum / 256))
        }
        fn shuffle_bytes(self, from: &[u8; 16]) -> Self {
            let shuffle = vld1q_u8(from.as_ptr());
            Self(vreinterpretq_s16_s8(vqtbl1q_s8(vreinterpretq_s8_s16(self.0), shuffle)))
        }
        fn words(self) -> I32x4 { I32x4(vreinterpretq_s32_s16(self.0)) }
        fn of_words(words: I32x4) -> Self { Self(vreinterpretq_s16_s32(words.0)) }
    }
}

impl Vector for I16x8 {
    type Lane = i16;
    shared!(COMPRESS_16);

    #[inline(always)]
    unsafe fn splat(lane: i16) -> Self {
        // SAFETY: `splat` is called only on a CPU with NEON, and touches no memory.
        Self(unsafe { vdupq_n_s16(lane) })
    }

    primitives! {
        fn xor(self, other: Self) -> Self { Self(veorq_s16(self.0, other.0)) }
        fn and(self, other: Self) -> Self { Self(vandq_s16(self.0, other.0)) }
        fn minus(self, other: Self) -> Self { Self(vsubq_s16(self.0, other.0)) }
        fn equal(self, other: Self) -> Self { Self(vreinterpretq_s16_u16(vceqq_s16(self.0, other.0))) }
        fn sign(self) -> Self { Self(vshrq_n_s16::<15>(self.0)) }
        fn min_max(self, other: Self) -> (Self, Self) {
            (Self(vminq_s16(self.0, other.0)), Self(vmaxq_s16(self.0, other.0)))
        }
        fn swap_lanes(self, mask: usize) -> Self {
            let pairs = if mask & 1 == 0 { self } else { Self(vrev32q_s16(self.0)) };
            Self::of_words(pairs.words().swap_lanes(mask / 2))
        }
        fn blend(self, other: Self, distance: usize) -> Self {
            match distance {
                1 => Self(vtrn2q_s16(vrev32q_s16(self.0), other.0)),
                _ => Self::of_words(self.words().blend(other.words(), distance / 2)),
            }
        }
        fn exchange(self, other: Self, distance: usize) -> (Self, Self) {
            if distance == 1 {
                return (Self(vtrn1q_s16(self.0, other.0)), Self(vtrn2q_s16(self.0, other.0)));
            }
            let (lower, upper) = self.words().exchange(other.words(), distance / 2);
            (Self::of_words(lower), Self::of_words(upper))
        }
    }
}

impl I32x4 {
    primitives! {
        fn less(self, other: Self) -> (usize, usize) { bits_and_count(vcltq_s32(self.0, other.0)) }
        fn shuffle_bytes(self, from: &[u8; 16]) -> Self {
            let shuffle = vld1q_u8(from.as_ptr());
            Self(vreinterpretq_s32_s8(vqtbl1q_s8(vreinterpretq_s8_s32(self.0), shuffle)))
        }
    }
}

impl Vector for I32x4 {
    type Lane = i32;
    shared!(COMPRESS_32);

    #[inline(always)]
    unsafe fn splat(lane: i32) -> Self {
        // SAFETY: `splat` is called only on a CPU with NEON, and touches no memory.
        Self(unsafe { vdupq_n_s32(lane) })
    }

    primitives! {
        fn xor(self, other: Self) -> Self { Self(veorq_s32(self.0, other.0)) }
        fn and(self, other: Self) -> Self { Self(vandq_s32(self.0, other.0)) }
        fn minus(self, other: Self) -> Self { Self(vsubq_s32(self.0, other.0)) }
        fn equal(self, other: Self) -> Self { Self(vreinterpretq_s32_u32(vceqq_s32(self.0, other.0))) }
        fn sign(self) -> Self { Self(vshrq_n_s32::<31>(self.0)) }
        fn min_max(self, other: Self) -> (Self, Self) {
            (Self(vminq_s32(self.0, other.0)), Self(vmaxq_s32(self.0, other.0)))
        }
        fn swap_lanes(self, mask: usize) -> Self {
            let pairs = if mask & 1 == 0 { self.0 } else { vrev64q_s32(self.0) };
            Self(if mask & 2 == 0 { pairs } else { vextq_s32::<2>(pairs, pairs) })
        }
        fn blend(self, other: Self, distance: usize) -> Self {
            Self(match distance {
                1 => vtrn2q_s32(vrev64q_s32(self.0), other.0),
                _ => vcombine_s32(vget_low_s32(self.0), vget_high_s32(other.0)),
            })
        }
        fn exchange(self, other: Self, distance: usize) -> (Self, Self) {
            let a = self.0;
            let b = other.0;
            match distance {
                1 => (Self(vtrn1q_s32(a, b)), Self(vtrn2q_s32(a, b))),
                _ => (
                    Self(vcombine_s32(vget_low_s32(a), vget_low_s32(b))),
                    Self(vcombine_s32(vget_high_s32(a), vget_high_s32(b))),
                ),
            }
        }
    }
}

impl I64x4 {
    primitives! {
        fn less(self, other: Self) -> (usize, usize) {
            let low = vcltq_s64(self.0, other.0);
            let high = vcltq_s64(self.1, other.1);
            bits_and_count(vuzp1q_u32(vreinterpretq_u32_u64(low), vreinterpretq_u32_u64(high)))
        }
        fn shuffle_bytes(self, from: &[u8; 32]) -> Self {
            let shuffle = from.as_ptr();
            let bytes = int8x16x2_t(vreinterpretq_s8_s64(self.0), vreinterpretq_s8_s64(self.1));
            Self(
                vreinterpretq_s64_s8(vqtbl2q_s8(bytes, vld1q_u8(shuffle))),
                vreinterpretq_s64_s8(vqtbl2q_s8(bytes, vld1q_u8(shuffle.add(16)))),
            )
        }
    }
}

impl Vector for I64x4 {
    type Lane = i64;
    const NETWORK_WIRES: usize = 16;
    const MERGES_OVERHANG: bool = true;
    /// Past the ladder, 64-bit merges take half as many instructions again as proxies do.
    const GATHERED_MIN: usize = 65;
    const HAS_FLOAT_MIN_MAX: bool = true;
    shared!(COMPRESS_64);

    #[inline(always)]
    unsafe fn splat(lane: i64) -> Self {
        // SAFETY: `splat` is called only on a CPU with NEON, and touches no memory.
        let half = unsafe { vdupq_n_s64(lane) };
        Self(half, half)
    }

    primitives! {
        fn xor(self, other: Self) -> Self { Self(veorq_s64(self.0, other.0), veorq_s64(self.1, other.1)) }
        fn and(self, other: Self) -> Self { Self(vandq_s64(self.0, other.0), vandq_s64(self.1, other.1)) }
        fn minus(self, other: Self) -> Self { Self(vsubq_s64(self.0, other.0), vsubq_s64(self.1, other.1)) }
        fn equal(self, other: Self) -> Self {
            Self(vreinterpretq_s64_u64(vceqq_s64(self.0, other.0)), vreinterpretq_s64_u64(vceqq_s64(self.1, other.1)))
        }
        fn sign(self) -> Self { Self(vshrq_n_s64::<63>(self.0), vshrq_n_s64::<63>(self.1)) }
        fn min_max(self, other: Self) -> (Self, Self) {
            let low = vcltq_s64(self.0, other.0);
            let high = vcltq_s64(self.1, other.1);
            (
                Self(vbslq_s64(low, self.0, other.0), vbslq_s64(high, self.1, other.1)),
                Self(vbslq_s64(low, other.0, self.0), vbslq_s64(high, other.1, self.1)),
            )
        }
        fn float_min_max(self, other: Self) -> (Self, Self) {
            let a = vreinterpretq_f64_s64(self.0);
            let b = vreinterpretq_f64_s64(other.0);
            let c = vreinterpretq_f64_s64(self.1);
            let d = vreinterpretq_f64_s64(other.1);
            (
                Self(vreinterpretq_s64_f64(vminq_f64(a, b)), vreinterpretq_s64_f64(vminq_f64(c, d))),
                Self(vreinterpretq_s64_f64(vmaxq_f64(a, b)), vreinterpretq_s64_f64(vmaxq_f64(c, d))),
            )
        }
        fn swap_lanes(self, mask: usize) -> Self {
            let (low, high) = match mask & 1 {
                0 => (self.0, self.1),
                _ => (vextq_s64::<1>(self.0, self.0), vextq_s64::<1>(self.1, self.1)),
            };
            if mask & 2 == 0 { Self(low, high) } else { Self(high, low) }
        }
        fn blend(self, other: Self, distance: usize) -> Self {
            match distance {
                1 => Self(vcopyq_laneq_s64::<1, 1>(self.0, other.0), vcopyq_laneq_s64::<1, 1>(self.1, other.1)),
                _ => Self(self.0, other.1),
            }
        }
        fn exchange(self, other: Self, distance: usize) -> (Self, Self) {
            match distance {
                1 => (
                    Self(vtrn1q_s64(self.0, other.0), vtrn1q_s64(self.1, other.1)),
                    Self(vtrn2q_s64(self.0, other.0), vtrn2q_s64(self.1, other.1)),
                ),
                _ => (Self(self.0, other.0), Self(self.1, other.1)),
            }
        }
    }
}
