//! Using the order that is already there: records that are reversed, rotated, or ascend but for a few *strays*.
//!
//! Strays cover a sorted head with a tail, a few changed keys, and keys that are nearly all the same. They are sorted
//! apart and put back, and the other records only slide.

use super::erased::{Records, word_room};
use super::permutation::Permutation;
use super::window::{CHUNK, Window};
use crate::argsort::columns::bits::{self, BLOCK, Neighbours, first_bits};
use crate::base::search::partition_point;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::{Arena, CACHE_LINE, Target};
use std::ops::Range;

/// So many neighbours make a probe for order,
const PROBED: usize = 32;
/// and so many of them may descend. Half of shuffled ones do, or a quarter if they have two values.
const PROBED_DESCENTS_MAX: u32 = 2;
/// A stray costs about what a sort does for this many records.
const ROWS_PER_STRAY: usize = 24;
/// One of the tail needs no search, and costs less.
const ROWS_PER_APPENDED: usize = 16;
/// So many more may come early by chance.
const SPARE_STRAYS: usize = 8;
/// A longer stretch of strays is most likely where two runs meet, whose records would all follow.
const GAP_MAX: usize = 256;
/// In a short slice, it may be this share of the length.
const GAP_SHARE: usize = 256;
/// Each of the seven buffers may start up to a line later.
const PADDING: usize = 7 * CACHE_LINE;

/// Sorts by the window from `word`. Returns false, with nothing moved, if the records have too little order.
#[inline(never)]
pub fn sort(
    records: &mut Records,
    word: usize,
    target: Target,
    worker: &mut Worker,
    arena: Arena,
) -> bool {
    let len = records.len();
    let probe = neighbours(records, word, target, len / 4..len / 4 + PROBED);
    let is_turned = |records: &mut Records| records.rank(len - 1, word) < records.rank(0, word);
    if probe.descends | probe.ties == first_bits(PROBED)
        && is_turned(records)
        && reverse(records, word, target)
    {
        return true;
    } else if probe.descends.count_ones() > PROBED_DESCENTS_MAX {
        return false;
    }
    let head = run_end(records, word, target, worker, 0);
    if head == len {
        return true;
    } else if is_turned(records) && run_end(records, word, target, worker, head) == len {
        trace::record("Rotate");
        records.finish_window(word);
        records.rotate_left(head);
        return true;
    }
    sort_strays(records, word, target, worker, head, arena).is_some()
}

/// Compares up to a block of `rows` with the next ones.
#[inline(never)]
fn neighbours(
    records: &mut Records,
    word: usize,
    target: Target,
    rows: Range<usize>,
) -> Neighbours {
    let room = &mut word_room::<{ BLOCK + 1 }>();
    records
        .window(rows.start..rows.end + 1, word, room)
        .with_table(target, |table| table.neighbours(0))
}

/// Blocks hold the rows that have a next one.
fn block_count(len: usize) -> usize {
    (len - 1).div_ceil(BLOCK)
}

fn block(len: usize, index: usize) -> Range<usize> {
    index * BLOCK..((index + 1) * BLOCK).min(len - 1)
}

/// Calls `visit` with each two or more neighbours that tie in the window from `word`. It may permute them.
pub fn for_each_group(
    records: &mut Records,
    word: usize,
    target: Target,
    visit: &mut dyn FnMut(&mut Records, Range<usize>),
) {
    let len = records.len();
    let ties =
        |records: &mut Records, index| neighbours(records, word, target, block(len, index)).ties;
    bits::for_each_group(records, block_count(len), ties, visit);
}

/// Returns false if some record comes before the next one.
fn reverse(records: &mut Records, word: usize, target: Target) -> bool {
    let mut has_ties = false;
    let len = records.len();
    for rows in (0..block_count(len)).map(|index| block(len, index)) {
        let Neighbours { descends, ties } = neighbours(records, word, target, rows.clone());
        if descends | ties != first_bits(rows.len()) {
            return false;
        }
        has_ties |= ties != 0;
    }
    trace::record("Turn");
    if has_ties {
        // Turned twice, they keep their order.
        for_each_group(records, word, target, &mut |records, group| records.part(group).reverse());
    }
    records.finish_window(word);
    records.reverse();
    true
}

/// The end of the run that ascends from `start`.
fn run_end(
    records: &mut Records,
    word: usize,
    target: Target,
    worker: &mut Worker,
    mut start: usize,
) -> usize {
    let room = &mut word_room::<{ CHUNK + 1 }>();
    // Between strays most runs are short.
    let mut step = BLOCK;
    loop {
        let rows = start..records.len().min(start + step + 1);
        let window = records.window(rows.clone(), word, room);
        let end = start + window.with_table(target, |table| table.run_end(worker, 0));
        if end < rows.end || end == records.len() {
            return end;
        }
        start += step;
        step = CHUNK.min(2 * step);
    }
}

/// The strays that have been found, in the order of their places.
struct Strays<'a, 'b> {
    count: usize,
    places: &'a mut [u32],
    /// The two columns of their window.
    words: [&'b mut [i64]; 2],
}

/// The records before `head` ascend, and the next one does not.
fn sort_strays(
    records: &mut Records,
    word: usize,
    target: Target,
    worker: &mut Worker,
    head: usize,
    mut arena: Arena,
) -> Option<()> {
    let len = u32::try_from(records.len()).ok()? as usize;
    // A place, a row and a goal; then two words and a tag, or a copy in their place.
    let bytes_for_each = size_of::<[u32; 3]>() + records.extent().size().max(size_of::<[i64; 3]>());
    let most = (arena.len().checked_sub(PADDING)? / bytes_for_each)
        .min(len / ROWS_PER_APPENDED + SPARE_STRAYS);
    let [places, rows, goals] = [(); 3].map(|()| arena.filled(most, 0));
    let mut for_keys = arena.lend();
    let words = [(); 2].map(|()| for_keys.filled(most, 0));
    let mut strays = Strays { count: 0, places, words };
    let mut next = head;
    while next < len {
        let gap = strays.find_gap(records, word, next)?;
        next = if gap.end < len { run_end(records, word, target, worker, gap.end) } else { len };
        strays.add(records, word, gap)?;
    }
    trace::record("Strays");
    let Strays { count: count @ 1.., places, words: [high, low] } = strays else { return Some(()) };
    let low = Some(&low[..count]).filter(|_| word + 1 < records.words());
    let window = Window { high: &high[..count], low };
    let permutation = Permutation::of(window, target, worker, &mut rows[..count], for_keys);
    let places = &places[..count];
    let in_order =
        permutation.rows().iter().map(|&at| (window.rank(at as usize), places[at as usize]));
    find_goals(records, word, places, in_order, &mut goals[..count]);
    records.finish_window(word);
    permutation.reinsert(records, places, &goals[..count], arena);
    Some(())
}

impl Strays<'_, '_> {
    /// Which records around the descent at `next` have to go, so that the others ascend. Returns nothing if they are too many.
    ///
    /// Of two records that descend, one has to go in any case. So taking both costs at most twice the fewest.
    fn find_gap(
        &mut self,
        records: &mut Records,
        word: usize,
        next: usize,
    ) -> Option<Range<usize>> {
        let len = records.len();
        let mut rank = |row: usize| records.rank(row, word);
        let mut gap = next..next;
        loop {
            while self.count > 0 && self.places[self.count - 1] as usize + 1 == gap.start {
                self.count -= 1;
                gap.start -= 1;
            }
            if gap.len() > GAP_MAX.min(SPARE_STRAYS + len / GAP_SHARE)
                || self.count > next / ROWS_PER_STRAY + SPARE_STRAYS
            {
                return None;
            } else if gap.start == 0 || gap.end == len {
                return Some(gap);
            }
            let [before, after] = [rank(gap.start - 1), rank(gap.end)];
            if before <= after {
                return Some(gap);
            } else if gap.end + 1 == len || before <= rank(gap.end + 1) {
                return Some(gap.start..gap.end + 1);
            }
            let is_high = gap.start == 1 || rank(gap.start - 2) <= after;
            if !is_high && self.count + len - gap.start <= self.places.len() {
                return Some(gap.start..len);
            }
            gap = gap.start - 1..gap.end + usize::from(!is_high);
        }
    }

    fn add(&mut self, records: &mut Records, word: usize, gap: Range<usize>) -> Option<()> {
        let places = self.places.get_mut(self.count..self.count + gap.len())?;
        places.iter_mut().zip(gap.clone()).for_each(|(place, row)| *place = row as u32);
        let room = &mut word_room::<CHUNK>();
        for start in gap.clone().step_by(CHUNK) {
            let len = CHUNK.min(gap.end - start);
            let words = records.read(start..start + len, word, room.as_flattened_mut());
            for (column, words) in self.words.iter_mut().zip(words.chunks(len)) {
                column[self.count..][..len].copy_from_slice(words);
            }
            self.count += len;
        }
        Some(())
    }
}

/// For each of the `strays`, which come with their rank and place, the row that it has to stand before.
fn find_goals(
    records: &mut Records,
    word: usize,
    mut places: &[u32],
    strays: impl Iterator<Item = (i128, u32)>,
    goals: &mut [u32],
) {
    let room = &mut word_room::<CHUNK>();
    let mut strays = strays.zip(goals).peekable();
    let mut last_words = [i64::MIN; 2];
    let mut goal = 0;
    for start in (0..records.len()).step_by(CHUNK) {
        let len = CHUNK.min(records.len() - start);
        let words = records.read(start..start + len, word, room.as_flattened_mut());
        // A stray takes the words of the record before it, so that all ascend.
        let here = places.iter().take_while(|&&place| (place as usize) < start + len).count();
        for (column, last) in words.chunks_mut(len).zip(&mut last_words) {
            for at in places[..here].iter().map(|&place| place as usize - start) {
                column[at] = if at == 0 { *last } else { column[at - 1] };
            }
            *last = column[len - 1];
        }
        places = &places[here..];
        let window = Window::of(words, len);
        let precedes = |at: usize, (rank, place): (i128, u32)| {
            (window.rank(at) < rank) | (window.rank(at) == rank) & (start + at <= place as usize)
        };
        while let Some((stray, slot)) = strays.next_if(|(stray, _)| !precedes(len - 1, *stray)) {
            // Goals ascend even if the keys have changed.
            goal = goal.max(start + partition_point(0..len - 1, |at| precedes(at, stray)));
            *slot = goal as u32;
        }
        if strays.peek().is_none() {
            return;
        }
    }
    strays.for_each(|(_, slot)| *slot = records.len() as u32);
}
