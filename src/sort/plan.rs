//! Which path a piece of the slice takes, and why. Start at [`choose`].

use super::sample::{self, Sample};
use super::{count, resize, tally};
use crate::engine::Engine;
use crate::kernels::{
    BUCKET_LEAF_MAX, Bounds, Dispatch, Lane, MAX_FANOUT, Scratch, Spread, Survey,
};

/// What to do next with a piece.
#[derive(Clone, Copy, Debug)]
pub enum Step<L> {
    /// All keys are equal.
    Done,
    Network,
    /// Counting sort over the surveyed range.
    Count(Survey<L>),
    /// Count about this many distinct keys in a hash table.
    Tally(usize),
    /// The bucket leaf.
    Buckets(Spread<L>),
    /// Many-way distribution, and then each bucket as a piece.
    Distribute(Spread<L>),
    /// Sort 8- or 16-bit keys in 32-bit lanes.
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
    } else if count::pays(piece.bounds.span(), len, scratch) {
        return Step::Count(Survey::of_bounds(piece.bounds));
    } else if resize::widening_pays::<L>(len, scratch) {
        return Step::Widen;
    } else if piece.bad_splits_left == 0 {
        return Step::Pdqsort;
    }
    // A short piece is cheaper to survey than to sample, and a sample that misled is not trusted.
    let may_scatter = piece.bucket_wait == 0 && len >= LEAF_MIN && len <= leaf_max::<L>(scratch);
    if piece.misled || (may_scatter && len < SAMPLE_MIN) {
        let survey = piece.tighten(survey(keys));
        return match exact_step(survey, len, scratch) {
            Some(step) => step,
            None if piece.misled => Step::Split(Split::After(survey.bounds.middle())),
            None => Step::Buckets(exact_spread(engine, survey.bounds, len / BUCKET_LOAD)),
        };
    }
    sample::with(engine, keys, piece.seed, |sample| {
        // A narrow sample only suggests a narrow range: the survey has the last word.
        if exact_step(sample.survey(), len, scratch).is_some()
            && !sample.has_majority_and_others()
            && let Some(step) = exact_step(piece.tighten(survey(keys)), len, scratch)
        {
            step
        } else if sample.has_majority_and_others() {
            Step::Split(Split::Around(sample.median()))
        } else if piece.tally_wait == 0
            && let Some(distinct) = tally::expected_distinct(sample, len, scratch)
        {
            Step::Tally(distinct)
        } else if may_scatter && let Some(spread) = leaf_spread(engine, sample, piece.bounds, len) {
            Step::Buckets(spread)
        } else if let Some(spread) = distribution_spread(engine, sample, piece, len, scratch) {
            Step::Distribute(spread)
        } else {
            Step::Split(sample.split(piece.bounds))
        }
    })
}

/// The steps that need the exact range of the keys.
fn exact_step<L: Lane>(survey: Survey<L>, len: usize, scratch: &Scratch) -> Option<Step<L>> {
    if survey.steps() == 0 {
        Some(Step::Done)
    } else if count::pays(survey.steps(), len, scratch) {
        Some(Step::Count(survey))
    } else {
        resize::can_narrow(survey).then_some(Step::Narrow(survey))
    }
}

/// Keys to a bucket of 16 rows. At 10, one bucket in 37 spills.
const BUCKET_LOAD: usize = 10;
/// Below this the leaf's set-up and its allocation cost more than a partition or two.
pub const LEAF_MIN: usize = 64;
/// From here a sample costs less than a survey.
pub const SAMPLE_MIN: usize = 1024;
/// The leaf's table is about twice its keys, and both should stay in the L2 cache.
pub const LEAF_MAX_BYTES: usize = 192 << 10;
/// The table, the spill list and the counts take at most this many times the size of the keys.
const LEAF_ROOM: usize = 4;
/// Where keys are denser than the average by more than this, most buckets would spill.
const LEAF_CROWDING_MAX: f64 = 2.0;
/// What a distribution aims at: a bucket whose leaf runs mostly in the L1 cache.
const BUCKET_BYTES: usize = 24 << 10;
/// With fewer buckets than this, partitions do the same work sooner.
pub const FANOUT_MIN: usize = 32;
/// Each level of distribution holds a table on the stack; three are enough for 2^40 keys.
const DISTRIBUTIONS_MAX: u8 = 3;
/// A part with more than seven eighths of the keys makes a bad split, as in pdqsort.
const BAD_SPLIT_SHARE: usize = 8;

fn leaf_max<L>(scratch: &Scratch) -> usize {
    (LEAF_MAX_BYTES / size_of::<L>()).min(BUCKET_LEAF_MAX).min(scratch.capacity::<L>() / LEAF_ROOM)
}

/// Floats that span few powers of two, or zero, are usually even by value; others by rank.
fn exact_spread<L: Dispatch>(engine: &Engine<L>, bounds: Bounds<L>, buckets: usize) -> Spread<L> {
    let buckets = buckets.next_multiple_of(engine.kernels.lanes());
    Spread::by_value(engine.order, bounds, 0.0, buckets)
        .unwrap_or_else(|| Spread::by_rank(engine.order, bounds, buckets))
}

fn leaf_spread<L: Dispatch>(
    engine: &Engine<L>,
    sample: &Sample<L>,
    bounds: Bounds<L>,
    len: usize,
) -> Option<Spread<L>> {
    let buckets = (len / BUCKET_LOAD).next_multiple_of(engine.kernels.lanes());
    let (spread, crowding) = sample.best_spread(engine.order, bounds, buckets);
    (crowding <= LEAF_CROWDING_MAX).then_some(spread)
}

fn distribution_spread<L: Dispatch>(
    engine: &Engine<L>,
    sample: &Sample<L>,
    piece: &Piece<L>,
    len: usize,
    scratch: &Scratch,
) -> Option<Spread<L>> {
    let fanout = (len / (BUCKET_BYTES / size_of::<L>())).min(MAX_FANOUT);
    if fanout < FANOUT_MIN || piece.distributions_left == 0 || scratch.capacity::<u8>() == 0 {
        return None;
    }
    // Crowded buckets only need more work later, so this asks much less of the keys than the leaf.
    let (spread, crowding) = sample.best_spread(engine.order, piece.bounds, fanout);
    (fanout as f64 / crowding >= FANOUT_MIN as f64 / 2.0).then_some(spread)
}

/// What is known about a part of the slice that is still to be sorted.
#[derive(Clone, Copy, Debug)]
pub struct Piece<L> {
    /// No key is ranked outside these.
    pub bounds: Bounds<L>,
    pub seed: u64,
    /// The last split was bad, so the next halves the range of ranks instead of sampling.
    pub misled: bool,
    /// Starts at log n, which keeps the whole sort O(n log n).
    pub bad_splits_left: u8,
    distributions_left: u8,
    /// Splits to make before a path that gave up is tried again.
    bucket_wait: u8,
    tally_wait: u8,
}

impl<L: Dispatch> Piece<L> {
    pub fn whole(len: usize) -> Self {
        Self {
            bounds: Bounds::ALL,
            seed: 0,
            misled: false,
            bad_splits_left: (len | 1).ilog2() as u8,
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
            seed: sample::next_seed(self.seed, bounds.lo),
            misled: bad && !self.misled,
            bad_splits_left: self.bad_splits_left.saturating_sub(bad.into()),
            distributions_left: self.distributions_left,
            bucket_wait: self.bucket_wait.saturating_sub(1),
            tally_wait: self.tally_wait.saturating_sub(1),
        }
    }

    pub fn bucket(self, spread: &Spread<L>, bucket: usize, len: usize, whole: usize) -> Self {
        let bounds = spread.bounds_of(bucket, self.bounds);
        Self { distributions_left: self.distributions_left - 1, ..self.part(bounds, len, whole) }
    }

    /// A step gave up. One that only lacked memory needs no note: the scratch now says so.
    pub fn note_failure(&mut self, step: &Step<L>) {
        match step {
            Step::Buckets(_) => self.bucket_wait = 2,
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
