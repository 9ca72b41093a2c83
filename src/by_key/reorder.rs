//! Which way values move into the order of their rows.

use super::cycles::permute_in_place;
use super::gather::Values;
use crate::argsort::rows::RowNumber;
use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::Worker;

/// A buffer moves each value twice and may need fresh pages. A cycle moves it in place, but has one more
/// miss for each value, and is serial. So values of up to this size take a buffer,
const GATHERED_BYTES: usize = 8;
/// and so do larger ones, up to each of these sizes, if all of them have no more than the bytes beside it.
/// Allocators keep blocks of 16 MiB mapped, and the L2 cache holds 1 MiB.
const GATHERED_IF_FEW: [(usize, usize); 2] = [(16, 16 << 20), (256, or_fuzzed(1 << 20, 1 << 12))];
/// Threads share the cost of the pages, so each lets the values be this much larger.
const GATHERED_BYTES_PER_THREAD: usize = 16;

/// Puts the value of `rows[i]` in place `i`, and may overwrite `rows`.
#[inline(always)]
pub fn reorder<T, R: RowNumber>(worker: &mut Worker, values: &mut Values<T>, rows: &mut [R]) {
    let (size, bytes, threads) =
        (size_of::<T>(), size_of_val(values.as_slice()), values.threads(worker));
    let gather_pays = size <= GATHERED_BYTES
        || GATHERED_IF_FEW.iter().any(|&(each, all)| size <= each && bytes <= all)
        || threads > 1 && size <= GATHERED_BYTES_PER_THREAD * threads;
    if !(gather_pays && values.gather(worker, rows)) {
        permute_in_place(values.as_slice(), rows);
    }
}
