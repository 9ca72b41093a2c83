//! Advice to the CPU and to the compiler. None of it changes a result.

pub const CACHE_LINE: usize = 64;
/// Far enough ahead to cover a miss to memory.
pub const PREFETCH_BYTES: usize = 2048;

/// Asks for the line at `address`, which need not be valid, in the L1 cache.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    prefetch_to::<T, 1>(address);
}

/// `prefetch` into the L2 cache, for keys that are wanted later.
#[inline(always)]
pub fn prefetch_far<T>(address: *const T) {
    prefetch_to::<T, 2>(address);
}

#[inline(always)]
fn prefetch_to<T, const LEVEL: u8>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        match LEVEL {
            1 => _mm_prefetch::<_MM_HINT_T0>(_address.cast()),
            _ => _mm_prefetch::<_MM_HINT_T1>(_address.cast()),
        }
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults. Its intrinsic is not stable.
    unsafe {
        std::arch::asm!("prfm pldl{}keep, [{}]", const LEVEL, in(reg) _address.addr(), options(nostack, nomem, preserves_flags))
    }
}

/// Whether scattered stores that hit the L2 cache are worth a prefetch each. On Intel, one that misses
/// the L1 cache holds up all the rest; on AMD, which alone has SSE4a, the prefetch only costs.
#[inline(always)]
pub fn stores_want_prefetch() -> bool {
    #[cfg(target_arch = "x86_64")]
    return !is_x86_feature_detected!("sse4a");
    #[cfg(not(target_arch = "x86_64"))]
    false
}
