//! Sorting records that fit the cache, by one window of their keys: argsort the words, and move each record once.

use super::erased::{Extent, Records, word_room};
use super::permutation::{Permutation, SHORT_COPY_BYTES};
use super::window::{WINDOW, Window};
use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::Worker;
use crate::kernels::{Arena, CACHE_LINE, Target};
use crate::plan::argsort::limits::SHORT_ROWS;
use std::mem::MaybeUninit;

/// Nearly half of what a sort may allocate.
const BYTES_MAX: usize = or_fuzzed(960 << 10, 1 << 15);
/// A slice that is one leaf has the buffers of a distribution too.
const ALONE_BYTES_MAX: usize = BYTES_MAX + BYTES_MAX / 2;
/// Larger records move along cycles. Few would fit a copy, and each is worth its cache miss.
const COPIED_SIZE_MAX: usize = 256;
/// Each of the three buffers may start up to a line later.
const PADDING: usize = 3 * CACHE_LINE;

/// The row of a record, and then its words and its tag, or its copy in their place.
fn bytes_for_each(extent: Extent) -> usize {
    let copy = Some(extent.sizes[0].max(extent.sizes[1])).filter(|&size| size <= COPIED_SIZE_MAX);
    size_of::<u32>() + copy.unwrap_or(0).max((extent.columns + 1) * size_of::<i64>())
}

/// The most such records that a leaf takes during a distribution.
pub fn max_len(extent: Extent) -> usize {
    BYTES_MAX / bytes_for_each(extent)
}

/// Whether the records need no distribution.
pub fn takes_all(extent: Extent) -> bool {
    extent.len <= ALONE_BYTES_MAX / bytes_for_each(extent)
}

/// Whether one leaf of these records has room in the `arena`.
pub fn fits(extent: Extent, arena: &Arena) -> bool {
    takes_all(extent) && arena_bytes(extent) <= arena.len()
}

/// What the leaves of these records need.
pub fn arena_bytes(extent: Extent) -> usize {
    PADDING + if takes_all(extent) { extent.len * bytes_for_each(extent) } else { BYTES_MAX }
}

/// The order of the records by the window from `word`. It leaves room in the `arena` for their copy.
#[inline(never)]
pub fn order<'a>(
    records: &mut Records,
    word: usize,
    target: Target,
    worker: &mut Worker,
    arena: &mut Arena<'a>,
) -> Permutation<'a> {
    let len = records.len();
    let rows = arena.filled(len, 0);
    let mut for_keys = arena.lend();
    let words = records.read(0..len, word, for_keys.uninit(records.extent().columns * len));
    Permutation::of(Window::of(words, len), target, worker, rows, for_keys)
}

#[inline(always)]
pub fn is_short(len: usize, size: usize) -> bool {
    len <= SHORT_ROWS && len * size <= SHORT_COPY_BYTES
}

/// So few records sort in less than half the time if they skip the table and the planner. Returns whether some tie, and
/// have later words.
#[inline(never)]
pub fn sort_short(records: &mut Records, word: usize, target: Target) -> bool {
    let len = records.len();
    let room = &mut word_room::<SHORT_ROWS>();
    let words = records.read(0..len, word, room.as_flattened_mut());
    let rows = &mut [0; SHORT_ROWS][..len];
    let permutation = Permutation::of_short(words, target, rows);
    let rank = |row: u32| Window::of(words, len).rank(row as usize);
    let goes_on = word + WINDOW < records.words()
        && permutation.rows().windows(2).any(|pair| rank(pair[0]) == rank(pair[1]));
    records.finish_window(word);
    let copy = &mut [const { MaybeUninit::uninit() }; SHORT_COPY_BYTES / CACHE_LINE];
    permutation.apply(records, Arena::new(copy));
    goes_on
}
