//! Where each step pays on this CPU. The thresholds of `choose` are here, each with its reason.

use super::crowding::Crowding;
use super::sample::Variety;
use crate::base::engine::Engine;
use crate::base::fuzzed::or_fuzzed;
use crate::base::leading::LEADING_LEN_MAX;
use crate::base::worker::{Worker, cutoff};
use crate::kernels::{
    Bounds, COUNT_STEPS_MAX, Dispatch, Lane, MAX_FANOUT, Survey, Switch, has_leaf,
};
use std::marker::PhantomData;

/// Setting up counters or buckets is not worth it for fewer keys, nor is their allocation.
pub const SCRATCH_LEN_MIN: usize = 64;
/// Below this, a look at the crowding that leads to nothing shows in the time, and counts as a lost bet.
pub const FREE_LOOK_MIN: usize = 16 << 10;

/// Up to this share of the most keys that networks take, they are quicker than counting too.
pub const UNCOUNTED_SHARE: usize = 4;

/// Comparing beats a hash table up to this many values for each lane,
const COMPARED_PER_LANE: usize = 3;
/// and partitions up to this many, or one a lane.
const COMPARED_MAX: usize = 12;
/// A sample that has seen its values less often, on average, has too often missed one. Beside vectors, mending that shows.
pub const SIGHTINGS_MIN: usize = 4;
/// Partitions beat a hash table up to this many distinct keys for each lane, over the key's size.
const PARTITIONED_VALUE_BYTES: usize = 16;

/// Fewer copies than this for each lane end in a network, and are not retired by a partition.
const RETIRED_COPIES_PER_LANE: usize = 32;

/// A key must have this many copies, on average, to pay for its slot in a hash table and its place in
/// the final sort; and the more lanes, the quicker the other ways are.
const TALLY_COPIES_MIN: usize = 8;
const TALLY_COPIES_PER_LANE: usize = 6;
/// With vectors, a leaf beats the hash table up to this many copies, and a few more for each lane.
const LEAF_OVER_TALLY_COPIES: usize = 32;
const LEAF_OVER_TALLY_COPIES_PER_LANE: usize = 4;
/// A hash table should fit in the L2 cache,
pub const TALLY_BYTES_MAX: usize = 512 << 10;
/// and have this many slots for each key, or too many keys miss their first slot: without vectors, and with them,
/// where one more partition costs less.
const TALLY_SLOTS_PER_KEY: [usize; 2] = [7, 16];

/// Up to this many keys a leaf gains nothing over networks of sixteen 32-bit lanes, or of thirty-two 16-bit ones;
const NEAR_NETWORKS: usize = or_fuzzed(16 << 10, 768);
/// nor up to this many 64-bit keys, in eight lanes of either width.
const NEAR_NETWORKS_OF_64_BITS: usize = or_fuzzed(3 << 10, 512);
/// The longest leaf. It and its copy fill the smaller L2 caches, and from there a partition pays.
const LEAF_BYTES: usize = or_fuzzed(288 << 10, 16 << 10);
/// Uneven keys are halved down to here, as their parts are more even, or may be counted.
const UNEVEN_LEAF_BYTES: usize = or_fuzzed(96 << 10, 8 << 10);
/// A leaf in exact places takes at most this many times the size of its keys. Fixed room takes what there is.
const LEAF_ROOM: usize = 3;
/// Without vectors the buckets are shallow, and the gaps between them take more.
const ONE_LANE_LEAF_ROOM: usize = 5;
/// When a key's company times the lanes is more than this, mending the long buckets of a leaf takes
/// longer than partitions and networks would have.
const LEAF_COMPANY_LANES: usize = 256;
/// The same for its copies. They need no mending, but wait for each other at their bucket's counter.
const LEAF_COPY_LANES: usize = 768;
/// Sixteen lanes or more speed up partitions and networks, but not a leaf's scatter. So there a key's company and
/// copies together must be no more than this: half of what is as slow as no leaf, as each part gets a look of its own.
const WIDE_LEAF_GROUP_MAX: f64 = 8.0;

/// What a distribution aims at where the buckets end in networks: about the size of the L1 cache.
const BUCKET_BYTES: usize = or_fuzzed(32 << 10, 512);
/// Where they end in leaves. A longer leaf is hardly slower, but a few buckets wait for each other's cursors.
const LEAF_BUCKET_BYTES: usize = or_fuzzed(64 << 10, 1024);
/// A distribution takes as long as five to seven partitions, and those need only reach the longest leaf. So with
/// vectors it starts late: at this many times as many buckets as the lanes squared,
const LATE_FANOUT_FACTOR: usize = 4;
/// but no later than this size. Beyond it each partition waits for memory.
const PARTITIONED_BYTES_MAX: usize = or_fuzzed(64 << 20, 24 << 10);
/// With fewer buckets than a vector has bytes, partitions do the same work sooner; without vectors,
/// with fewer than this.
const FANOUT_MIN: usize = 8;
/// Crowded keys must fill this many buckets in effect, without vectors and with them; or twice the square of the lanes.
const CROWDED_FANOUT_MIN: [usize; 2] = [16, 128];

/// A shared distribution spares passes over memory, but takes more instructions than partitions do. Fewer threads than
/// this do not wait for memory enough to gain by that,
const SHARING_THREADS_MIN: usize = 16;
/// and shorter slices than this stay in the caches meanwhile.
const SHARED_BYTES_MIN: usize = cutoff(32 << 20);

#[derive(Clone, Copy, Debug)]
pub struct Limits<L> {
    pub lanes: usize,
    /// Those of the networks, which may be more.
    pub short_lanes: usize,
    /// The most keys that networks sort.
    pub short_max: usize,
    pub scratch_bytes: usize,
    /// The threads that may share a distribution: all of the pool, or else one.
    pub sharing_threads: usize,
    pub width: PhantomData<L>,
}

impl<L: Dispatch> Limits<L> {
    #[inline]
    pub fn new(engine: &Engine<L>, worker: &Worker) -> Self {
        let lanes = engine.kernels.lanes();
        let short_lanes = lanes << u32::from(L::BITS == 16 && engine.target.has_wide_vectors());
        let short_max = engine.short_max();
        // Whole slices take the fuzzer to the longer networks.
        let short_max = or_fuzzed(short_max, short_max.min(256));
        let scratch_bytes = worker.scratch.capacity::<u8>();
        let sharing_threads = engine.distribute_shared.map_or(1, |_| worker.threads());
        Self { lanes, short_lanes, short_max, scratch_bytes, sharing_threads, width: PhantomData }
    }
}

impl<L: Lane> Limits<L> {
    /// Each counter costs about what a key does in the bucket leaf, or two keys where that has sixteen
    /// 32-bit lanes. Bytes have no leaf.
    pub fn count_pays(&self, range: Survey<L>, len: usize) -> bool {
        let steps = range.steps();
        Switch::Count.is_on()
            && steps < COUNT_STEPS_MAX.min((self.scratch_bytes / size_of::<u32>()) as u128)
            && (steps < len as u128 || L::BITS == 8)
            && (steps < len as u128 / 2 || L::BITS != 32 || self.lanes < 16)
            && (SCRATCH_LEN_MIN..=u32::MAX as usize).contains(&len)
    }

    /// The pivot that splits far outliers off one end of the `whole` range, if the other keys can then be counted.
    pub fn cut_before_count(&self, whole: Bounds<L>, sampled: Bounds<L>, len: usize) -> Option<L> {
        let pays = |lo, hi| self.count_pays(Survey::of_bounds(Bounds { lo, hi }), len);
        if sampled.hi < whole.hi && pays(whole.lo, sampled.hi) {
            Some(sampled.hi)
        } else {
            (whole.lo < sampled.lo && pays(sampled.lo, whole.hi)).then(|| sampled.lo.minus(1))
        }
    }

    /// Whether these are 128-bit keys that differ in at most 64 bits, as most decimals do.
    pub fn fits_64_bits(&self, range: Survey<L>) -> bool {
        L::BITS > 64 && range.steps() <= u64::MAX.into()
    }

    pub fn comparing_pays(&self, distinct: usize) -> bool {
        Switch::Compare.is_on()
            && distinct <= (COMPARED_PER_LANE * self.lanes).min(COMPARED_MAX).max(self.lanes)
    }

    /// A hash table keeps its counts in lanes.
    pub fn fits_tally(&self, len: usize) -> bool {
        L::BITS >= 32 && len <= i32::MAX as usize
    }

    /// The most distinct keys, of `len`, that are worth a hash table.
    pub fn tallied_max(&self, len: usize) -> usize {
        let copies_min = (TALLY_COPIES_PER_LANE * self.lanes).max(TALLY_COPIES_MIN);
        let slots = self.scratch_bytes.min(TALLY_BYTES_MAX) / size_of::<[L; 2]>();
        let most = slots / TALLY_SLOTS_PER_KEY[usize::from(self.lanes > 1)];
        if Switch::Tally.is_on() && self.fits_tally(len) { most.min(len / copies_min) } else { 0 }
    }

    /// How many keys are distinct, if they are no more than that.
    pub fn tallied(&self, variety: &Variety<L>, len: usize) -> Option<usize> {
        variety
            .distinct
            .filter(|&distinct| !variety.has_long_tail && distinct <= self.tallied_max(len))
    }

    /// A sample sees repeats only among so few keys that a few partitions leave pieces for a hash table.
    pub fn partitions_reach_tally(&self, variety: &Variety<L>, len: usize) -> bool {
        self.lanes > 1
            && self.fits_tally(len)
            && !variety.has_long_tail
            && variety.copies >= TALLY_COPIES_PER_LANE * self.lanes
    }

    /// Whether a hash table that pays is quicker even than a leaf.
    pub fn tally_beats_leaf(&self, distinct: usize, len: usize) -> bool {
        self.lanes == 1
            || distinct
                <= len / (LEAF_OVER_TALLY_COPIES + LEAF_OVER_TALLY_COPIES_PER_LANE * self.lanes)
    }

    /// With so many copies, a few partitions retire most keys sooner than any scalar pass reads them.
    pub fn partitions_pay(&self, copies: usize, len: usize) -> bool {
        Switch::RetiringPartitions.is_on()
            && copies > RETIRED_COPIES_PER_LANE * self.lanes
            && copies.saturating_mul(self.lanes * PARTITIONED_VALUE_BYTES / size_of::<L>()) > len
    }

    /// Up to this length a few partitions and networks are as quick as a leaf, and so spare the look that it needs.
    pub fn near_networks_max(&self, bounds: Bounds<L>) -> usize {
        match (self.network_lanes(bounds), L::BITS) {
            (32, _) | (16, 32..) => NEAR_NETWORKS,
            (8, 64) => NEAR_NETWORKS_OF_64_BITS,
            _ => self.short_max,
        }
    }

    /// 64-bit keys get twice the lanes if their `bounds` fit 32 bits.
    fn network_lanes(&self, bounds: Bounds<L>) -> usize {
        self.short_lanes << u32::from(L::BITS == 64 && bounds.span() <= u32::MAX.into())
    }

    pub fn leaf_max(&self, is_even: bool) -> usize {
        let bytes = if is_even { LEAF_BYTES } else { UNEVEN_LEAF_BYTES };
        let room = if self.lanes == 1 { ONE_LANE_LEAF_ROOM } else { LEAF_ROOM };
        bytes.min(self.scratch_bytes / room) / size_of::<L>()
    }

    pub fn fits_leaf(&self, len: usize, is_even: bool) -> bool {
        Switch::Leaf.is_on()
            && has_leaf::<L>()
            && (SCRATCH_LEN_MIN..=self.leaf_max(is_even)).contains(&len)
    }

    pub fn fits_leading(&self, len: usize) -> bool {
        L::BITS > 64 && len <= LEADING_LEN_MAX
    }

    pub fn leaf_pays(&self, crowding: &Crowding<L>, copies: usize, len: usize) -> bool {
        let Crowding { even, company, .. } = *crowding;
        // A longer piece of 64-bit keys still has to be cut down, by passes in eight lanes.
        if self.network_lanes(even.range) >= 16 && (L::BITS < 64 || len <= self.leaf_max(true)) {
            return company + copies as f64 <= WIDE_LEAF_GROUP_MAX;
        }
        let lanes = self.lanes.max(4);
        company <= (LEAF_COMPANY_LANES / lanes) as f64 && copies <= LEAF_COPY_LANES / lanes
    }

    /// For a piece that is entitled to so many `threads`. It has to have all, as it takes the memory of all.
    pub fn sharing_pays(&self, len: usize, threads: usize) -> bool {
        Switch::Shared.is_on()
            && (SHARING_THREADS_MIN..=threads).contains(&self.sharing_threads)
            && len >= SHARED_BYTES_MIN / size_of::<L>()
    }

    /// The shortest piece that is distributed. It is *roomy* if its buckets would end in leaves.
    pub fn distribution_min(&self, is_roomy: bool) -> usize {
        if L::BITS > 64 {
            LEADING_LEN_MAX
        } else if is_roomy && self.lanes > 1 {
            (LATE_FANOUT_FACTOR * self.lanes * self.lanes * LEAF_BUCKET_BYTES)
                .min(PARTITIONED_BYTES_MAX)
                / size_of::<L>()
        } else {
            self.fanout_min() * self.bucket_len(is_roomy)
        }
    }

    fn bucket_len(&self, is_roomy: bool) -> usize {
        let bytes = if is_roomy { LEAF_BUCKET_BYTES } else { BUCKET_BYTES };
        if L::BITS > 64 { LEADING_LEN_MAX / 2 } else { bytes / size_of::<L>() }
    }

    fn fanout_min(&self) -> usize {
        if self.lanes == 1 { FANOUT_MIN } else { self.lanes * size_of::<L>() }
    }

    /// The buckets to distribute `len` keys into, if enough of them would be filled. Unless they are
    /// roomy, a distribution has to beat the partitions by itself.
    pub fn fanout(&self, len: usize, evenness: f64, is_roomy: bool) -> Option<usize> {
        let fanout = (len / self.bucket_len(is_roomy)).clamp(FANOUT_MIN, MAX_FANOUT);
        let if_crowded = if is_roomy {
            0
        } else {
            CROWDED_FANOUT_MIN[usize::from(self.lanes > 1)].max(2 * self.lanes * self.lanes)
        };
        let pays = fanout as f64 * evenness >= (self.fanout_min() / 2).max(if_crowded) as f64;
        (Switch::Distribute.is_on()
            && L::BITS > 8
            && len >= self.distribution_min(is_roomy)
            && pays)
            .then_some(fanout)
    }
}
