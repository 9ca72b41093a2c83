//! AVX-512F and BW: thirty-two 16-bit, sixteen 32-bit or eight 64-bit lanes.

use super::avx2;
use super::vector::{Bytes, Vector, primitives, unroll};
use std::arch::x86_64::*;

include!(concat!(env!("OUT_DIR"), "/avx512_tables.rs"));

pub fn is_supported() -> bool {
    // The compiler takes `avx512f` to imply the last two.
    avx2::is_supported()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("f16c")
}

/// For each bit of a lane's number, the lanes that have it.
const UPPER_LANES: [u32; 5] = [0xAAAA_AAAA, 0xCCCC_CCCC, 0xF0F0_F0F0, 0xFF00_FF00, 0xFFFF_0000];

/// Defines the vector for one lane width, given that width's name for each intrinsic.
macro_rules! vector {
    ($module:ident::$name:ident, $lane:ty, $lanes:literal, $smaller:ident, $features:literal, $mask:ty, $splat:ident, $shift:ident, $min:ident, $max:ident,
     $less:ident, $permute:ident, $permute2:ident, $blend:ident, $minus:ident, $equal:ident) => {
        // The compiler pools 64-byte constants by the module of the type. In one module, the linker would have
        // to keep those of a width that the program never sorts.
        mod $module {
            #[derive(Clone, Copy)]
            #[repr(transparent)]
            pub struct $name(pub(in crate::kernels) std::arch::x86_64::__m512i);
        }
        pub use $module::$name;

        impl Vector for $name {
            type Lane = $lane;
            const LANES: usize = $lanes;
            const SHUFFLED_BYTES: usize = size_of::<$lane>();
            const SMALLER_WIRES: usize = if $lanes == 32 { 3 } else { 1 };
            type Smaller = avx2::$smaller;
            type Proxy = I32x16;

            #[inline(never)]
            #[target_feature(enable = $features)]
            unsafe fn enter_with<A, B, R>(a: A, b: B, kernel: impl FnOnce(A, B) -> R) -> R {
                kernel(a, b)
            }

            #[inline(always)]
            unsafe fn splat(lane: $lane) -> Self {
                // SAFETY: `splat` is called only on a CPU with AVX-512, and touches no memory.
                Self(unsafe { $splat(lane) })
            }

            primitives! {
                fn xor(self, other: Self) -> Self { Self(_mm512_xor_si512(self.0, other.0)) }
                fn and(self, other: Self) -> Self { Self(_mm512_and_si512(self.0, other.0)) }
                fn minus(self, other: Self) -> Self { Self($minus(self.0, other.0)) }
                fn equal(self, other: Self) -> Self { Self($blend($equal(self.0, other.0), $splat(0), $splat(-1))) }
                fn sign(self) -> Self { Self($shift::<{ <$lane>::BITS - 1 }>(self.0)) }
                fn min_max(self, other: Self) -> (Self, Self) {
                    match $lanes {
                        // On Zen 4 a maximum is quicker than the xor, and Intel shuffles on another port.
                        16.. => (Self($min(self.0, other.0)), Self($max(self.0, other.0))),
                        _ => self.dense_min_max(other),
                    }
                }
                fn dense_min_max(self, other: Self) -> (Self, Self) {
                    // Intel has one port for a minimum or maximum, and two for a three-way xor.
                    let min = $min(self.0, other.0);
                    (Self(min), Self(_mm512_ternarylogic_epi32::<0x96>(self.0, other.0, min)))
                }
                fn less_bits(self, other: Self) -> u32 { $less(self.0, other.0).into() }
                fn swap_lanes(self, mask: usize) -> Self {
                    Self($permute(self.lane_numbers().xor(Self::splat(mask as $lane)).0, self.0))
                }
                fn shuffle(self, from: &Bytes) -> Self {
                    Self($permute(Self::load(from.as_ptr().cast()).0, self.0))
                }
                fn blend(self, other: Self, distance: usize) -> Self {
                    Self($blend(UPPER_LANES[distance.ilog2() as usize] as $mask, self.0, other.0))
                }
                fn exchange(self, other: Self, distance: usize) -> (Self, Self) {
                    let numbers = self.lane_numbers();
                    let lower = numbers.blend(numbers.xor(Self::splat((distance + $lanes) as $lane)), distance);
                    let upper = lower.xor(Self::splat(distance as $lane));
                    (Self($permute2(self.0, lower.0, other.0)), Self($permute2(self.0, upper.0, other.0)))
                }
            }

            #[inline(always)]
            fn compress(self, probe: Self, pivot: Self) -> (Self, usize) {
                let below = probe.less_bits(pivot) as $mask;
                (self.put_first(below), below.count_ones() as usize)
            }
        }
    };
}

vector! {
    of_16_bits::I16x32, i16, 32, I16x16, "avx512bw,bmi1,bmi2,popcnt", __mmask32,
    _mm512_set1_epi16, _mm512_srai_epi16, _mm512_min_epi16, _mm512_max_epi16,
    _mm512_cmplt_epi16_mask, _mm512_permutexvar_epi16, _mm512_permutex2var_epi16, _mm512_mask_blend_epi16,
    _mm512_sub_epi16, _mm512_cmpeq_epi16_mask
}
vector! {
    of_32_bits::I32x16, i32, 16, I32x8, "avx512f,bmi1,bmi2,popcnt", __mmask16,
    _mm512_set1_epi32, _mm512_srai_epi32, _mm512_min_epi32, _mm512_max_epi32,
    _mm512_cmplt_epi32_mask, _mm512_permutexvar_epi32, _mm512_permutex2var_epi32, _mm512_mask_blend_epi32,
    _mm512_sub_epi32, _mm512_cmpeq_epi32_mask
}
vector! {
    of_64_bits::I64x8, i64, 8, I64x4, "avx512f,bmi1,bmi2,popcnt", __mmask8,
    _mm512_set1_epi64, _mm512_srai_epi64, _mm512_min_epi64, _mm512_max_epi64,
    _mm512_cmplt_epi64_mask, _mm512_permutexvar_epi64, _mm512_permutex2var_epi64, _mm512_mask_blend_epi64,
    _mm512_sub_epi64, _mm512_cmpeq_epi64_mask
}

// `put_first` puts the lanes of `first` first and the others last. It stays in a register, as a
// compress to memory is microcoded on Zen 4.

impl I16x32 {
    primitives! {
        fn lane_numbers(self) -> Self {
            const NUMBERS: [i16; 32] = [
                0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,
                16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
            ];
            Self::load(NUMBERS.as_ptr())
        }
        fn put_first(self, first: __mmask32) -> Self {
            // Skylake cannot compress 16-bit lanes. So each of the five bits of the lanes' numbers is compressed as a word.
            let mut from = Self::splat(0);
            unroll!(few bit < 5 => {
                let has_bit = UPPER_LANES[bit];
                let others = _pext_u32(has_bit, !first).unbounded_shl(first.count_ones());
                let moved = _pext_u32(has_bit, first) | others;
                from.0 = _mm512_mask_add_epi16(from.0, moved, from.0, Self::splat(1 << bit).0);
            });
            Self(_mm512_permutexvar_epi16(from.0, self.0))
        }
    }
}

impl I32x16 {
    primitives! {
        fn lane_numbers(self) -> Self { Self(_mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)) }
        fn put_first(self, first: __mmask16) -> Self {
            // Merging, as the zeroing form waits on Zen 4 for its destination.
            let others = Self(_mm512_mask_compress_epi32(self.0, !first, self.0)).swap_lanes(15);
            Self(_mm512_mask_compress_epi32(others.0, first, self.0))
        }
    }
}

impl I64x8 {
    primitives! {
        fn lane_numbers(self) -> Self { Self(_mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7)) }
        fn put_first(self, first: __mmask8) -> Self {
            // With 256 masks a table is small, and one permute costs a third of two compresses.
            let bytes = _mm512_set1_epi64(i64::from_le_bytes(COMPRESS_64.0[usize::from(first)]));
            let shuffle = _mm512_srlv_epi64(bytes, _mm512_setr_epi64(0, 8, 16, 24, 32, 40, 48, 56));
            Self(_mm512_permutexvar_epi64(shuffle, self.0))
        }
    }
}
