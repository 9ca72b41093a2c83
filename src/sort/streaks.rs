//! A *streak* is some copies of a key in a row, as a column has that is grouped, or made of sorted runs.

use crate::kernels::Lane;
use multiversion::multiversion;

/// So many keys are looked at together: for their streaks, or for their slots in a tally.
pub const CHUNK: usize = 256;
pub const WORD: usize = u64::BITS as usize;
/// So many keys are compared with the next, and a quarter may differ. Streaks of two or three are not worth finding.
const PROBES: usize = 8;

pub fn has_streaks<L: Lane>(keys: &[L; CHUNK]) -> bool {
    keys.chunks_exact(CHUNK / PROBES).filter(|keys| keys[0] != keys[1]).count() <= PROBES / 4
}

/// A bit for each of the first [`CHUNK`] keys that ends a streak. They go through bytes, which the compiler finds in vectors.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn last_copies<L: Lane>(keys: &[L]) -> [u64; CHUNK / WORD] {
    /// A product with this has the low bit of each byte in its top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [[0; 8]; CHUNK / 8];
    let is_last = flags.as_flattened_mut();
    is_last[keys.len().min(CHUNK) - 1] = 1;
    is_last
        .iter_mut()
        .zip(keys.windows(2))
        .for_each(|(flag, two)| *flag = (two[0] != two[1]).into());
    let bytes = flags.map(|eight| (u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56) as u8);
    bytemuck::cast::<_, [u64; _]>(bytes).map(u64::from_le)
}
