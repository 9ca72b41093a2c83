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

use super::network::{sort_columns, transpose};
use super::vector::{MAX_LANES, Vector, VectorOrder, unroll};
use super::{Lane, Order, Scratch, Spread};
use std::hint::select_unpredictable;
use std::mem::MaybeUninit;
use std::ptr;

/// The inputs of the best known network that still fits in AVX2's registers.
pub const BUCKET_ROWS: usize = 16;
/// Positions and counts are 16 bits wide, to leave the L1 cache to the keys.
pub const BUCKET_LEAF_MAX: usize = u16::MAX as usize;
/// Bucket numbers are computed in vectors, for this many keys at a time.
pub(super) const CHUNK: usize = 128;
/// When more than one key in this many spills, partitioning is cheaper than sorting them again.
const SPILL_SHARE: usize = 4;

/// A key that found its bucket full.
#[derive(Clone, Copy)]
struct Spill<L> {
    key: L,
    bucket: u16,
    row: u16,
}

/// The parts of the scratch.
struct Table<L> {
    /// `BUCKET_ROWS` rows, `stride` keys apart.
    rows: *mut L,
    stride: usize,
    /// The buckets, rounded up to whole vectors.
    columns: usize,
    /// `columns + 1` entries: each bucket's count, and later its start in the output.
    counts: *mut u16,
    spills: *mut Spill<L>,
    spill_room: usize,
}

impl<L: Lane> Table<L> {
    /// A table of empty buckets, valid until `scratch` is next used.
    #[inline(always)]
    fn new(scratch: &mut Scratch, columns: usize, spill_room: usize, pad: L) -> Option<Self> {
        // An odd number of cache lines to a row keeps the rows of a bucket in different sets.
        let line = 64 / size_of::<L>();
        let stride = (columns.div_ceil(line) | 1) * line;
        let spill_bytes = spill_room * size_of::<Spill<L>>();
        let extra = (spill_bytes + (columns + 1) * size_of::<u16>()).div_ceil(size_of::<L>());
        let (rows, rest) =
            scratch.uninit::<L>(BUCKET_ROWS * stride + extra)?.split_at_mut(BUCKET_ROWS * stride);
        rows.fill(MaybeUninit::new(pad));
        let spills = rest.as_mut_ptr().cast::<Spill<L>>();
        // SAFETY: `rest` starts on a cache line and holds the spills, then the counts.
        let counts = unsafe {
            let counts = spills.add(spill_room).cast::<u16>();
            counts.write_bytes(0, columns + 1);
            counts
        };
        Some(Self { rows: rows.as_mut_ptr().cast(), stride, columns, counts, spills, spill_room })
    }

    /// Puts each key in its bucket. Returns how many spilled, or nothing as soon as the spill list
    /// is full.
    ///
    /// # Safety
    /// The table is valid and empty, with a column for each bucket. `keys` has 1 to
    /// `BUCKET_LEAF_MAX` keys.
    #[inline(always)]
    unsafe fn scatter(&self, keys: &[L], spread: &Spread<L>) -> Option<usize> {
        let mut spilled = 0;
        let mut buckets = [0u32; CHUNK];
        for chunk in keys.chunks(CHUNK) {
            spread.for_each(
                chunk,
                &mut buckets,
                #[inline(always)]
                |slot, bucket| *slot = bucket,
            );
            for_each_unrolled(
                chunk.len(),
                #[inline(always)]
                |at| {
                    // SAFETY: `at` is within the chunk, a spread's buckets are below its `buckets()`,
                    // and the row and the spill list are checked.
                    unsafe {
                        let (key, bucket) =
                            (*chunk.get_unchecked(at), *buckets.get_unchecked(at) as usize);
                        debug_assert!(bucket < self.columns);
                        let row = self.counts.add(bucket).read();
                        self.counts.add(bucket).write(row + 1);
                        if usize::from(row) < BUCKET_ROWS {
                            self.rows.add(usize::from(row) * self.stride + bucket).write(key);
                        } else {
                            rarely();
                            if spilled < self.spill_room {
                                self.spills.add(spilled).write(Spill {
                                    key,
                                    bucket: bucket as u16,
                                    row,
                                });
                            }
                            spilled += 1;
                        }
                    }
                },
            );
            if spilled > self.spill_room {
                return None;
            }
        }
        Some(spilled)
    }

    /// Writes each bucket's rows to `keys`, sorted, leaving gaps for spilled keys, and turns the
    /// counts into starts. `mask` maps keys to ranks, and back, unless `fold` is given for that.
    ///
    /// # Safety
    /// The table holds `keys`, which are `BUCKET_ROWS` or more, in whole vectors of columns.
    #[inline(always)]
    unsafe fn write_out<V: Vector<Lane = L>>(
        &self,
        keys: &mut [L],
        mask: V,
        fold: Option<VectorOrder<V>>,
    ) {
        const { assert!(MAX_LANES <= BUCKET_ROWS) };
        // A bucket that starts after here would run past the slice, so it goes through `tail`.
        let last_direct = keys.len() - BUCKET_ROWS;
        let mut tail = [L::ZERO; 2 * BUCKET_ROWS];
        let (direct, buffered) = (keys.as_mut_ptr(), tail.as_mut_ptr().wrapping_sub(last_direct));
        let mut start = 0;
        // SAFETY: loads stay in the table. The counts add up to `keys.len()`, so a bucket starts at
        // most `BUCKET_ROWS` after `last_direct`, and its `BUCKET_ROWS` keys fit where they are sent.
        unsafe {
            for first in (0..self.columns / V::LANES).map(|group| group * V::LANES) {
                let mut rows = [mask; BUCKET_ROWS];
                unroll!(row < BUCKET_ROWS => {
                    let loaded = V::load(self.rows.add(row * self.stride + first));
                    rows[row] = match fold { Some(order) => order.rank(loaded), None => loaded.xor(mask) };
                });
                sort_columns(&mut rows);
                transpose(&mut rows);
                unroll!(lane < V::LANES => {
                    debug_assert!(start <= keys.len());
                    let to = select_unpredictable(start <= last_direct, direct, buffered).wrapping_add(start);
                    store_bucket(&rows, lane, to, mask, fold);
                    start += usize::from(self.counts.add(first + lane).replace(start as u16));
                });
            }
            debug_assert_eq!(start, keys.len());
            self.counts.add(self.columns).write(start as u16);
            let starts =
                (0..self.columns).rev().map(|bucket| usize::from(self.counts.add(bucket).read()));
            let from = starts.take_while(|&start| start > last_direct).last().unwrap_or(keys.len());
            ptr::copy_nonoverlapping(
                buffered.wrapping_add(from),
                direct.add(from),
                keys.len() - from,
            );
        }
    }
}

/// # Safety
/// `to` has room for `BUCKET_ROWS` keys.
#[inline(always)]
unsafe fn store_bucket<V: Vector>(
    rows: &[V; BUCKET_ROWS],
    lane: usize,
    to: *mut V::Lane,
    mask: V,
    fold: Option<VectorOrder<V>>,
) {
    unroll!(square < BUCKET_ROWS / V::LANES => {
        let ranks = rows[square * V::LANES + lane];
        let keys = match fold { Some(order) => order.key(ranks), None => ranks.xor(mask) };
        // SAFETY: the caller's promise.
        unsafe { keys.store(to.add(square * V::LANES)) };
    });
}

/// Marks a branch as unlikely.
#[cold]
#[inline(always)]
pub(super) fn rarely() {}

/// `for at in 0..len`, four to a turn: a scatter is so short that the loop's own work shows.
#[inline(always)]
pub(super) fn for_each_unrolled(len: usize, mut body: impl FnMut(usize)) {
    for turn in 0..len / 4 {
        unroll!(offset < 4 => { body(4 * turn + offset) });
    }
    for at in len / 4 * 4..len {
        body(at);
    }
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
    assert!(
        (BUCKET_ROWS..=BUCKET_LEAF_MAX).contains(&keys.len())
            && spread.buckets() <= BUCKET_LEAF_MAX
    );
    let order: Order<V::Lane> = spread.order();
    let columns = spread.buckets().next_multiple_of(V::LANES);
    let mask = order.mask_for(keys[0]);
    // Floats of one sign need only one xor each way, as integers do.
    let signs_differ = order.is_float()
        && keys.iter().fold(V::Lane::ZERO, |bits, &key| bits | (key ^ keys[0])) < V::Lane::ZERO;
    let pad = if signs_differ { order.key(V::Lane::MAX) } else { V::Lane::MAX ^ mask };
    let Some(table) = Table::new(scratch, columns, keys.len() / SPILL_SHARE, pad) else {
        return false;
    };
    // SAFETY: the caller vouches for the CPU, the lengths were checked, and the scratch is not used
    // again. A spill's row is below its bucket's count, so its place is within that bucket.
    unsafe {
        let Some(spilled) = table.scatter(keys, spread) else {
            return false;
        };
        if signs_differ {
            table.write_out(keys, V::splat(mask), Some(VectorOrder::new(order)));
        } else {
            table.write_out(keys, V::splat(mask), None);
        }
        let spills = std::slice::from_raw_parts(table.spills, spilled);
        let start = |bucket: u16, next: usize| {
            usize::from(table.counts.add(usize::from(bucket) + next).read())
        };
        for spill in spills {
            keys[start(spill.bucket, 0) + usize::from(spill.row)] = spill.key;
        }
        for spill in spills.iter().filter(|spill| usize::from(spill.row) == BUCKET_ROWS) {
            resort(&mut keys[start(spill.bucket, 0)..start(spill.bucket, 1)]);
        }
    }
    true
}
