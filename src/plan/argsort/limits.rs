//! Where each step of an argsort pays.

use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::{PASS_MIN_BYTES, cutoff};
use crate::kernels::MAX_BUCKETS;

/// Up to this many rows of numbers are ordered sooner in plain loops than by vector passes.
pub const SHORT_ROWS: usize = 64;
/// Up to this many rows with strings are ordered sooner by comparing them than by tags.
pub const FEW_ROWS: usize = 16;
/// `argsort_into` promises to take no heap up to here.
pub const HEAPLESS_MAX: usize = 512;

/// Below this a sample costs more than it could spare.
pub const SAMPLE_MIN: usize = 256;
/// Up to this many best rows of a column that is too short for a bar are kept in order by insertion,
pub const INSERTED_MAX: usize = 4;
/// if there are this many rows for each but the first.
pub const ROWS_PER_INSERTED: usize = 8;
/// A bar for one column of numbers pays from this length, as its whole argsort is so quick.
pub const BAR_OVER_NUMBERS_MIN: usize = 512;
/// It pays for a limit of up to this share of the rows,
pub const LIMIT_SHARE: usize = 5;
/// and for other tables, where more than one pass reads each candidate, up to this share.
pub const TABLE_LIMIT_SHARE: usize = 16;

/// If no more than this share of a column is not null, those rows are copied out sooner than any other step reads the rest.
pub const VALID_SHARE: usize = 4;

/// Fewer rows are sorted by their tags as soon as their runs are merged; for one column of numbers,
/// up to [`HEAPLESS_MAX`].
pub const MERGED_MIN: usize = 128;
/// The passes around a dominant key run on one thread, so more threads than this do better by tags.
pub const DOMINANT_THREADS_MAX: usize = 4;

/// Up to here networks sort 32-bit tags, in the same time whatever they are. No tally is as quick, and in 64-byte
/// vectors no count is.
pub const NETWORKS_MAX: usize = 2048;
const _: () =
    assert!((1 << 32) / NETWORKS_MAX as u64 <= MAX_BUCKETS as u64, "free bits number buckets");
/// Up to here a 32-bit tag has 18 bits beside its row, and about one even key in 16 ties with another.
pub const SHORT_TAGS_MAX: usize = or_fuzzed(1 << 14, 1 << 12);
/// In a column of that length, keys may be half as even as random ones; and less so in a shorter one.
pub const EVENNESS_MIN: f64 = 0.5;
/// More company than this is no longer chance: the keys come in tight groups, which would all tie.
pub const COMPANY_MAX: f64 = 16.0;

/// With fewer rows for each counter, counting them is no quicker than tags.
pub const ROWS_PER_COUNTER: usize = 3;
/// A slot of a tally, its cursor and its entry in the list of all keys keep within the memory bound with so many rows.
pub const ROWS_PER_SLOT: usize = 10;
/// This many more fit the 1 MiB that a thread does not need for a scratch meanwhile.
pub const SPARE_SLOTS: usize = 4096;
/// A tally pays with so many copies of each key: beside 32-bit tags, and beside 64-bit ones.
pub const COPIES_MIN: [usize; 2] = [128, 16];
/// The other way is a sort and often a gather too, so it may be fuller than in a sort.
pub const SLOTS_PER_KEY: usize = 3;

/// The keys of a shorter column stay in the cache anyway.
pub const BUCKETS_MIN: usize = cutoff(1 << 18);

/// The rows that each thread counts.
pub fn stripe_len(len: usize, threads: usize) -> usize {
    len.div_ceil(threads).max(PASS_MIN_BYTES / size_of::<i64>()).min(len)
}
