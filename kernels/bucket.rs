//! The bucket leaf: sorts evenly spread keys with one scatter and one network.
//!
//! ```text
//!            bucket 0   1   2   3   4  ...
//!   row 0          12  27  33  41  58        the c-th key of bucket b goes to row c;
//!   row 1          10  21   .  47  52        `.` is padding, which sorts last
//!   ...             .  25   .   .  55
//!   row 15          .   .   .   .  50        later keys go to the spill list
//! ```
//!
//! A vector load reads one row of several buckets, so a network down the columns sorts them all
//! without a shuffle. They are then transposed and written out whole, each over the padding of the
//! one before. A bucket that spilled gets its spilled keys appended and is sorted again.

use super::hints::{
    CACHE_LINE, for_each_interleaved, for_each_unrolled, prefetch, prefetch_far, rarely,
    stores_want_prefetch,
};
use super::network::{sorting_network, transpose};
use super::ranking::{Masked, Narrow, Ranking, VectorOrder};
use super::vector::{MAX_LANES, Vector, unroll};
use super::{Lane, Scratch, Spread, spread};
use std::hint::select_unpredictable;
use std::mem::{self, MaybeUninit};
use std::ops::RangeInclusive;
use std::slice;

/// The inputs of the best known network that still fits in AVX2's registers.
const BUCKET_ROWS: usize = 16;
/// Counts are 16 bits wide, to leave the L1 cache to the keys.
pub const BUCKET_LEAF_MAX: usize = 1 << 15;
/// Places in the table, and in one more row, are 16 bits wide too.
const COLUMNS_MAX: usize = u16::MAX as usize / (BUCKET_ROWS + 1) - 2 * CACHE_LINE;
/// When more than one key in this many spills, partitioning is cheaper than sorting them again.
const SPILL_SHARE: usize = 4;

/// Keys to a bucket. With even keys at the higher load, one bucket in 37 spills, and one key in 180.
const LOADS: RangeInclusive<usize> = 6..=10;
/// A leaf that spills more than the first share of its keys lowers the load for the next one, and one
/// that spills less than the second raises it: clusters finer than a sample sees tend to go on.
const CROWDED_SHARE: usize = 32;
const ROOMY_SHARE: usize = 128;

/// How many buckets suit a leaf of `len` keys.
pub fn leaf_buckets(len: usize, scratch: &Scratch) -> usize {
    (len / (LOADS.end() - scratch.leaf_relief)).clamp(1, COLUMNS_MAX - MAX_LANES)
}

/// A key that found its bucket full.
#[derive(Clone, Copy)]
struct Spill<L> {
    key: L,
    bucket: u16,
    /// How many of its bucket spilled before it.
    place: u16,
}

/// The parts of the scratch.
#[derive(Clone, Copy)]
struct Table<L> {
    /// `BUCKET_ROWS` rows, `stride` keys apart.
    rows: *mut L,
    stride: usize,
    /// The buckets, rounded up to whole vectors.
    columns: usize,
    /// For each column, the place in `rows` of its next key.
    cursors: *mut u16,
    /// `columns + 1` entries: each bucket's spills, then all its keys, then its start in the output.
    counts: *mut u16,
    spills: *mut Spill<L>,
    spill_room: usize,
}

impl<L: Lane> Table<L> {
    /// A table of empty buckets, valid until `scratch` is next used.
    #[inline(always)]
    fn new(scratch: &mut Scratch, columns: usize, spill_room: usize, pad: L) -> Option<Self> {
        assert!(columns <= COLUMNS_MAX);
        // An odd number of cache lines to a row keeps the rows of a bucket in different sets.
        let line = CACHE_LINE / size_of::<L>();
        let stride = (columns.div_ceil(line) | 1) * line;
        let extra = spill_room * size_of::<Spill<L>>() + (2 * columns + 1) * size_of::<u16>();
        let room = scratch.uninit::<L>(BUCKET_ROWS * stride + extra.div_ceil(size_of::<L>()))?;
        let (rows, rest) = room.split_at_mut(BUCKET_ROWS * stride);
        rows.fill(MaybeUninit::new(pad));
        let (rows, spills) = (rows.as_mut_ptr().cast(), rest.as_mut_ptr().cast::<Spill<L>>());
        // SAFETY: `rest` starts on a cache line and holds the spills, the cursors and the counts.
        unsafe {
            let cursors = spills.add(spill_room).cast::<u16>();
            let counts = cursors.add(columns);
            (0..columns).for_each(|column| cursors.add(column).write(column as u16));
            counts.write_bytes(0, columns + 1);
            Some(Self { rows, stride, columns, cursors, counts, spills, spill_room })
        }
    }

    /// Puts each key in its bucket, and returns how many have now spilled; those beyond the spill
    /// list are dropped. Out of line, so that all instruction sets share it and it has the registers.
    ///
    /// # Safety
    /// The table is valid, with `spilled` spills so far and a column for each of `buckets`, which
    /// are at least as many as `keys`. It gets at most `BUCKET_LEAF_MAX` keys in all.
    #[inline(never)]
    unsafe fn scatter<const PREFETCH: bool>(
        &self,
        keys: &[L],
        buckets: &[u32],
        mut spilled: usize,
        ahead: usize,
    ) -> usize {
        let Self { rows, stride, cursors, .. } = *self;
        // In real columns neighbours often share a bucket, and would wait for each other's cursor.
        for_each_interleaved(
            keys.len(),
            #[inline(always)]
            |at| prefetch_far(keys.as_ptr().wrapping_add(at + ahead)),
            #[inline(always)]
            |at| {
                // SAFETY: the caller's promises; the cursor and the spill list are checked.
                unsafe {
                    let (key, bucket) =
                        (*keys.get_unchecked(at), *buckets.get_unchecked(at) as usize);
                    debug_assert!(bucket < self.columns);
                    let cursor = usize::from(cursors.add(bucket).read());
                    if cursor < BUCKET_ROWS * stride {
                        cursors.add(bucket).write((cursor + stride) as u16);
                        rows.add(cursor).write(key);
                        if PREFETCH {
                            prefetch(rows.wrapping_add(cursor + stride));
                        }
                    } else {
                        rarely();
                        let place = self.counts.add(bucket).read();
                        self.counts.add(bucket).write(place + 1);
                        if spilled < self.spill_room {
                            self.spills.add(spilled).write(Spill {
                                key,
                                bucket: bucket as u16,
                                place,
                            });
                        }
                        spilled += 1;
                    }
                }
            },
        );
        spilled
    }

    /// Adds the keys in each bucket's rows to its count.
    ///
    /// # Safety
    /// The table is valid.
    #[inline(always)]
    unsafe fn count_rows(&self) {
        // The reciprocal is rounded up by less than 2^-16, which 16 strides cannot make a whole one.
        let reciprocal = (1u32 << u16::BITS).div_ceil(self.stride as u32) as u16;
        // SAFETY: the two arrays are disjoint, initialised, and have an entry for each column.
        let (cursors, counts) = unsafe {
            (
                slice::from_raw_parts(self.cursors, self.columns),
                slice::from_raw_parts_mut(self.counts, self.columns),
            )
        };
        for (column, (count, &cursor)) in counts.iter_mut().zip(cursors).enumerate() {
            *count +=
                ((u32::from(cursor - column as u16) * u32::from(reciprocal)) >> u16::BITS) as u16;
        }
    }

    /// Turns the counts into starts.
    ///
    /// # Safety
    /// The table is valid.
    #[inline(always)]
    unsafe fn starts(&self) -> &[u16] {
        // SAFETY: the counts are initialised, and only this slice refers to them.
        let counts = unsafe { slice::from_raw_parts_mut(self.counts, self.columns + 1) };
        let mut start = 0;
        for_each_unrolled(
            counts.len(),
            |_| {},
            #[inline(always)]
            |at| start += mem::replace(&mut counts[at], start),
        );
        counts
    }

    /// Writes each bucket's rows to `keys`, sorted, leaving gaps for spilled keys.
    ///
    /// # Safety
    /// The table holds `keys`, which are `BUCKET_ROWS` or more, in whole vectors of columns, and
    /// `starts` are its own.
    #[inline(always)]
    unsafe fn write_out<V: Vector<Lane = L>>(
        &self,
        keys: &mut [L],
        starts: &[u16],
        ranking: impl Ranking<V>,
    ) {
        const { assert!(MAX_LANES <= BUCKET_ROWS) };
        debug_assert_eq!(usize::from(starts[self.columns]), keys.len());
        // A bucket that starts after here would run past the slice, so it goes through `tail`.
        let last_direct = keys.len() - BUCKET_ROWS;
        let mut tail = [L::ZERO; 2 * BUCKET_ROWS];
        let (direct, buffered) = (keys.as_mut_ptr(), tail.as_mut_ptr().wrapping_sub(last_direct));
        let Self { rows: table, stride, columns, .. } = *self;
        // SAFETY: loads stay in the table. Starts ascend to `keys.len()`, so a bucket starts at most
        // `BUCKET_ROWS` after `last_direct`, and its `BUCKET_ROWS` keys fit where they are sent.
        unsafe {
            for first in (0..columns / V::LANES).map(|group| group * V::LANES) {
                let mut rows = [V::load(table); BUCKET_ROWS];
                unroll!(row < BUCKET_ROWS => { rows[row] = ranking.rank(V::load(table.add(row * stride + first))) });
                sorting_network::<BUCKET_ROWS>(
                    #[inline(always)]
                    |low, high| (rows[low], rows[high]) = ranking.min_max(rows[low], rows[high]),
                );
                transpose(&mut rows);
                let start = |lane: usize| usize::from(*starts.get_unchecked(first + lane));
                if start(V::LANES - 1) <= last_direct {
                    unroll!(lane < V::LANES => { store_bucket(&rows, lane, direct.add(start(lane)), ranking) });
                    continue;
                }
                unroll!(lane < V::LANES => {
                    let to = select_unpredictable(start(lane) <= last_direct, direct, buffered);
                    store_bucket(&rows, lane, to.wrapping_add(start(lane)), ranking);
                });
            }
        }
        let starts = starts.iter().rev().map(|&start| usize::from(start));
        let from = starts.take_while(|&start| start > last_direct).last().unwrap_or(keys.len());
        keys[from..].copy_from_slice(&tail[from - last_direct..BUCKET_ROWS]);
    }
}

/// # Safety
/// `to` has room for `BUCKET_ROWS` keys.
#[inline(always)]
unsafe fn store_bucket<V: Vector>(
    rows: &[V; BUCKET_ROWS],
    lane: usize,
    to: *mut V::Lane,
    ranking: impl Ranking<V>,
) {
    unroll!(square < BUCKET_ROWS / V::LANES => {
        // SAFETY: the caller's promise.
        unsafe { ranking.key(rows[square * V::LANES + lane]).store(to.add(square * V::LANES)) };
    });
}

/// Sorts `keys`, using `resort` for buckets that spilled. Returns false, with `keys` unchanged, if
/// they cluster too much or the scratch is too small.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(always)]
pub unsafe fn sort<V: Vector>(
    keys: &mut [V::Lane],
    spread: &Spread<V::Lane>,
    scratch: &mut Scratch,
    resort: &mut dyn FnMut(&mut [V::Lane]),
) -> bool {
    assert!((BUCKET_ROWS..=BUCKET_LEAF_MAX).contains(&keys.len()));
    let (order, columns) = (spread.order(), spread.buckets().next_multiple_of(V::LANES));
    // A real key may tie with the padding, but then it has the same bits.
    let pad = order.key(spread.bounds().hi);
    let Some(table) = Table::new(scratch, columns, keys.len() / SPILL_SHARE, pad) else {
        return false;
    };
    // SAFETY: the caller vouches for the CPU, the lengths were checked, a spread's buckets are below
    // its `buckets()`, and the scratch is not used again.
    unsafe {
        let (mut buckets, mut seen, mut spilled) = ([0; spread::CHUNK], 0, 0);
        let scatter = match stores_want_prefetch() {
            true => Table::scatter::<true>,
            false => Table::scatter::<false>,
        };
        for chunk in keys.chunks(spread::CHUNK) {
            spread::buckets_of::<V>(chunk, spread, &mut buckets);
            // The next piece most often follows this one, and is about as long.
            spilled = scatter(&table, chunk, &buckets, spilled, keys.len());
            seen += chunk.len();
            if spilled > seen / SPILL_SHARE {
                return false;
            }
        }
        table.count_rows();
        let starts = table.starts();
        match spread.common_mask() {
            Some(mask)
                if const { V::HAS_NARROW_MIN_MAX }
                    && let Some(narrow) = Narrow::<V>::new(mask, spread.bounds()) =>
            {
                table.write_out(keys, starts, narrow);
            }
            Some(mask) => table.write_out(keys, starts, Masked(V::splat(mask))),
            None => table.write_out(keys, starts, VectorOrder::<V>::new(order)),
        }
        let spills = slice::from_raw_parts(table.spills, spilled);
        let bucket_of = |spill: &Spill<V::Lane>| {
            let bucket = usize::from(spill.bucket);
            usize::from(starts[bucket])..usize::from(starts[bucket + 1])
        };
        for spill in spills {
            keys[bucket_of(spill)][BUCKET_ROWS + usize::from(spill.place)] = spill.key;
        }
        for spill in spills.iter().filter(|spill| spill.place == 0) {
            resort(&mut keys[bucket_of(spill)]);
        }
        if spilled > keys.len() / CROWDED_SHARE {
            scratch.leaf_relief = (scratch.leaf_relief + 2).min(LOADS.end() - LOADS.start());
        } else if spilled < keys.len() / ROOMY_SHARE {
            scratch.leaf_relief = scratch.leaf_relief.saturating_sub(1);
        }
    }
    true
}
