//! AVX2: eight 32-bit or four 64-bit lanes.

use super::vector::{Vector, primitives};
use std::arch::x86_64::*;

include!(concat!(env!("OUT_DIR"), "/avx2_tables.rs"));

pub fn is_supported() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I32x8(__m256i);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I64x4(__m256i);

/// What does not depend on the lane width. Shuffles count in 32-bit words, `$words` to a lane.
macro_rules! shared {
    ($words:literal, $table:ident) => {
        const LANES: usize = 8 / $words;
        const NETWORK_ROWS: usize = 32;

        #[inline]
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        unsafe fn enter<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }

        primitives! {
            fn xor(self, other: Self) -> Self { Self(_mm256_xor_si256(self.0, other.0)) }
            fn and(self, other: Self) -> Self { Self(_mm256_and_si256(self.0, other.0)) }
            fn prefetch(address: *const Self::Lane) -> () { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
            fn swap_lanes(self, mask: usize) -> Self {
                let within_halves = match mask * $words % 4 {
                    0 => self.0,
                    1 => _mm256_shuffle_epi32::<0b10_11_00_01>(self.0),
                    2 => _mm256_shuffle_epi32::<0b01_00_11_10>(self.0),
                    _ => _mm256_shuffle_epi32::<0b00_01_10_11>(self.0),
                };
                Self(match mask * $words / 4 {
                    0 => within_halves,
                    _ => _mm256_permute2x128_si256::<1>(within_halves, within_halves),
                })
            }
            fn blend(self, other: Self, distance: usize) -> Self {
                Self(match distance * $words {
                    1 => _mm256_blend_epi32::<0b1010_1010>(self.0, other.0),
                    2 => _mm256_blend_epi32::<0b1100_1100>(self.0, other.0),
                    _ => _mm256_blend_epi32::<0b1111_0000>(self.0, other.0),
                })
            }
            fn exchange(self, other: Self, distance: usize) -> (Self, Self) {
                let (a, b) = (self.0, other.0);
                let (lower, upper) = match distance * $words {
                    1 => (
                        _mm256_blend_epi32::<0b1010_1010>(a, _mm256_slli_epi64::<32>(b)),
                        _mm256_blend_epi32::<0b1010_1010>(_mm256_srli_epi64::<32>(a), b),
                    ),
                    2 => (_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)),
                    _ => (_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b)),
                };
                (Self(lower), Self(upper))
            }
        }

        #[inline(always)]
        unsafe fn store_sides(self, probe: Self, pivot: Self, left: *mut Self::Lane, right_end: *mut Self::Lane) -> usize {
            let bits = probe.less_bits(pivot) as usize;
            // SAFETY: a row of the table is one vector, and the caller gives the room.
            unsafe {
                let shuffle = _mm256_loadu_si256($table.0[bits].as_ptr().cast());
                Self(_mm256_permutevar8x32_epi32(self.0, shuffle)).store_twice(left, right_end);
            }
            bits.count_ones() as usize
        }
    };
}

impl Vector for I32x8 {
    type Lane = i32;
    shared!(1, COMPRESS_32);

    #[inline(always)]
    unsafe fn splat(lane: i32) -> Self {
        // SAFETY: the caller vouches for the CPU.
        Self(unsafe { _mm256_set1_epi32(lane) })
    }

    primitives! {
        fn sign(self) -> Self { Self(_mm256_srai_epi32::<31>(self.0)) }
        fn min_max(self, other: Self) -> (Self, Self) {
            (Self(_mm256_min_epi32(self.0, other.0)), Self(_mm256_max_epi32(self.0, other.0)))
        }
        fn less_bits(self, other: Self) -> u32 {
            _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(other.0, self.0))) as u32
        }
    }
}

impl Vector for I64x4 {
    type Lane = i64;
    shared!(2, COMPRESS_64);

    #[inline(always)]
    unsafe fn splat(lane: i64) -> Self {
        // SAFETY: the caller vouches for the CPU.
        Self(unsafe { _mm256_set1_epi64x(lane) })
    }

    primitives! {
        fn sign(self) -> Self { Self(_mm256_cmpgt_epi64(_mm256_setzero_si256(), self.0)) }
        fn min_max(self, other: Self) -> (Self, Self) {
            let greater = _mm256_cmpgt_epi64(self.0, other.0);
            (Self(_mm256_blendv_epi8(self.0, other.0, greater)), Self(_mm256_blendv_epi8(other.0, self.0, greater)))
        }
        fn less_bits(self, other: Self) -> u32 {
            _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(other.0, self.0))) as u32
        }
    }
}
