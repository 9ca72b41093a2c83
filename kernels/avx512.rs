//! AVX-512F: sixteen 32-bit or eight 64-bit lanes.

use super::vector::{Vector, primitives};
use std::arch::x86_64::*;

pub fn is_supported() -> bool {
    // The compiler takes `avx512f` to imply the last two.
    super::avx2::is_supported()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("f16c")
}

/// Defines the vector for one lane width, given that width's name for each intrinsic.
macro_rules! vector {
    ($name:ident, $lane:ty, $lanes:literal, $mask:ty, $splat:ident, $shift:ident, $min:ident, $max:ident,
     $less:ident, $permute:ident, $permute2:ident, $blend:ident, $compress:ident, $load:ident, $store:ident) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name(__m512i);

        impl $name {
            /// The mask of the first `count` lanes, or of all.
            #[inline(always)]
            fn first(count: usize) -> $mask {
                ((1u32 << count.min($lanes)) - 1) as $mask
            }

            #[inline(always)]
            fn lane_numbers(self) -> Self {
                const NUMBERS: [$lane; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
                // SAFETY: `self` proves the CPU, and the array holds a vector.
                unsafe { Self::load(NUMBERS.as_ptr()) }
            }
        }

        impl Vector for $name {
            type Lane = $lane;
            const LANES: usize = $lanes;
            const NETWORK_ROWS: usize = 16;
            const MASKS_TAILS: bool = true;

            #[inline]
            #[target_feature(enable = "avx512f,bmi1,bmi2,popcnt")]
            unsafe fn enter<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }

            #[inline(always)]
            unsafe fn splat(lane: $lane) -> Self {
                // SAFETY: the caller vouches for the CPU.
                Self(unsafe { $splat(lane) })
            }

            primitives! {
                fn xor(self, other: Self) -> Self { Self(_mm512_xor_si512(self.0, other.0)) }
                fn and(self, other: Self) -> Self { Self(_mm512_and_si512(self.0, other.0)) }
                fn sign(self) -> Self { Self($shift::<{ <$lane>::BITS - 1 }>(self.0)) }
                fn min_max(self, other: Self) -> (Self, Self) {
                    (Self($min(self.0, other.0)), Self($max(self.0, other.0)))
                }
                fn less_bits(self, other: Self) -> u32 { $less(self.0, other.0).into() }
                fn prefetch(address: *const $lane) -> () { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
                fn swap_lanes(self, mask: usize) -> Self {
                    Self($permute(self.lane_numbers().xor(Self::splat(mask as $lane)).0, self.0))
                }
                fn blend(self, other: Self, distance: usize) -> Self {
                    let upper = [0xAAAA_u16, 0xCCCC, 0xF0F0, 0xFF00][distance.ilog2() as usize];
                    Self($blend(upper as $mask, self.0, other.0))
                }
                fn exchange(self, other: Self, distance: usize) -> (Self, Self) {
                    let numbers = self.lane_numbers();
                    let lower = numbers.blend(numbers.xor(Self::splat((distance + $lanes) as $lane)), distance);
                    let upper = lower.xor(Self::splat(distance as $lane));
                    (Self($permute2(self.0, lower.0, other.0)), Self($permute2(self.0, upper.0, other.0)))
                }
            }

            #[inline(always)]
            unsafe fn store_sides(self, probe: Self, pivot: Self, left: *mut $lane, right_end: *mut $lane) -> usize {
                let below = probe.less_bits(pivot) as $mask;
                let count = below.count_ones() as usize;
                // SAFETY: the caller gives the room. The second store writes only its own lanes, so
                // it spares those of the first if the rooms are the same.
                unsafe {
                    // In a register, as compress to memory is microcoded on Zen 4; and merging, as
                    // the zeroing form waits there for its destination.
                    Self($compress(self.0, below, self.0)).store(left);
                    let others = $compress(self.0, !below, self.0);
                    $store(right_end.sub($lanes - count), Self::first($lanes - count), others);
                }
                count
            }

            #[inline(always)]
            unsafe fn load_padded(keys: &[$lane], at: usize, pad: Self) -> Self {
                let present = Self::first(keys.len().saturating_sub(at));
                // SAFETY: the mask covers only lanes within `keys`, and the others cannot fault.
                Self(unsafe { $load(pad.0, present, keys.as_ptr().wrapping_add(at)) })
            }

            #[inline(always)]
            unsafe fn store_row(rows: &[Self], keys: &mut [$lane], at: usize) {
                let present = Self::first(keys.len().saturating_sub(at));
                // SAFETY: the mask covers only lanes within `keys`, and the others cannot fault.
                unsafe { $store(keys.as_mut_ptr().wrapping_add(at), present, rows[at / $lanes].0) }
            }
        }
    };
}

vector! {
    I32x16, i32, 16, __mmask16, _mm512_set1_epi32, _mm512_srai_epi32, _mm512_min_epi32, _mm512_max_epi32,
    _mm512_cmplt_epi32_mask, _mm512_permutexvar_epi32, _mm512_permutex2var_epi32, _mm512_mask_blend_epi32,
    _mm512_mask_compress_epi32, _mm512_mask_loadu_epi32, _mm512_mask_storeu_epi32
}
vector! {
    I64x8, i64, 8, __mmask8, _mm512_set1_epi64, _mm512_srai_epi64, _mm512_min_epi64, _mm512_max_epi64,
    _mm512_cmplt_epi64_mask, _mm512_permutexvar_epi64, _mm512_permutex2var_epi64, _mm512_mask_blend_epi64,
    _mm512_mask_compress_epi64, _mm512_mask_loadu_epi64, _mm512_mask_storeu_epi64
}
