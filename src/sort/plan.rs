//! Which path a piece of the slice takes, and why. Start at [`choose`].

use super::sample::{self, CHANCE_REPEATS};
use super::{count, few, resize, tally};
use crate::engine::Engine;
use crate::kernels::{
    BUCKET_LEAF_MAX, Bounds, Dispatch, Even, Lane, MAX_FANOUT, Scratch, Spread, Survey,
    leaf_buckets,
};
use std::ops::RangeInclusive;

/// What to do next with a piece.
#[derive(Clone, Copy, Debug)]
pub enum Step<L> {
    /// All keys are equal.
    Done,
    Network,
    /// Counting sort over the surveyed range.
    Count(Survey<L>),
    /// Count the keys that equal each of these.
    Few(few::Values<L>),
    /// Count about this many distinct keys in a hash table.
    Tally(usize),
    /// The bucket leaf.
    Buckets(Spread<L>),
    /// Many-way distribution, and then each bucket as a piece.
    Distribute(Spread<L>),
    /// Sort bytes in 16-bit lanes.
    Widen,
    /// Sort 128-bit keys in 64-bit lanes.
    Narrow(Survey<L>),
    Split(Split<L>),
    Pdqsort,
}

#[inline]
pub fn choose<L: Dispatch>(
    engine: &Engine<L>,
    keys: &[L],
    piece: &mut Piece<L>,
    scratch: &Scratch,
    survey: &dyn Fn(&[L]) -> Survey<L>,
) -> Step<L> {
    let len = keys.len();
    // First, what the length and the bounds say.
    if piece.bounds.span() == 0 {
        return Step::Done;
    } else if len <= engine.kernels.network_max() {
        return Step::Network;
    } else if resize::can_widen::<L>(len) {
        return Step::Widen;
    } else if count::pays(engine, piece.bounds.span(), len, scratch) {
        return Step::Count(Survey::of_bounds(piece.bounds));
    } else if piece.bad_splits_left == 0 {
        return Step::Pdqsort;
    }
    // Then what an earlier sample said: even keys stay even in each part of their range.
    let may_scatter = piece.bucket_wait == 0
        && (LEAF_MIN..=leaf_max(engine, piece.even.is_some(), scratch)).contains(&len);
    if let Some(even) = piece.even.filter(|_| len < TRUST_MAX) {
        if may_scatter {
            return leaf(engine, piece, even, len, scratch);
        } else if let Some(step) = distribution(engine, piece, even, 1.0, len, scratch)
            .or_else(|| halving(engine, piece, even))
        {
            return step;
        }
    }
    // A short piece is cheaper to survey than to sample, and a sample that misled is not trusted.
    if piece.misled || (may_scatter && len < SAMPLE_MIN) {
        let survey = piece.tighten(survey(keys));
        return match exact_step(engine, survey, len, scratch) {
            Some(step) => step,
            None if piece.misled => Step::Split(Split::After(survey.bounds.middle())),
            None => {
                leaf(engine, piece, Even { range: survey.bounds, by_value: true }, len, scratch)
            }
        };
    }
    sample::with(engine, keys, piece.seed, |sample| {
        piece.even = None;
        if sample.has_majority_and_others() {
            return Step::Split(Split::Around(sample.median()));
        } else if !piece.has_rare_keys
            && let Some(values) = few::values(engine, sample)
        {
            return Step::Few(values);
        } else if exact_step(engine, sample.survey(), len, scratch).is_some()
            // A narrow sample only suggests a narrow range: the survey has the last word.
            && let Some(step) = exact_step(engine, piece.tighten(survey(keys)), len, scratch)
        {
            return step;
        } else if piece.tally_wait == 0
            && let Some(distinct) = tally::expected_distinct(engine, sample, len, scratch)
        {
            return Step::Tally(distinct);
        }
        let (even, crowding) = sample.evenness(engine.order, piece.bounds);
        if may_scatter
            && crowding <= LEAF_CROWDING_MAX
            && sample.copies(len) * engine.kernels.lanes() <= LEAF_COPY_LANES
        {
            return leaf(engine, piece, even, len, scratch);
        }
        let step = distribution(engine, piece, even, crowding, len, scratch);
        if sample.repeats() <= CHANCE_REPEATS && (step.is_some() || crowding <= LEAF_CROWDING_MAX) {
            piece.even = Some(even);
        }
        step.unwrap_or_else(|| Step::Split(sample.split(piece.bounds)))
    })
}

/// The steps that need the exact range of the keys.
fn exact_step<L: Dispatch>(
    engine: &Engine<L>,
    survey: Survey<L>,
    len: usize,
    scratch: &Scratch,
) -> Option<Step<L>> {
    if survey.steps() == 0 {
        Some(Step::Done)
    } else if count::pays(engine, survey.steps(), len, scratch) {
        Some(Step::Count(survey))
    } else {
        resize::can_narrow(survey).then_some(Step::Narrow(survey))
    }
}

/// Below this the leaf's set-up and its allocation cost more than a partition or two.
pub const LEAF_MIN: usize = 64;
/// From here a sample costs less than a survey.
pub const SAMPLE_MIN: usize = 1024;
/// From here a sample costs so little that each piece takes its own.
pub const TRUST_MAX: usize = 1 << 15;
/// A leaf slows down as its table outgrows the L1 cache, and the partition that would halve it is
/// the cheaper the more lanes there are. So it takes this many keys divided by the lanes,
const LEAF_LANE_KEYS: usize = 48 << 10;
/// but no fewer than share its set-up well, and no more than suit the L2 cache.
const LEAF_KEYS: RangeInclusive<usize> = 6 << 10..=BUCKET_LEAF_MAX / 2;
/// The table, the spill list and the counts take at most this many times the size of the keys.
const LEAF_ROOM: usize = 4;
/// Where keys are denser than the average by more than this, most buckets would spill.
const LEAF_CROWDING_MAX: f64 = 1.75;
/// Copies of a key share a bucket and fill it. When their number times the lanes is more than this,
/// partitions and networks are quicker.
const LEAF_COPY_LANES: usize = 32;
/// What a distribution aims at: a bucket whose leaf runs mostly in the L1 cache.
const BUCKET_BYTES: usize = 16 << 10;
/// With fewer buckets than this for each lane, partitions do the same work sooner.
const FANOUT_PER_LANE: usize = 4;
/// Each level of distribution holds a table on the stack; three are enough for 2^40 keys.
const DISTRIBUTIONS_MAX: u8 = 3;
/// A part with more than seven eighths of the keys makes a bad split, as in pdqsort.
const BAD_SPLIT_SHARE: usize = 8;

/// A piece that needs a sample of its own may be twice as long, as its halves might need two.
pub fn leaf_max<L: Dispatch>(engine: &Engine<L>, is_known_even: bool, scratch: &Scratch) -> usize {
    let keys = (LEAF_LANE_KEYS >> engine.kernels.lanes().ilog2())
        .clamp(*LEAF_KEYS.start(), *LEAF_KEYS.end());
    (if is_known_even { keys } else { 2 * keys }).min(scratch.capacity::<L>() / LEAF_ROOM)
}

/// The shortest piece that is distributed.
pub fn distribution_min<L: Dispatch>(engine: &Engine<L>) -> usize {
    FANOUT_PER_LANE * engine.kernels.lanes().max(2) * (BUCKET_BYTES / size_of::<L>())
}

fn leaf<L: Dispatch>(
    engine: &Engine<L>,
    piece: &Piece<L>,
    even: Even<L>,
    len: usize,
    scratch: &Scratch,
) -> Step<L> {
    let buckets = leaf_buckets(len, scratch).next_multiple_of(engine.kernels.lanes());
    Step::Buckets(Spread::new(engine.order, piece.bounds, even, buckets))
}

fn distribution<L: Dispatch>(
    engine: &Engine<L>,
    piece: &Piece<L>,
    even: Even<L>,
    crowding: f64,
    len: usize,
    scratch: &Scratch,
) -> Option<Step<L>> {
    let bucket_len = BUCKET_BYTES / size_of::<L>();
    let (fanout, fanout_min) =
        ((len / bucket_len).min(MAX_FANOUT), distribution_min(engine) / bucket_len);
    // Crowded buckets only need more work later, so this asks much less of the keys than the leaf.
    let pays = fanout >= fanout_min && fanout as f64 / crowding >= fanout_min as f64 / 2.0;
    (pays && piece.distributions_left > 0 && scratch.capacity::<u8>() > 0)
        .then(|| Step::Distribute(Spread::new(engine.order, piece.bounds, even, fanout)))
}

/// A split in the middle of an even range.
fn halving<L: Dispatch>(engine: &Engine<L>, piece: &Piece<L>, even: Even<L>) -> Option<Step<L>> {
    let middle = Spread::new(engine.order, piece.bounds, even, 2).bounds_of(0).hi;
    (piece.bounds.lo..piece.bounds.hi)
        .contains(&middle)
        .then_some(Step::Split(Split::After(middle)))
}

/// What is known about a part of the slice that is still to be sorted.
#[derive(Clone, Copy, Debug)]
pub struct Piece<L> {
    /// No key is ranked outside these.
    pub bounds: Bounds<L>,
    /// Where a sample of a larger piece found the keys even, and without repeats.
    even: Option<Even<L>>,
    pub seed: u64,
    /// The last split was bad, so the next halves the range of ranks instead of sampling.
    pub misled: bool,
    /// Starts at log n, which keeps the whole sort O(n log n).
    pub bad_splits_left: u8,
    /// A sample missed some keys, so it is no list of them.
    has_rare_keys: bool,
    distributions_left: u8,
    /// Splits to make before a path that gave up is tried again.
    bucket_wait: u8,
    tally_wait: u8,
}

impl<L: Dispatch> Piece<L> {
    pub fn whole(len: usize) -> Self {
        Self {
            bounds: Bounds::ALL,
            even: None,
            seed: 0,
            misled: false,
            bad_splits_left: (len | 1).ilog2() as u8,
            has_rare_keys: false,
            distributions_left: DISTRIBUTIONS_MAX,
            bucket_wait: 0,
            tally_wait: 0,
        }
    }

    /// The piece for `len` of this one's `whole` keys.
    pub fn part(self, bounds: Bounds<L>, len: usize, whole: usize) -> Self {
        let bad = len > whole - whole / BAD_SPLIT_SHARE;
        Self {
            bounds,
            even: self.even.filter(|_| !bad).and_then(|even| even.within(bounds)),
            seed: sample::next_seed(self.seed, bounds.lo),
            misled: bad && !self.misled,
            bad_splits_left: self.bad_splits_left.saturating_sub(bad.into()),
            bucket_wait: self.bucket_wait.saturating_sub(1),
            tally_wait: self.tally_wait.saturating_sub(1),
            ..self
        }
    }

    pub fn bucket(self, spread: &Spread<L>, bucket: usize, len: usize, whole: usize) -> Self {
        let part = self.part(spread.bounds_of(bucket), len, whole);
        Self { distributions_left: self.distributions_left - 1, ..part }
    }

    /// A step gave up. One that only lacked memory needs no note: the scratch now says so.
    pub fn note_failure(&mut self, step: &Step<L>) {
        match step {
            Step::Buckets(_) => (self.bucket_wait, self.even) = (2, None),
            Step::Few(_) => self.has_rare_keys = true,
            Step::Tally(_) => self.tally_wait = 2,
            Step::Distribute(_) => self.distributions_left = 0,
            _ => {}
        }
    }

    fn tighten(&mut self, survey: Survey<L>) -> Survey<L> {
        self.bounds = survey.bounds;
        survey
    }
}

/// A partition, at a rank within the bounds of a piece.
#[derive(Clone, Copy, Debug)]
pub enum Split<L> {
    /// Keys up to this rank, which is below the upper bound, go left.
    After(L),
    /// Keys of this rank end up in the middle, and are done: equal keys cost O(nk).
    Around(L),
}

impl<L: Lane> Split<L> {
    /// Partitions `keys`. Returns where the low part ends and where the high part starts, each with
    /// its bounds.
    pub fn apply(
        self,
        keys: &mut [L],
        Bounds { lo, hi }: Bounds<L>,
        partition: impl Fn(&mut [L], L) -> usize,
    ) -> [(usize, Bounds<L>); 2] {
        let (Split::After(pivot) | Split::Around(pivot)) = self;
        let high = match pivot < hi {
            true => (partition(keys, pivot.plus(1)), Bounds { lo: pivot.plus(1), hi }),
            false => (keys.len(), Bounds { lo: hi, hi }),
        };
        let low = match self {
            Split::After(_) => (high.0, Bounds { lo, hi: pivot }),
            Split::Around(_) if pivot == lo => (0, Bounds { lo, hi: lo }),
            Split::Around(_) => {
                (partition(&mut keys[..high.0], pivot), Bounds { lo, hi: pivot.minus(1) })
            }
        };
        [low, high]
    }
}
