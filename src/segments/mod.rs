//! Sorting each of many adjacent stretches of a slice on its own.

use crate::base::engine::Engine;
use crate::base::nans::NanRule;
use crate::base::worker::{SHARED_MIN, Worker};
use crate::kernels::{
    BLOCK, COLUMN_MAX, Lane, MAX_LANES, Order, Segment, SegmentList, Target, prefetch, reach,
};
use crate::passes::nans;
use crate::sort::width::Width;
use std::ops::Range;

/// Short segments are sorted in batches of similar length. So they are listed first, this many to a
/// list: whole batches, which are still in the cache.
const LIST: usize = 4 * MAX_LANES;
/// Fewer segments than this seldom make a batch, and do not pay for clearing the lists.
const LISTED_MIN: usize = LIST / 2;
/// Bytes are widened on the stack, this many at a time: several batches of the longest segments.
const WIDENED_KEYS: usize = 8192;
/// Jobs for each thread, so that one that falls behind can be relieved.
const JOBS_PER_THREAD: usize = 8;
/// Each list is for segments of up to one of these lengths. They are those at which the column kernel takes a step
/// that shows: a short last block, and later a whole one.
const HEIGHTS: [u16; 22] =
    [4, 8, 16, 20, 24, 32, 36, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 208, 224, 256];
/// The column kernel reads and rewrites fewer than this many keys past a segment of its class.
const OVERREACH: usize = 2 * BLOCK;
/// The places at which a listed segment is prefetched. The CPU follows on from each.
const PREFETCHES: usize = 3;
/// The least of the heights that holds each length.
const CLASSES: [u8; COLUMN_MAX + 1] = {
    let mut classes = [0; _];
    let mut len = 1;
    while len <= COLUMN_MAX {
        classes[len] = classes[len - 1] + (len > HEIGHTS[classes[len - 1] as usize] as usize) as u8;
        len += 1;
    }
    classes
};

/// Sorts each `len` keys on their own.
pub fn sort_chunks<L: Width>(
    engine: &Engine<L>,
    nans: Option<NanRule<L>>,
    worker: &mut Worker,
    keys: &mut [L],
    len: usize,
) {
    let total = keys.len();
    let bound = |chunk: usize| total.min(chunk * len.min(total));
    let count = if len > 1 { total.div_ceil(len) } else { 0 };
    Segments { engine, nans, bound, common_len: Some(len) }.sort_first(worker, keys, count);
}

/// Sorts the keys between each two offsets on their own.
pub fn sort_segments<L: Width>(
    engine: &Engine<L>,
    nans: Option<NanRule<L>>,
    worker: &mut Worker,
    keys: &mut [L],
    offsets: &[usize],
) {
    if let Some(count) = offsets.len().checked_sub(1) {
        let bound = |at: usize| offsets[at];
        Segments { engine, nans, bound, common_len: None }.sort_first(worker, keys, count);
    }
}

/// Segment `i` reaches from `bound(i)` to `bound(i + 1)`. The bounds ascend, within the keys.
#[derive(Clone, Copy)]
struct Segments<'a, L: Width, F> {
    engine: &'a Engine<L>,
    nans: Option<NanRule<L>>,
    bound: F,
    /// The length of all segments but the last, if they are known to share one.
    common_len: Option<usize>,
}

impl<L: Width, F: Fn(usize) -> usize + Copy + Send + Sync> Segments<'_, L, F> {
    fn sort_first(self, worker: &mut Worker, keys: &mut [L], count: usize) {
        let keys = &mut keys[(self.bound)(0)..(self.bound)(count)];
        if worker.is_alone() {
            return self.sort_in_turn(worker, keys, 0..count);
        }
        let job_len = (keys.len() / (JOBS_PER_THREAD * worker.threads())).max(SHARED_MIN / 2);
        self.sort_in_jobs(worker, keys, 0..count, job_len);
    }

    /// Divides by keys, not by segments. A segment that is too long for one job gets the whole pool.
    fn sort_in_jobs(
        self,
        worker: &mut Worker,
        keys: &mut [L],
        segments: Range<usize>,
        job_len: usize,
    ) {
        if keys.len() <= job_len
            || segments.len() == 1 && keys.len() <= job_len * JOBS_PER_THREAD / 2
        {
            return self.sort_in_turn(&mut Worker::alone(), keys, segments);
        } else if segments.len() == 1 {
            return self.sort_in_turn(worker, keys, segments);
        }
        let first = (self.bound)(segments.start);
        let mut cut = segments.start + 1;
        let mut last_cut = segments.end - 1;
        while cut < last_cut {
            let middle = cut.midpoint(last_cut);
            match (self.bound)(middle) - first < keys.len() / 2 {
                true => cut = middle + 1,
                false => last_cut = middle,
            }
        }
        // The middle key's segment ends at the cut. If nothing follows it, the cut goes before it.
        if (self.bound)(cut) - first == keys.len() && cut > segments.start + 1 {
            cut -= 1;
        }
        let (low, high) = keys.split_at_mut((self.bound)(cut) - first);
        worker.join(
            |worker| self.sort_in_jobs(worker, low, segments.start..cut, job_len),
            |worker| self.sort_in_jobs(worker, high, cut..segments.end, job_len),
        );
    }

    /// `keys` are just those of `segments`.
    fn sort_in_turn(self, worker: &mut Worker, keys: &mut [L], segments: Range<usize>) {
        let first = (self.bound)(segments.start);
        let range =
            |segment: usize| (self.bound)(segment) - first..(self.bound)(segment + 1) - first;
        if const { L::BITS == 8 } && self.engine.target != Target::PORTABLE {
            return self.sort_widened(worker, keys, segments);
        }
        let lanes = self.engine.kernels.lanes();
        let mut single = segments.clone();
        match self.common_len {
            _ if lanes == 1 || segments.len() < lanes => {}
            Some(len) if len <= COLUMN_MAX => {
                let count = (keys.len() + len).saturating_sub(reach(len)) / len / lanes * lanes;
                self.sort_segments(len, keys, SegmentList::Equal { count, len: len as u32 });
                single.start += count;
            }
            None if segments.len() >= LISTED_MIN => {
                self.sort_by_class(worker, keys, segments.clone().map(range));
                single.start = single.end;
            }
            _ => {}
        }
        single.for_each(|segment| self.sort_single(worker, &mut keys[range(segment)]));
        if let Some(rule) = self.nans {
            segments.for_each(|segment| nans::place_nans(rule, worker, &mut keys[range(segment)]));
        }
    }

    /// Bytes have no vector kernels, so stretches of short segments are sorted in 16-bit lanes.
    #[inline(never)]
    fn sort_widened(self, worker: &mut Worker, mut keys: &mut [L], mut segments: Range<usize>) {
        let Self { bound, common_len, .. } = self;
        let order = self.engine.order;
        let wide = Segments {
            engine: &Engine::new(self.engine.target, Order::SIGNED),
            nans: None,
            bound,
            common_len,
        };
        let buffer = &mut [0i16; WIDENED_KEYS];
        while let Some(first) = segments.clone().next() {
            let fits = |&segment: &usize| {
                let end = bound(segment + 1);
                end - bound(segment) <= COLUMN_MAX && end - bound(first) <= WIDENED_KEYS
            };
            let short = segments.clone().take_while(fits).count();
            segments.start += short.max(1);
            let stretch = keys
                .split_off_mut(..bound(segments.start) - bound(first))
                .expect("the bounds lie within the keys");
            if short <= 1 {
                self.sort_single(worker, stretch);
                continue;
            }
            let ranks = &mut buffer[..stretch.len()];
            ranks
                .iter_mut()
                .zip(&*stretch)
                .for_each(|(rank, &key)| *rank = order.rank(key).resize());
            wide.sort_in_turn(worker, ranks, first..segments.start);
            stretch.iter_mut().zip(ranks).for_each(|(key, rank)| *key = order.key(rank.resize()));
        }
    }

    #[inline(always)]
    fn sort_single(self, worker: &mut Worker, keys: &mut [L]) {
        L::sort_with(self.engine, worker, keys);
    }

    /// Sorts `segments` of up to `height` keys.
    fn sort_segments(self, height: usize, keys: &mut [L], segments: SegmentList) {
        let kernel = match height {
            ..=4 => L::sort_segments::<4>,
            5..=8 => L::sort_segments::<8>,
            9..=BLOCK => L::sort_segments::<BLOCK>,
            _ => L::sort_segments::<COLUMN_MAX>,
        };
        kernel(self.engine.target, keys, (segments, height), self.engine.order);
    }

    /// Lists the short segments by class, and sorts each list whenever it is full.
    #[inline(never)]
    fn sort_by_class(
        self,
        worker: &mut Worker,
        keys: &mut [L],
        ranges: impl Iterator<Item = Range<usize>>,
    ) {
        let listed_end = keys.len().min(u32::MAX as usize);
        let mut lists = [[Segment::default(); LIST]; HEIGHTS.len()];
        let mut counts = [0; HEIGHTS.len()];
        for range in ranges {
            let len = range.end - range.start;
            if len > COLUMN_MAX || range.end + OVERREACH > listed_end {
                self.sort_single(worker, &mut keys[range]);
                continue;
            }
            // The lists take the segments out of order, which the CPU could not foresee. A loop would mispredict.
            (0..PREFETCHES).for_each(|part| {
                prefetch(keys.as_ptr().wrapping_add(range.start + part * (len / PREFETCHES)))
            });
            let class = usize::from(CLASSES[len]);
            let list = &mut lists[class];
            let count = &mut counts[class];
            list[*count % LIST] = Segment { start: range.start as u32, len: len as u32 };
            *count += usize::from(len > 1);
            if *count == LIST {
                self.sort_segments(HEIGHTS[class].into(), keys, SegmentList::Listed(list));
                *count = 0;
            }
        }
        for ((list, count), height) in lists.iter().zip(counts).zip(HEIGHTS) {
            let (batched, left_over) =
                list[..count].split_at(count - count % self.engine.kernels.lanes());
            if !batched.is_empty() {
                self.sort_segments(height.into(), keys, SegmentList::Listed(batched));
            }
            for segment in left_over {
                self.sort_single(
                    worker,
                    &mut keys[segment.start as usize..][..segment.len as usize],
                );
            }
        }
    }
}
