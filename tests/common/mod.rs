//! Inputs and oracles, shared by the tests, the benchmarks and the fuzzer.

#![allow(dead_code, reason = "each user takes a different part")]

pub mod checks;
mod distinct;
pub mod number;
pub mod patterns;

use lanesort::Isa;

/// The instruction sets to test: all that the CPU has, or the one in `LANESORT_TEST_ONLY`.
pub fn isas() -> Vec<Isa> {
    match std::env::var("LANESORT_TEST_ONLY") {
        Ok(name) => vec![name.parse().expect("LANESORT_TEST_ONLY names an instruction set")],
        Err(_) => Isa::available().collect(),
    }
}

/// The cases of a long test. Under an emulator, which is ten times slower, it takes every fourth,
/// starting from a place that changes with `turn`.
pub fn affordable<T>(cases: impl IntoIterator<Item = T>, turn: usize) -> impl Iterator<Item = T> {
    let step = if std::env::var_os("LANESORT_TEST_RUNNER").is_some() { 4 } else { 1 };
    cases.into_iter().skip(turn % step).step_by(step)
}

/// WebAssembly has no threads, so there it is the default stack.
pub fn on_a_small_stack<R: Send + 'static>(work: impl FnOnce() -> R + Send + 'static) -> R {
    if cfg!(target_family = "wasm") {
        return work();
    }
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap()
}

/// Calls a generic function with each key type of a group.
#[macro_export]
macro_rules! for_types {
    (all, $function:ident $arguments:tt) => {{
        $crate::for_types!([u8, i8, u16, i16, i32, i64, u128, i128, usize, isize], $function $arguments);
        $crate::for_types!([u32, u64], $function $arguments);
        $crate::for_types!(floats, $function $arguments);
    }};
    (widths, $function:ident $arguments:tt) => {
        $crate::for_types!([u8, i16, u32, f32, i64, f64, u128], $function $arguments)
    };
    (floats, $function:ident $arguments:tt) => {{
        $crate::for_types!([f32, f64], $function $arguments);
        #[cfg(feature = "half")]
        $crate::for_types!([half::f16, half::bf16], $function $arguments);
    }};
    ([$($key:ty),*], $function:ident $arguments:tt) => {{
        $($function::<$key> $arguments;)*
    }};
}
