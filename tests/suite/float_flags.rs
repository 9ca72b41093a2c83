//! No operation raises a floating-point exception that programs trap on.

use crate::common::checks::Options;
use crate::common::number::Number;
use crate::common::patterns::{generate, rng};
use crate::for_types;
use rand::RngExt;
use rand::rngs::SmallRng;
use std::arch::asm;
use std::hint::black_box;

/// Clears this thread's flags, and returns those of invalid, divide-by-zero and overflow.
fn take_flags() -> u64 {
    #[cfg(target_arch = "x86_64")]
    {
        let mut status = 0u32;
        // SAFETY: only the sticky flags change.
        unsafe {
            asm!("stmxcsr [{}]", in(reg) &mut status);
            asm!("ldmxcsr [{}]", in(reg) &(status & !0x3F));
        }
        u64::from(status & 0b1101)
    }
    #[cfg(target_arch = "aarch64")]
    {
        let status: u64;
        // SAFETY: only the sticky flags change.
        unsafe { asm!("mrs {}, fpsr", "msr fpsr, xzr", out(reg) status) };
        status & 0b111
    }
}

#[test]
fn each_flag_is_seen() {
    for (a, b) in [(0.0, 0.0), (1.0, 0.0), (f64::MAX, 0.5)] {
        take_flags();
        black_box(black_box(a) / black_box(b));
        assert_ne!(take_flags(), 0, "{a} / {b}");
    }
}

/// Ranges that are huge, tiny or ordinary, with none, a few or many keys that are not numbers.
fn columns<K: Number>(len: usize, rng: &mut SmallRng) -> Vec<Vec<K>> {
    let (max, least) = match K::BITS {
        32 => (f32::MAX.into(), f32::MIN_POSITIVE.into()),
        _ => (f64::MAX, f64::MIN_POSITIVE),
    };
    let mut columns = vec![generate("bits", len, rng)];
    for scale in [max, max / 20.0, 1.0, least * 1e4, least * 8.0, least / 8.0] {
        for (lowest, odd) in [(-1.0, 0), (0.2, 0), (-1.0, 3), (0.2, len / 8)] {
            let mut keys: Vec<K> =
                (0..len).map(|_| K::of(scale * rng.random_range(lowest..1.0))).collect();
            let ends = [f64::INFINITY, f64::NEG_INFINITY, max, -max].map(K::of);
            for key in generate("specials", odd, rng).into_iter().chain(ends.into_iter().take(odd))
            {
                keys[rng.random_range(0..len)] = key;
            }
            columns.push(keys);
        }
    }
    columns
}

#[test]
fn no_operation_raises_invalid_overflow_or_divide_by_zero() {
    fn check<K: Number>() {
        let rng = &mut rng(23);
        for len in [20, 700, 5000, 530_000] {
            let step = if len > 5000 { 13 } else { 1 };
            for (turn, keys) in columns::<K>(len, rng).into_iter().enumerate().step_by(step) {
                for options in Options::rotating::<K>(turn) {
                    let (sorter, mid) = (options.sorter(), len / 3);
                    take_flags();
                    sorter.sort(&mut keys.clone());
                    sorter.partial_sort(&mut keys.clone(), mid);
                    sorter.select_nth(&mut keys.clone(), mid);
                    sorter.merge_in_place(&mut keys.clone(), mid);
                    sorter.merge(&keys[..mid], &keys[mid..], &mut keys.clone());
                    sorter.sort_pairs(&mut keys.clone(), &mut vec![0u8; len]);
                    sorter.sort_chunks(&mut keys.clone(), 7);
                    sorter.select_many(&mut keys.clone(), &[1, mid]);
                    sorter.sort_by_key(&mut keys.clone(), |&key| key);
                    sorter.merge_many(&Vec::from_iter(keys.chunks(len / 20)), &mut keys.clone());
                    black_box(sorter.argselect(&keys, &[mid]));
                    black_box(lanesort::lexsort(
                        &[lanesort::KeyColumn::new(&keys).sorter(sorter); 2],
                    ));
                    black_box(sorter.argsort_limit(&keys, len / 10));
                    assert_eq!(take_flags(), 0, "column {turn} of {len} keys, {options:?}");
                }
            }
        }
    }
    for_types!([f32, f64], check());
}

#[cfg(feature = "rayon")]
#[test]
fn no_thread_of_a_pool_raises_one() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for mut keys in columns::<f64>(60_000, &mut rng(24)) {
        pool.broadcast(|_| take_flags());
        black_box(pool.install(|| lanesort::par_argsort(&keys)));
        pool.install(|| lanesort::par_sort(&mut keys));
        assert_eq!(pool.broadcast(|_| take_flags()), [0; 3]);
    }
}
