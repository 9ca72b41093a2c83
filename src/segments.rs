//! Sorting each of many adjacent stretches of a slice on its own.

use crate::engine::Engine;
use crate::kernels::{Lane, Order, ROW_MAX, Row, Rows, Target};
use crate::nans::NanRule;
use crate::width::{Width, tiny_max};
use crate::worker::{SHARED_MIN, Worker};
use std::ops::Range;

/// Short segments are sorted in batches of similar length. So they are listed first, this many to a
/// list: whole batches, which are still in the L1 cache, and a number that fits a byte.
const LIST: usize = 64;
/// Bytes are widened on the stack, this many at a time: several batches of the longest rows.
const WIDENED_KEYS: usize = 8192;
/// Jobs for each thread, so that one that falls behind can be relieved.
const JOBS_PER_THREAD: usize = 8;
/// Rows of up to 4, 8, 16 and 32 keys each have their network.
const CLASSES: usize = 4;

/// Segment `i` reaches from `bound(i)` to `bound(i + 1)`. The bounds ascend, within the keys.
#[derive(Clone, Copy)]
pub struct Segments<'a, L: Width, F> {
    pub engine: &'a Engine<L>,
    pub nans: Option<NanRule<L>>,
    pub bound: F,
    /// The length of all segments but the last, if they are known to share one.
    pub common_len: Option<usize>,
}

impl<L: Width, F: Fn(usize) -> usize + Copy + Send + Sync> Segments<'_, L, F> {
    pub fn sort_first(self, worker: &mut Worker, keys: &mut [L], count: usize) {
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
        let (mut cut, mut last_cut) = (segments.start + 1, segments.end - 1);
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
        let (lanes, mut single) = (self.engine.kernels.lanes(), segments.clone());
        match self.common_len {
            _ if lanes == 1 || segments.len() < lanes => {}
            Some(len) if len <= ROW_MAX => {
                let count = keys.len().saturating_sub(ROW_MAX) / len / lanes * lanes;
                self.sort_rows(class_of(len), keys, Rows::Equal { count, len: len as u32 });
                single.start += count;
            }
            Some(_) => {}
            None => {
                self.sort_by_class(worker, keys, segments.clone().map(range));
                single.start = single.end;
            }
        }
        single.for_each(|segment| self.sort_single(worker, &mut keys[range(segment)]));
        if let Some(rule) = self.nans {
            segments.for_each(|segment| rule.place_nans(worker, &mut keys[range(segment)]));
        }
    }

    /// Bytes have no vector kernels, so stretches of short segments are sorted in 16-bit lanes.
    #[inline(never)]
    fn sort_widened(self, worker: &mut Worker, mut keys: &mut [L], mut segments: Range<usize>) {
        let (Self { bound, common_len, .. }, order) = (self, self.engine.order);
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
                end - bound(segment) <= ROW_MAX && end - bound(first) <= WIDENED_KEYS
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
        match keys.len() <= tiny_max::<L>() {
            true => self.engine.sort_short(keys),
            false => L::sort_with(self.engine, worker, keys),
        }
    }

    fn sort_rows(self, class: usize, keys: &mut [L], rows: Rows) {
        let networks =
            [L::sort_rows::<4>, L::sort_rows::<8>, L::sort_rows::<16>, L::sort_rows::<32>];
        networks[class](self.engine.target, keys, rows, self.engine.order);
    }

    /// Lists the short segments by class, and sorts each list whenever it is full.
    fn sort_by_class(
        self,
        worker: &mut Worker,
        keys: &mut [L],
        ranges: impl Iterator<Item = Range<usize>>,
    ) {
        let starts_below = keys.len().saturating_sub(ROW_MAX).min(u32::MAX as usize);
        // One word holds the length of each list, in a byte, so that no count waits in memory.
        let (mut lists, mut counts) = ([[Row::default(); LIST]; CLASSES], 0u32);
        for range in ranges {
            let len = range.end - range.start;
            if len > ROW_MAX || range.start >= starts_below {
                self.sort_single(worker, &mut keys[range]);
                continue;
            }
            let class = class_of(len) % CLASSES;
            let listed = (counts >> (8 * class)) as usize % LIST;
            lists[class][listed] = Row { start: range.start as u32, len: len as u32 };
            counts += u32::from(len > 1) << (8 * class);
            if counts >> (8 * class) & LIST as u32 != 0 {
                self.sort_rows(class, keys, Rows::Listed(&lists[class]));
                counts -= (LIST as u32) << (8 * class);
            }
        }
        for (class, count) in counts.to_le_bytes().map(usize::from).into_iter().enumerate() {
            let (batched, left_over) =
                lists[class][..count].split_at(count - count % self.engine.kernels.lanes());
            self.sort_rows(class, keys, Rows::Listed(batched));
            left_over.iter().for_each(|row| {
                self.engine.sort_short(&mut keys[row.start as usize..][..row.len as usize])
            });
        }
    }
}

fn class_of(len: usize) -> usize {
    (len.saturating_sub(1) | 3).ilog2() as usize - 1
}
