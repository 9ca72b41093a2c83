//! The first half of the bucket leaf: copies the keys of a piece to the scratch, bucket by bucket.
//!
//! ```text
//!   fixed room     | a a a . . . | b b b b . . | c c . . . . |    no count is needed first
//!   exact places   | a a a b b b b . | c c d e e e . |            after a count; short neighbours share a segment
//! ```
//!
//! In fixed room a bucket that overflows writes over the next. But the piece itself is only read, so no key is
//! lost, and the cursors still count. The rest of the keys are then only counted, and all go to exact places.

use super::histogram;
use super::spread::{CHUNK, Mapping, TURN};
use crate::kernels::isa::vector::unroll;
use crate::kernels::lane::Lane;
use crate::kernels::memory::hints::{CACHE_LINE, prefetch_far};
use crate::kernels::memory::scratch::Scratch;
use std::hint::select_unpredictable;
use std::mem::{self, MaybeUninit};

/// The first and the last bucket also take the keys outside the spread's range: up to one key in this many.
const OUTLIER_SHARE: usize = 16;
/// Fixed room is checked for an overflow this many times, so the scratch needs only that share of spare room.
const CHECKS: usize = 4;
/// What each bucket takes beside its keys: a cursor and a segment.
const BUCKET_BYTES: usize = size_of::<(u32, ScatteredSegment)>();
/// The keys of a turn lie this far apart. In real columns neighbours often share a bucket, and would wait for each other
/// at its cursor.
const APART: usize = CHUNK / TURN;
/// An arena rounds up each list that another follows.
const PADDING_BYTES: usize = 2 * CACHE_LINE;

/// Where the keys of each bucket go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Places {
    /// The keys that each bucket should have room for, if fixed room is to be tried.
    pub room: Option<usize>,
    /// In exact places, neighbours share a segment up to this many keys.
    pub height: usize,
}

/// The keys of a bucket, or of a few that are neighbours.
#[derive(Clone, Copy, Debug)]
pub struct ScatteredSegment {
    /// Where they are in the scratch,
    pub from: u32,
    /// and where they belong in the piece.
    pub to: u32,
    pub len: u32,
}

pub struct Scattered<'a, L> {
    /// Holds the keys of each segment, and after them a gap that no other segment uses.
    pub room: &'a mut [MaybeUninit<L>],
    /// In order. They tile the piece, and none is empty.
    pub segments: &'a mut [ScatteredSegment],
}

/// Scatters `keys`, with `gap` free places after each segment. Returns nothing if the scratch is too small.
#[inline(never)]
pub fn scatter<'a, L: Lane>(
    keys: &[L],
    mapping: Mapping<L>,
    (places, gap): (Places, usize),
    scratch: &'a mut Scratch,
) -> Option<Scattered<'a, L>> {
    let buckets = mapping.spread.buckets();
    let list_bytes = BUCKET_BYTES * buckets + PADDING_BYTES;
    let spare = scratch.capacity::<u8>().saturating_sub(list_bytes);
    let fixed = places
        .room
        .and_then(|room| FixedRoom::within::<L>(spare, keys.len(), buckets, (room, gap)));
    // In exact places, any two segments that are neighbours have more than the height.
    let gaps = gap * buckets.min(2 * keys.len() / places.height + 1);
    let room_len = (keys.len() + gaps).max(fixed.map_or(0, |fixed| fixed.len));
    // A scratch is far shorter than `i32::MAX`, so every place fits a cursor.
    let mut arena = scratch.arena(room_len * size_of::<L>() + list_bytes)?;
    let room = arena.uninit(room_len);
    let cursors = arena.filled(buckets, 0);
    let segments = arena.filled(buckets, ScatteredSegment { from: 0, to: 0, len: 0 });

    let mut uncounted = keys;
    if let Some(fixed) = fixed {
        let mut holds = true;
        cursors.iter_mut().zip(fixed.starts()).for_each(|(cursor, start)| *cursor = start);
        while holds && !uncounted.is_empty() {
            let (stretch, rest) = uncounted.split_at(fixed.stretch.min(uncounted.len()));
            // SAFETY: a stretch fits after each cursor that holds.
            unsafe { copy_to_cursors(stretch, mapping, cursors, room) };
            uncounted = rest;
            holds = fixed.holds(cursors);
        }
        let listed = fixed.list(cursors, segments);
        if holds {
            return Some(Scattered { room, segments: &mut segments[..listed] });
        }
    }
    histogram::count_buckets(uncounted, mapping, cursors);
    let listed = list_exact_places(cursors, (places.height, gap), segments);
    // SAFETY: each bucket has as many places as it has keys.
    unsafe { copy_to_cursors(keys, mapping, cursors, room) };
    Some(Scattered { room, segments: &mut segments[..listed] })
}

/// `| outliers | a stride for each bucket | outliers | a stretch |`
#[derive(Clone, Copy)]
struct FixedRoom {
    stride: u32,
    gap: u32,
    outliers: u32,
    /// The keys that are copied between two checks.
    stretch: usize,
    len: usize,
}

impl FixedRoom {
    /// For `len` keys, with as much of the `room` for each bucket as `bytes` allow.
    fn within<L>(
        bytes: usize,
        len: usize,
        buckets: usize,
        (room, gap): (usize, usize),
    ) -> Option<Self> {
        let line = CACHE_LINE / size_of::<L>();
        let outliers = (len / OUTLIER_SHARE).next_multiple_of(line);
        let stretch = (len / CHECKS + 1).next_multiple_of(CHUNK);
        let lines_max =
            (bytes / size_of::<L>()).checked_sub(2 * outliers + stretch)? / buckets / line;
        // An odd number of lines keeps the buckets out of each other's sets in the cache.
        let stride = ((room + gap).div_ceil(line).min(lines_max.checked_sub(1)?) | 1) * line;
        (stride > gap).then_some(Self {
            stride: stride as u32,
            gap: gap as u32,
            outliers: outliers as u32,
            stretch,
            len: buckets * stride + 2 * outliers + stretch,
        })
    }

    fn starts(self) -> impl Iterator<Item = u32> {
        (0..u32::MAX)
            .map(move |bucket| bucket * self.stride + if bucket > 0 { self.outliers } else { 0 })
    }

    /// Whether each bucket still has its gap.
    fn holds(self, cursors: &[u32]) -> bool {
        let mut end = self.outliers as i32 - self.gap as i32;
        let mut spare = 0;
        let (&last, others) = cursors.split_last().expect("a spread has a bucket");
        for &cursor in others {
            end += self.stride as i32;
            spare |= end - cursor as i32;
        }
        spare >= 0 && last as i32 <= end + (self.stride + self.outliers) as i32
    }

    /// Turns each cursor into the count of its bucket. Lists the buckets that have keys, and returns how many.
    fn list(self, cursors: &mut [u32], segments: &mut [ScatteredSegment]) -> usize {
        let mut listed = 0;
        let mut to = 0;
        for (cursor, from) in cursors.iter_mut().zip(self.starts()) {
            *cursor -= from;
            segments[listed] = ScatteredSegment { from, to, len: *cursor };
            listed += usize::from(*cursor > 0);
            to += *cursor;
        }
        listed
    }
}

/// Turns the count of each bucket into its cursor. Lists the segments, and returns how many.
fn list_exact_places(
    counts: &mut [u32],
    (height, gap): (usize, usize),
    segments: &mut [ScatteredSegment],
) -> usize {
    let mut last = 0;
    let mut start = 0;
    let mut end = 0;
    for count in counts {
        // No branch, as none could be predicted.
        let is_full = (end + *count - start > height as u32) & (end > start) & (*count > 0);
        last += usize::from(is_full);
        start = select_unpredictable(is_full, end, start);
        let gaps = (last * gap) as u32;
        end += mem::replace(count, end + gaps);
        segments[last] = ScatteredSegment { from: start + gaps, to: start, len: end - start };
    }
    last + usize::from(end > 0)
}

/// Copies each key to the cursor of its bucket, which then moves on.
///
/// # Safety
/// No cursor will leave the room.
#[inline(never)]
unsafe fn copy_to_cursors<L: Lane>(
    keys: &[L],
    mapping: Mapping<L>,
    cursors: &mut [u32],
    room: &mut [MaybeUninit<L>],
) {
    assert_eq!(cursors.len(), mapping.spread.buckets());
    let mut buckets = [0; CHUNK];
    let (chunks, rest) = keys.as_chunks();
    // SAFETY: each of the spread's buckets has a cursor, and no cursor leaves the room.
    unsafe {
        for chunk in chunks {
            mapping.write_buckets(chunk, &mut buckets);
            copy_chunk(chunk, &buckets, cursors, room);
        }
        mapping.write_buckets(rest, &mut buckets);
        rest.iter()
            .zip(&buckets)
            .for_each(|(&key, &bucket)| put(room, claim(cursors, bucket), key));
    }
}

/// A turn claims all its places before it fills any. Otherwise the load of each cursor waits to learn where the
/// key before it went, which took half as long again. Out of line, so that it has all the registers.
///
/// # Safety
/// Each bucket has a cursor, and none will leave the room.
#[inline(never)]
unsafe fn copy_chunk<L: Lane>(
    chunk: &[L; CHUNK],
    buckets: &[u32; CHUNK],
    cursors: &mut [u32],
    room: &mut [MaybeUninit<L>],
) {
    /// Far enough to cover a miss to memory.
    const AHEAD: usize = 4 * CHUNK;
    for turn in 0..APART {
        prefetch_far(chunk.as_ptr().wrapping_add(AHEAD + TURN * turn));
        let mut places = [0; TURN];
        // SAFETY: each bucket of the chunk has a cursor, and the places that those give stay in the room.
        unsafe {
            unroll!(some key < TURN => { places[key] = claim(cursors, buckets[turn + key * APART]) });
            unroll!(some key < TURN => { put(room, places[key], chunk[turn + key * APART]) });
        }
    }
}

/// # Safety
/// The bucket has a cursor.
#[inline(always)]
pub unsafe fn claim(cursors: &mut [u32], bucket: u32) -> usize {
    debug_assert!((bucket as usize) < cursors.len());
    // SAFETY: there is a cursor for each bucket.
    let cursor = unsafe { cursors.get_unchecked_mut(bucket as usize) };
    mem::replace(cursor, *cursor + 1) as usize
}

/// # Safety
/// The place is in the room.
#[inline(always)]
unsafe fn put<L>(room: &mut [MaybeUninit<L>], place: usize, key: L) {
    debug_assert!(place < room.len());
    // SAFETY: `place` is below the room's length.
    unsafe { room.get_unchecked_mut(place).write(key) };
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::buckets::spread::Spread;
    use crate::kernels::isa::portable::One;
    use crate::kernels::{Bounds, Even, Measure, Order};

    /// Of 320 keys, `count` are in the bucket `full`. Fixed room leaves all five buckets apart.
    fn keeps_fixed_room(full: i32, count: i32) -> bool {
        let keys = Vec::from_iter(
            (0..320).map(|at| if at < count { full } else { (full + 1 + at % 4) % 5 }),
        );
        let range = Bounds { lo: 0, hi: 4 };
        let spread = Spread::new(Order::SIGNED, range, Even { range, measure: Measure::Rank }, 5);
        let places = Places { room: Some(96), height: 320 };
        let scratch = &mut Scratch::new();
        // SAFETY: every CPU has one lane.
        let mapping = unsafe { Mapping::new::<One<i32>>(&spread) };
        scatter(&keys, mapping, (places, 16), scratch).unwrap().segments.len() == 5
    }

    #[test]
    fn fixed_room_holds_to_its_last_place() {
        // Seven lines for each bucket, less the gap. The outer ones have two more.
        for (bucket, room) in [(0, 128), (2, 96), (4, 128)] {
            assert!(
                keeps_fixed_room(bucket, room) && !keeps_fixed_room(bucket, room + 1),
                "{bucket}"
            );
        }
    }
}
