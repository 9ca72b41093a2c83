//! Which path a piece of the slice takes, and why. Start at [`choose`].

use super::piece::{Piece, Split};
use super::sample::{self, CHANCE_REPEATS, Sample};
use super::{count, few, resize, tally};
use crate::engine::Engine;
use crate::kernels::{
    BUCKET_LEAF_MAX, Dispatch, Even, MAX_FANOUT, Scratch, Spread, Survey, leaf_buckets,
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

/// Decides by the cheapest look that is enough. `survey` is a pass that finds the exact range.
#[inline]
pub fn choose<L: Dispatch>(
    engine: &Engine<L>,
    keys: &[L],
    piece: &mut Piece<L>,
    scratch: &Scratch,
    survey: &dyn Fn(&[L]) -> Survey<L>,
) -> Step<L> {
    let mut plan = Plan { engine, len: keys.len(), piece, scratch, survey: &|| survey(keys) };
    let step = plan.by_bounds().or_else(|| plan.by_earlier_sample()).or_else(|| plan.by_survey());
    step.unwrap_or_else(|| {
        sample::with(engine, keys, plan.piece.seed, |sample| plan.by_sample(sample))
    })
}

struct Plan<'a, L: Dispatch> {
    engine: &'a Engine<L>,
    len: usize,
    piece: &'a mut Piece<L>,
    scratch: &'a Scratch,
    survey: &'a dyn Fn() -> Survey<L>,
}

impl<L: Dispatch> Plan<'_, L> {
    /// What the length and the bounds say.
    #[inline(always)]
    fn by_bounds(&self) -> Option<Step<L>> {
        let span = self.piece.bounds.span();
        if span == 0 {
            Some(Step::Done)
        } else if resize::can_widen::<L>(self.engine.target, self.len) {
            Some(Step::Widen)
        } else if self.len <= self.engine.kernels.network_max() {
            Some(Step::Network)
        } else if count::pays(self.engine, span, self.len, self.scratch) {
            Some(Step::Count(Survey::of_bounds(self.piece.bounds)))
        } else {
            (self.piece.bad_splits_left == 0).then_some(Step::Pdqsort)
        }
    }

    /// Even keys stay even in each part of their range.
    fn by_earlier_sample(&self) -> Option<Step<L>> {
        let even = self.piece.even.filter(|_| self.len < TRUST_MAX)?;
        if self.may_scatter() {
            Some(self.leaf(even))
        } else {
            self.distribution(even, 1.0).or_else(|| self.halving(even))
        }
    }

    /// A short piece is cheaper to survey than to sample, and a sample that misled is not trusted.
    fn by_survey(&mut self) -> Option<Step<L>> {
        if !(self.piece.misled || (self.len < SAMPLE_MIN && self.may_scatter())) {
            return None;
        }
        Some(self.surveyed().unwrap_or_else(|| match self.piece.misled {
            true => Step::Split(Split::After(self.piece.bounds.middle())),
            false => self.leaf(Even { range: self.piece.bounds, by_value: true }),
        }))
    }

    /// Repeats and narrow ranges first, then even keys; a partition takes anything.
    fn by_sample(&mut self, sample: &Sample<L>) -> Step<L> {
        let (engine, len) = (self.engine, self.len);
        self.piece.even = None;
        if sample.has_majority_and_others() {
            return Step::Split(Split::Around(sample.median()));
        } else if !self.piece.has_rare_keys
            && let Some(values) = few::values(engine, sample)
        {
            return Step::Few(values);
        } else if self.narrow(sample.survey()).is_some()
            && let Some(step) = self.surveyed()
        {
            return step;
        } else if self.piece.tally_wait == 0
            && let Some(distinct) = tally::expected_distinct(engine, sample, len, self.scratch)
        {
            return Step::Tally(distinct);
        }
        let (even, crowding) = sample.evenness(engine.order, self.piece.bounds);
        let is_even = crowding <= LEAF_CROWDING_MAX;
        if is_even
            && self.may_scatter()
            && sample.copies(len) * engine.kernels.lanes() <= LEAF_COPY_LANES
        {
            return self.leaf(even);
        }
        let step = self.distribution(even, crowding);
        if sample.repeats() <= CHANCE_REPEATS && (is_even || step.is_some()) {
            self.piece.even = Some(even);
        }
        step.unwrap_or_else(|| Step::Split(sample.split(self.piece.bounds)))
    }

    /// Tightens the bounds by a survey, and returns a step if they are then narrow.
    fn surveyed(&mut self) -> Option<Step<L>> {
        let survey = (self.survey)();
        self.piece.bounds = survey.bounds;
        self.narrow(survey)
    }

    /// The steps that need the exact range of the keys.
    fn narrow(&self, survey: Survey<L>) -> Option<Step<L>> {
        if survey.steps() == 0 {
            Some(Step::Done)
        } else if count::pays(self.engine, survey.steps(), self.len, self.scratch) {
            Some(Step::Count(survey))
        } else {
            resize::can_narrow(survey).then_some(Step::Narrow(survey))
        }
    }

    fn may_scatter(&self) -> bool {
        let max = leaf_max(self.engine, self.piece.even.is_some(), self.scratch);
        self.piece.bucket_wait == 0 && (LEAF_MIN..=max).contains(&self.len)
    }

    fn spread(&self, even: Even<L>, buckets: usize) -> Spread<L> {
        Spread::new(self.engine.order, self.piece.bounds, even, buckets)
    }

    fn leaf(&self, even: Even<L>) -> Step<L> {
        let buckets = leaf_buckets(self.len, self.scratch);
        Step::Buckets(self.spread(even, buckets.next_multiple_of(self.engine.kernels.lanes())))
    }

    fn distribution(&self, even: Even<L>, crowding: f64) -> Option<Step<L>> {
        let bucket_len = BUCKET_BYTES / size_of::<L>();
        let fanout = (self.len / bucket_len).min(MAX_FANOUT);
        let fanout_min = distribution_min(self.engine) / bucket_len;
        // Crowded buckets only need more work later, so this asks much less of the keys than the leaf.
        let pays = fanout >= fanout_min && fanout as f64 / crowding >= fanout_min as f64 / 2.0;
        let is_allowed = self.piece.distributions_left > 0 && self.scratch.capacity::<u8>() > 0;
        (pays && is_allowed).then(|| Step::Distribute(self.spread(even, fanout)))
    }

    /// A split in the middle of an even range.
    fn halving(&self, even: Even<L>) -> Option<Step<L>> {
        let (bounds, middle) = (self.piece.bounds, self.spread(even, 2).bounds_of(0).hi);
        (bounds.lo..bounds.hi).contains(&middle).then_some(Step::Split(Split::After(middle)))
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
/// With fewer buckets than this, or than a vector has bytes, partitions do the same work sooner.
const FANOUT_MIN: usize = 8;

/// A piece that needs a sample of its own may be twice as long, as its halves might need two.
pub fn leaf_max<L: Dispatch>(engine: &Engine<L>, is_known_even: bool, scratch: &Scratch) -> usize {
    let keys = (LEAF_LANE_KEYS >> engine.kernels.lanes().ilog2())
        .clamp(*LEAF_KEYS.start(), *LEAF_KEYS.end());
    (if is_known_even { keys } else { 2 * keys }).min(scratch.capacity::<L>() / LEAF_ROOM)
}

/// The shortest piece that is distributed.
pub fn distribution_min<L: Dispatch>(engine: &Engine<L>) -> usize {
    FANOUT_MIN.max(engine.kernels.lanes() * size_of::<L>()) * (BUCKET_BYTES / size_of::<L>())
}
