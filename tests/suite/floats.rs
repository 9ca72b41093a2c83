use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{generate, rng};
use crate::for_types;
use rand::RngExt;

#[test]
fn nans_infinities_and_zeros_keep_their_bits_and_places() {
    fn check<K: Number>() {
        let rng = &mut rng(20);
        for len in [7, 100, 700, 3000] {
            let keys = generate::<K>("specials", len, rng);
            // The outer positions are among the NaNs.
            for position in [len / 20, len / 2, len - len / 20 - 1] {
                Options::all::<K>()
                    .into_iter()
                    .for_each(|options| options.check_all("specials", &keys, position));
            }
        }
    }
    for_types!(floats, check());
}

/// So few that the sample misses them, and the keys are spread by value.
#[test]
fn rare_specials_among_even_floats() {
    fn check<K: Number>() {
        let rng = &mut rng(21);
        for len in [600, 5000, 300_000] {
            let mut keys = generate::<K>("random", len, rng);
            for special in generate::<K>("specials", 12, rng) {
                keys[rng.random_range(0..len)] = special;
            }
            Options::rotating::<K>(len / 100)
                .for_each(|options| options.check_sort("rare specials", &keys));
        }
    }
    for_types!([f32, f64], check());
}

/// Runs `work` with flush-to-zero and denormals-are-zero set on this thread.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn flushing_subnormals(work: impl FnOnce()) {
    use std::arch::asm;
    fn toggle() {
        // SAFETY: only the flush bits change, and the second call restores them.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            asm!("stmxcsr [{0}]", "xor dword ptr [{0}], 0x8040", "ldmxcsr [{0}]", in(reg) &mut 0u32);
            #[cfg(target_arch = "aarch64")]
            asm!("mrs {0}, fpcr", "eor {0}, {0}, #0x1000000", "msr fpcr, {0}", out(reg) _);
        }
    }
    toggle();
    let flushed = std::hint::black_box(std::hint::black_box(f64::MIN_POSITIVE) / 2.0).to_bits();
    work();
    toggle();
    assert_eq!(flushed, 0, "the mode was not set");
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[test]
fn subnormals_survive_flush_to_zero() {
    fn check<K: Number>() {
        let rng = &mut rng(22);
        let mantissa = if K::BITS == 32 { 23 } else { 52 };
        for (len, bits) in [50, 600, 5000]
            .into_iter()
            .flat_map(|len| [2, mantissa, mantissa + 2, mantissa + 5].map(|bits| (len, bits)))
        {
            let keys: Vec<K> = (0..len)
                .map(|_| {
                    K::of_bits(
                        rng.random_range(0..2) << (K::BITS - 1) | rng.random_range(0..1 << bits),
                    )
                })
                .collect();
            for options in Options::rotating::<K>(0).chain(Options::rotating::<K>(3)) {
                flushing_subnormals(|| options.check_all("subnormals", &keys, len / 3));
            }
        }
    }
    for_types!([f32, f64], check());
}
