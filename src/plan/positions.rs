//! Where a sample looks. The benchmarks build their adversaries from this file too.

/// 2^64 over the golden ratio: the usual multiplier for spreading bits.
pub const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
pub const LONG_SAMPLE: usize = 512;

/// About the square root of `len`: enough for repeats to show, at under 2% of the sort's time.
pub fn size_for(len: usize) -> usize {
    match len {
        ..256 => 8,
        256..768 => 16,
        768..4096 => 32,
        4096..16_384 => 64,
        16_384..65_536 => 128,
        65_536..262_144 => 256,
        _ => LONG_SAMPLE,
    }
}

/// The positions that share a stratum. Every size of sample is a multiple of this.
const PER_STRATUM: usize = 8;

/// Scattered positions, all different, and equally many in each of some equal strata. So no period in
/// the keys can hide, and a column that is roughly in order still shows its copies and tight groups,
/// which one position to a stratum would never meet twice.
pub fn positions(len: usize, count: usize, seed: u64) -> impl ExactSizeIterator<Item = usize> {
    let choices = len / count;
    let mut state = seed ^ len as u64;
    (0..count).map(move |index| {
        state = state.wrapping_add(GOLDEN);
        let random = (state ^ (state >> 32)).wrapping_mul(GOLDEN);
        let choice = ((u128::from(random) * choices as u128) >> u64::BITS) as usize;
        (index / PER_STRATUM * choices + choice) * PER_STRATUM + index % PER_STRATUM
    })
}
