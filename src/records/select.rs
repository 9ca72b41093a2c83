//! Selection among records, with the pivots of the [selection among keys](crate::select).
//!
//! A partition lists the misplaced records of a chunk at each end, without a branch, and swaps them in pairs. So near either
//! end, a selection is little more than a scan of the keys. In the middle half of all records are misplaced, and small ones
//! are sooner all moved. The last few hundred go to a plain quickselect, which takes no sample.

use super::driver::sort_unstably;
use super::erased::{Records, Side};
use super::window::{CHUNK, WINDOW};
use crate::base::engine::Engine;
use crate::kernels::{Bounds, Order, Target};
use crate::passes::split::Split;
use crate::plan::budget::is_most;
use crate::plan::positions::{positions, size_for};
use crate::plan::sample::{Sample, SampleRoom};
use crate::select::split_near;
use std::ops::Range;

/// Up to this many records are sorted sooner than they are partitioned by a sample.
const SORTED_MAX: usize = 48;
/// After a chunk with no more misplaced records than this, the next is searched with a branch.
const RARE_MAX: usize = 8;
/// Records of up to this size are sooner all moved than listed,
pub const CHEAP_SIZE_MAX: usize = 16;
/// unless the position is within this share of an end.
const END_SHARE: usize = 8;
/// In up to this many bytes, a sample costs more than its better pivot spares,
const SHORT_BYTES_MAX: usize = 12 << 10;
/// if a record has no more than this, as a quickselect moves each one in every pass.
const SHORT_SIZE_MAX: usize = 64;

/// The most records of that size that go to the quickselect.
pub const fn short_len(size: usize) -> usize {
    if size == 0 || size > SHORT_SIZE_MAX {
        return 0;
    }
    SHORT_BYTES_MAX / if size < CHEAP_SIZE_MAX { CHEAP_SIZE_MAX } else { size }
}

/// A slice of any type, with its keys.
pub trait Values {
    fn len(&self) -> usize;
    /// The bytes of a value.
    fn size(&self) -> usize;
    /// How many words a key has.
    fn words(&self) -> usize;
    fn with_records(&mut self, rows: Range<usize>, work: &mut dyn FnMut(Records));
    /// Moves those `rows` whose `word` is at most `last` to their front, and returns how many they are. Only for cheap values.
    fn partition(&mut self, rows: Range<usize>, word: usize, last: i64) -> usize;
    /// Selects the `nth` of the `rows` by the first window of the keys. Returns false if it has given up.
    fn select_short(&mut self, rows: Range<usize>, nth: usize) -> bool;
}

/// Puts the record of position `nth` there, with no greater key before it and no lesser one after.
#[inline(never)]
pub fn select(values: &mut dyn Values, target: Target, nth: usize) {
    let [size, words] = [values.size(), values.words()];
    let mut short_len = if words <= WINDOW { short_len(size) } else { 0 };
    let mut rows = 0..values.len();
    let mut word = 0;
    // A step that keeps too much is followed by one that halves these. So the loop ends, whatever the keys answer.
    let mut bounds = Bounds::<i64>::ALL;
    let mut is_misled = false;
    while size > 0 && word < words {
        let len = rows.len();
        let place = nth - rows.start;
        if len <= short_len {
            if values.select_short(rows.clone(), place) {
                return;
            }
            // A sort of so many would take the heap.
            short_len = 0;
        }
        if len <= SORTED_MAX {
            return sort(values, target, rows);
        }
        let is_last_word = word + 1 == words;
        let mut cuts = [Some(bounds.middle()), None];
        if !is_misled {
            values.with_records(rows.clone(), &mut |mut records| {
                cuts = sampled_cuts(&mut records, target, word, place, bounds.span() as u64);
            });
        }
        for last in cuts.into_iter().flatten() {
            if !(bounds.lo..bounds.hi).contains(&last) {
                continue;
            }
            let place = nth - rows.start;
            // If the low side is all one key, it is long enough once it has the `nth`.
            let enough = if is_last_word && last == bounds.lo { place + 1 } else { rows.len() };
            let from_end = place.min(rows.len() - place);
            let mut cut = rows.start;
            if size <= CHEAP_SIZE_MAX && from_end > rows.len() / END_SHARE {
                cut += values.partition(rows.clone(), word, last);
            } else {
                values.with_records(rows.clone(), &mut |mut records| {
                    cut += partition(&mut records, word, last, enough);
                });
            }
            if nth < cut {
                rows.end = cut;
                bounds.hi = last;
            } else {
                rows.start = cut;
                bounds.lo = last + 1;
            }
        }
        is_misled = !is_misled && is_most(rows.len(), len);
        if bounds.span() == 0 {
            word += 1;
            bounds = Bounds::ALL;
            is_misled = false;
        }
    }
}

/// Puts the `count` least records in front, in order.
#[inline(never)]
pub fn partial_sort(values: &mut dyn Values, target: Target, count: usize) {
    let len = values.len();
    // A selection near the far end costs a pass and spares little.
    if is_most(count + 1, len) {
        sort(values, target, 0..len);
    } else if count > 0 {
        select(values, target, count - 1);
        sort(values, target, 0..count - 1);
    }
}

fn sort(values: &mut dyn Values, target: Target, rows: Range<usize>) {
    values.with_records(rows, &mut |records| sort_unstably(records, target));
}

/// Where to partition, one cut after the other, to close in on the `nth`. A cut is the last word of its low side.
fn sampled_cuts(
    records: &mut Records,
    target: Target,
    word: usize,
    nth: usize,
    seed: u64,
) -> [Option<i64>; 2] {
    let len = records.len();
    let is_last_word = word + 1 == records.words();
    let drawn = positions(len, size_for(len), seed).map(|row| records.word(row, word));
    let room = &mut SampleRoom::new();
    let sample = &Sample::of(&Engine::new(target, Order::SIGNED), drawn, room);
    match split_near(sample, nth, len) {
        Split::After(pivot) => [Some(pivot), None],
        // The first cut leaves the smaller part. But many copies of a whole key come second, as only enough of them then move.
        Split::Around(pivot) | Split::AroundMost(pivot) => {
            match nth < len / 2 && !(is_last_word && sample.rank(1) == pivot) {
                true => [Some(pivot), pivot.checked_sub(1)],
                false => [pivot.checked_sub(1), Some(pivot)],
            }
        }
    }
}

/// Moves the records whose word is at most `last` to the front, and returns how many they are. It may stop when it has `enough`.
fn partition(records: &mut Records, word: usize, last: i64, enough: usize) -> usize {
    let mut high = Side { word, flip: 0, bar: last, is_rare: false };
    let mut low = Side { word, flip: !0, bar: !(last + 1), is_rare: false };
    let [front_room, back_room] = &mut [[0; CHUNK]; 2];
    // The misplaced records of the chunk at each end of `rows`. What lies between those chunks is `unread`.
    let mut ahead: &[u8] = &[];
    let mut behind: &[u8] = &[];
    let mut rows = 0..records.len();
    let mut unread = rows.clone();
    loop {
        if ahead.is_empty() {
            rows.start = unread.start;
        }
        if behind.is_empty() {
            rows.end = unread.end;
        }
        if rows.start >= enough {
            return rows.start;
        } else if unread.is_empty() {
            break;
        }
        if ahead.is_empty() {
            unread.start +=
                CHUNK.min(if behind.is_empty() { unread.len() / 2 } else { unread.len() });
            ahead = records.list(rows.start..unread.start, false, high, front_room);
            high.is_rare = ahead.len() <= RARE_MAX;
        }
        if behind.is_empty() {
            unread.end -= CHUNK.min(unread.len());
            behind = records.list(unread.end..rows.end, true, low, back_room);
            low.is_rare = behind.len() <= RARE_MAX;
        }
        let pairs = ahead.len().min(behind.len());
        if pairs > 0 {
            records.swap_pairs(rows.clone(), ahead, behind);
        }
        ahead = &ahead[pairs..];
        behind = &behind[pairs..];
    }
    // At most one chunk is left. Its misplaced records go to its other end, from the nearest.
    let [listed, counted] = &mut [[0; CHUNK]; 2];
    let edge = if ahead.is_empty() { behind } else { ahead };
    if !edge.is_empty() {
        for (index, &offset) in edge.iter().rev().enumerate() {
            listed[index] = offset;
            counted[index] = index as u8;
        }
        let [listed, counted] = [&listed[..edge.len()], &counted[..edge.len()]];
        match ahead.is_empty() {
            true => records.swap_pairs(rows.clone(), counted, listed),
            false => records.swap_pairs(rows.clone(), listed, counted),
        }
    }
    if ahead.is_empty() { rows.start + behind.len() } else { rows.end - ahead.len() }
}
