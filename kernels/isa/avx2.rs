//! AVX2: sixteen 16-bit, eight 32-bit or four 64-bit lanes.

use super::portable::One;
use super::vector::{Bytes, Vector, primitives};
use std::arch::x86_64::*;

include!(concat!(env!("OUT_DIR"), "/avx2_tables.rs"));

pub fn is_supported() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

/// Any 16 of these bytes are a shuffle that shifts half a vector, and fills it with zeros. The middle ones leave it as it is.
const SHIFTS: &[u128; 3] = &[u128::MAX, 0x0F0E_0D0C_0B0A_0908_0706_0504_0302_0100, u128::MAX];

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I16x16(__m256i);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I32x8(__m256i);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct I64x4(__m256i);

/// What does not depend on the lane width. Shuffles count in bytes.
macro_rules! shared {
    ($lane:ty, $splat:ident, $minus:ident, $equal:ident) => {
        type Lane = $lane;
        type Smaller = One<$lane>;
        type Proxy = I32x8;
        const MERGES_OVERHANG: bool = true;
        const LANES: usize = 32 / size_of::<$lane>();

        #[inline(never)]
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        unsafe fn enter_with<A, B, R>(a: A, b: B, kernel: impl FnOnce(A, B) -> R) -> R {
            kernel(a, b)
        }

        #[inline(always)]
        unsafe fn splat(lane: $lane) -> Self {
            // SAFETY: `splat` is called only on a CPU with AVX2, and touches no memory.
            Self(unsafe { $splat(lane) })
        }

        primitives! {
            fn xor(self, other: Self) -> Self { Self(_mm256_xor_si256(self.0, other.0)) }
            fn and(self, other: Self) -> Self { Self(_mm256_and_si256(self.0, other.0)) }
            fn minus(self, other: Self) -> Self { Self($minus(self.0, other.0)) }
            fn equal(self, other: Self) -> Self { Self($equal(self.0, other.0)) }
            fn swap_lanes(self, mask: usize) -> Self { Self(swap_bytes(self.0, mask * size_of::<$lane>())) }
            fn blend(self, other: Self, distance: usize) -> Self {
                Self(blend(self.0, other.0, distance * size_of::<$lane>()))
            }
            fn exchange(self, other: Self, distance: usize) -> (Self, Self) {
                let (lower, upper) = exchange(self.0, other.0, distance * size_of::<$lane>());
                (Self(lower), Self(upper))
            }
        }
    };
}

#[inline]
#[target_feature(enable = "avx2")]
fn swap_bytes(bytes: __m256i, mask: usize) -> __m256i {
    // The order is a constant, so the compiler picks the cheapest shuffle for it.
    let numbers = _mm256_broadcastsi128_si256(bytemuck::cast(SHIFTS[1]));
    let from = _mm256_xor_si256(numbers, _mm256_set1_epi8(mask as i8 % 16));
    let halves = _mm256_shuffle_epi8(bytes, from);
    if mask < 16 { halves } else { _mm256_permute2x128_si256::<1>(halves, halves) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn blend(a: __m256i, b: __m256i, bytes: usize) -> __m256i {
    match bytes {
        2 => _mm256_blend_epi16::<0b1010_1010>(a, b),
        4 => _mm256_blend_epi32::<0b1010_1010>(a, b),
        8 => _mm256_blend_epi32::<0b1100_1100>(a, b),
        _ => _mm256_blend_epi32::<0b1111_0000>(a, b),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn exchange(a: __m256i, b: __m256i, bytes: usize) -> (__m256i, __m256i) {
    match bytes {
        2 => (blend(a, _mm256_slli_epi32::<16>(b), 2), blend(_mm256_srli_epi32::<16>(a), b, 2)),
        4 => (blend(a, _mm256_slli_epi64::<32>(b), 4), blend(_mm256_srli_epi64::<32>(a), b, 4)),
        8 => (_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)),
        _ => (_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b)),
    }
}

/// The shuffles for lanes of whole 32-bit words.
macro_rules! in_words {
    ($table:ident) => {
        const SHUFFLED_BYTES: usize = 4;

        primitives! {
            fn shuffle(self, from: &Bytes) -> Self {
                let words = I32x8::load(from.as_ptr().cast());
                Self(_mm256_permutevar8x32_epi32(self.0, words.0))
            }
            fn compress(self, probe: Self, pivot: Self) -> (Self, usize) {
                let bits = probe.less_bits(pivot) as usize;
                let words = _mm256_loadu_si256($table.0[bits].as_ptr().cast());
                (Self(_mm256_permutevar8x32_epi32(self.0, words)), bits.count_ones() as usize)
            }
        }
    };
}

impl Vector for I16x16 {
    const SHUFFLED_BYTES: usize = 1;
    shared!(i16, _mm256_set1_epi16, _mm256_sub_epi16, _mm256_cmpeq_epi16);

    primitives! {
        fn shuffle(self, from: &Bytes) -> Self {
            // Bytes move only within a half, so each is taken from both halves, and one is picked.
            let bytes = _mm256_loadu_si256(from.as_ptr().cast());
            let low = _mm256_shuffle_epi8(_mm256_permute4x64_epi64::<0x44>(self.0), bytes);
            let high = _mm256_shuffle_epi8(_mm256_permute4x64_epi64::<0xEE>(self.0), bytes);
            Self(_mm256_blendv_epi8(low, high, _mm256_cmpgt_epi8(bytes, _mm256_set1_epi8(15))))
        }
        fn sign(self) -> Self { Self(_mm256_srai_epi16::<15>(self.0)) }
        fn min_max(self, other: Self) -> (Self, Self) {
            (Self(_mm256_min_epi16(self.0, other.0)), Self(_mm256_max_epi16(self.0, other.0)))
        }
        fn less_bits(self, other: Self) -> u32 {
            let less = _mm256_cmpgt_epi16(other.0, self.0);
            _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(less), _mm256_extracti128_si256::<1>(less))) as u32
        }
        fn compress(self, probe: Self, pivot: Self) -> (Self, usize) {
            // A table serves half a vector. The lesser lanes of both halves meet at the middle, and are rotated to the front.
            let bits = probe.less_bits(pivot);
            let [low_others, high_lesser] = [!bits as u8, (bits >> 8) as u8];
            let [low, high] = [low_others, high_lesser].map(|bits| COMPRESS_16.0[usize::from(bits)].as_ptr().cast());
            let met = _mm256_shuffle_epi8(self.0, _mm256_loadu2_m128i(high, low));
            let shifted = |halves, bytes: usize| {
                let from = SHIFTS.as_ptr().cast::<u8>().add(bytes + 2 * low_others.count_ones() as usize);
                _mm256_shuffle_epi8(halves, _mm256_broadcastsi128_si256(_mm_loadu_si128(from.cast())))
            };
            (Self(_mm256_or_si256(shifted(met, 16), shifted(swap_bytes(met, 16), 0))), bits.count_ones() as usize)
        }
    }
}

impl Vector for I32x8 {
    shared!(i32, _mm256_set1_epi32, _mm256_sub_epi32, _mm256_cmpeq_epi32);
    in_words!(COMPRESS_32);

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
    const NETWORK_WIRES: usize = 16;
    const HAS_FLOAT_MIN_MAX: bool = true;
    shared!(i64, _mm256_set1_epi64x, _mm256_sub_epi64, _mm256_cmpeq_epi64);
    in_words!(COMPRESS_64);

    primitives! {
        fn sign(self) -> Self { Self(_mm256_cmpgt_epi64(_mm256_setzero_si256(), self.0)) }
        fn min_max(self, other: Self) -> (Self, Self) {
            let greater = _mm256_cmpgt_epi64(self.0, other.0);
            (Self(_mm256_blendv_epi8(self.0, other.0, greater)), Self(_mm256_blendv_epi8(other.0, self.0, greater)))
        }
        fn float_min_max(self, other: Self) -> (Self, Self) {
            let a = _mm256_castsi256_pd(self.0);
            let b = _mm256_castsi256_pd(other.0);
            (Self(_mm256_castpd_si256(_mm256_min_pd(a, b))), Self(_mm256_castpd_si256(_mm256_max_pd(a, b))))
        }
        fn less_bits(self, other: Self) -> u32 {
            _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(other.0, self.0))) as u32
        }
    }
}
