//! Where each step pays on this CPU. The thresholds of `choose` are here, each with its reason.

use crate::engine::Engine;
use crate::kernels::{BUCKET_LEAF_MAX, Dispatch, Lane, MAX_FANOUT, Scratch, Survey, has_leaf};
use std::marker::PhantomData;

/// Setting up counters or buckets is not worth it for fewer keys, nor is their allocation.
pub const SCRATCH_LEN_MIN: usize = 64;
/// Below this, a look at the crowding that leads to nothing shows in the time, and counts as a lost bet.
pub const FREE_LOOK_MIN: usize = 16 << 10;

/// More counters than this fall out of the L2 cache, and then distributing first is faster.
pub const COUNT_STEPS_MAX: u128 = 1 << 17;

/// Partitions beat a hash table up to this many distinct keys for each lane, over the key's size.
const PARTITIONED_VALUE_BYTES: usize = 16;

/// A key must have this many copies, on average, to pay for its slot in a hash table and its place in
/// the final sort; and the more lanes, the quicker the other ways are.
const TALLY_COPIES_MIN: usize = 8;
const TALLY_COPIES_PER_LANE: usize = 6;
/// A hash table should fit in the L2 cache,
pub const TALLY_BYTES_MAX: usize = 512 << 10;
/// and have this many slots for each key, or too many keys miss their first slot.
const TALLY_SLOTS_PER_KEY: usize = 7;

/// A leaf slows down as it outgrows the L1 cache. From here the partition that halves it pays.
const LEAF_BYTES: usize = 64 << 10;
/// With few lanes a partition is so slow that the leaf may fill the L2 cache.
const FEW_LANES_LEAF_BYTES: usize = 192 << 10;
/// The leaf's copy of the keys, its buckets and its counts take at most this many times their size.
const LEAF_ROOM: usize = 3;
/// When a key's company times the lanes is more than this, mending the long buckets of a leaf takes
/// longer than partitions and networks would have.
const LEAF_COMPANY_LANES: usize = 256;
/// The same for its copies. They need no mending, but wait for each other at their bucket's counter.
const LEAF_COPY_LANES: usize = 768;

/// The most 128-bit keys that are sorted by their leading bits: they and their copy fill half of an L2
/// cache.
pub const LEADING_LEN_MAX: usize = 1 << 14;

/// What a distribution aims at: a bucket about the size of the L1 cache. Its leaf is hardly slower
/// than a shorter one, and fewer buckets are quicker to fill.
const BUCKET_BYTES: usize = 32 << 10;
/// With fewer buckets than a vector has bytes, partitions do the same work sooner; without vectors,
/// with fewer than this.
const FANOUT_MIN: usize = 8;
/// Crowded keys must fill this many buckets in effect, or twice the square of the lanes.
const CROWDED_FANOUT_MIN: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct Limits<L> {
    pub lanes: usize,
    /// The most keys that networks sort.
    pub short_max: usize,
    pub scratch_bytes: usize,
    pub width: PhantomData<L>,
}

impl<L: Dispatch> Limits<L> {
    #[inline]
    pub fn new(engine: &Engine<L>, scratch: &Scratch) -> Self {
        let (lanes, short_max) = (engine.kernels.lanes(), engine.short_max());
        Self { lanes, short_max, scratch_bytes: scratch.capacity::<u8>(), width: PhantomData }
    }
}

impl<L: Lane> Limits<L> {
    /// Each counter costs about what a key does in the bucket leaf, or two keys where that has sixteen
    /// 32-bit lanes. Bytes have no leaf.
    pub fn count_pays(&self, range: Survey<L>, len: usize) -> bool {
        let steps = range.steps();
        steps < COUNT_STEPS_MAX.min((self.scratch_bytes / size_of::<u32>()) as u128)
            && (steps < len as u128 || L::BITS == 8)
            && (steps < len as u128 / 2 || L::BITS != 32 || self.lanes < 16)
            && (SCRATCH_LEN_MIN..=u32::MAX as usize).contains(&len)
    }

    /// Whether these are 128-bit keys that differ in at most 64 bits, as most decimals do.
    pub fn can_narrow(&self, range: Survey<L>) -> bool {
        L::BITS > 64 && range.steps() <= u64::MAX.into()
    }

    /// Each value costs two instructions a vector, and a histogram more than that for each key.
    pub fn comparing_pays(&self, distinct: usize) -> bool {
        distinct <= self.lanes.max(2)
    }

    pub fn tally_pays(&self, distinct: usize, len: usize) -> bool {
        let copies_min = (TALLY_COPIES_PER_LANE * self.lanes).max(TALLY_COPIES_MIN);
        let slots = self.scratch_bytes.min(TALLY_BYTES_MAX) / size_of::<[L; 2]>();
        // Counts are kept in lanes.
        let fits_lanes = L::BITS >= 32 && len <= i32::MAX as usize;
        fits_lanes && distinct <= (len / copies_min).min(slots / TALLY_SLOTS_PER_KEY)
    }

    /// With so many copies, a few partitions retire most keys sooner than any scalar pass reads them.
    /// Fewer copies than half a network would be sorted there, and not retired.
    pub fn partitions_pay(&self, copies: usize, len: usize) -> bool {
        copies > self.short_max / 2
            && copies.saturating_mul(self.lanes * PARTITIONED_VALUE_BYTES / size_of::<L>()) > len
    }

    pub fn leaf_max(&self) -> usize {
        let bytes =
            if self.lanes * size_of::<L>() < 32 { FEW_LANES_LEAF_BYTES } else { LEAF_BYTES };
        (bytes.min(self.scratch_bytes / LEAF_ROOM) / size_of::<L>()).min(BUCKET_LEAF_MAX)
    }

    /// A piece whose halves would each need a sample may be half as long again.
    pub fn fits_leaf(&self, len: usize, is_sampled: bool) -> bool {
        let max = self.leaf_max() + usize::from(is_sampled) * self.leaf_max() / 2;
        has_leaf::<L>() && (SCRATCH_LEN_MIN..=max.min(BUCKET_LEAF_MAX)).contains(&len)
    }

    pub fn fits_leading(&self, len: usize) -> bool {
        L::BITS > 64 && len <= LEADING_LEN_MAX
    }

    pub fn leaf_pays(&self, company: f64, copies: usize) -> bool {
        let lanes = self.lanes.max(4);
        company <= (LEAF_COMPANY_LANES / lanes) as f64 && copies <= LEAF_COPY_LANES / lanes
    }

    /// The shortest piece that is distributed.
    pub fn distribution_min(&self) -> usize {
        if L::BITS > 64 { LEADING_LEN_MAX } else { self.fanout_min() * self.bucket_len() }
    }

    fn bucket_len(&self) -> usize {
        if L::BITS > 64 { LEADING_LEN_MAX / 2 } else { BUCKET_BYTES / size_of::<L>() }
    }

    fn fanout_min(&self) -> usize {
        if self.lanes == 1 { FANOUT_MIN } else { self.lanes * size_of::<L>() }
    }

    /// The buckets to distribute `len` keys into, if enough of them would be filled. Unless they are
    /// *roomy*, and so end in leaves, a distribution has to beat the partitions by itself.
    pub fn fanout(&self, len: usize, evenness: f64, is_roomy: bool) -> Option<usize> {
        let fanout = (len / self.bucket_len()).clamp(FANOUT_MIN, MAX_FANOUT);
        let if_crowded =
            if is_roomy { 0 } else { CROWDED_FANOUT_MIN.max(2 * self.lanes * self.lanes) };
        let pays = fanout as f64 * evenness >= (self.fanout_min() / 2).max(if_crowded) as f64;
        (L::BITS > 8 && len >= self.distribution_min() && pays).then_some(fanout)
    }
}
