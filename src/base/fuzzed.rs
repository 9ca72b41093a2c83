//! Thresholds for the fuzzer, which builds with `--cfg lanesort_fuzz`. Its inputs have to be short to be many.

/// The `real` threshold, or in the fuzzer one that lets a few thousand keys reach the paths on both sides of it.
pub const fn or_fuzzed(real: usize, fuzzed: usize) -> usize {
    if cfg!(lanesort_fuzz) { fuzzed } else { real }
}
