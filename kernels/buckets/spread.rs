//! Monotone maps from keys to bucket numbers.
//!
//! The loops here are plain, and the compiler vectorizes them for each instruction set.

use super::floats::{self, ValueMap};
use crate::kernels::isa::vector::Vector;
use crate::kernels::lane::{Lane, bit_width};
use crate::kernels::order::{Bounds, Order};
use crate::kernels::passes::scan::Survey;

/// A range over which keys are thought to lie evenly.
#[derive(Clone, Copy, Debug)]
pub struct Even<L> {
    pub range: Bounds<L>,
    pub measure: Measure,
}

/// What is even about the keys.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// Their ranks, which for floats are a logarithm.
    Rank,
    /// The values of floats, across zero and across powers of two.
    Value,
}

impl<L: Lane> Even<L> {
    /// Wider at each end by one part in `parts`, but still within `bounds`.
    pub fn widened(self, order: Order<L>, parts: usize, bounds: Bounds<L>) -> Self {
        let Bounds { lo, hi } = self.range;
        let range = match self.values(order) {
            Some((first, last)) => {
                let margin = (last - first) / parts as f64;
                Bounds {
                    lo: order.rank(floats::key_of(first - margin)).min(lo).max(bounds.lo),
                    hi: order.rank(floats::key_of(last + margin)).max(hi).min(bounds.hi),
                }
            }
            None => {
                let margin = self.range.span() >> parts.ilog2();
                Bounds {
                    lo: lo.minus(margin.min(lo.above(bounds.lo))),
                    hi: hi.plus(margin.min(bounds.hi.above(hi))),
                }
            }
        };
        Self { range, ..self }
    }

    /// The values at the two ends, if it takes them to spread the keys. Within one power of two, the
    /// ranks are as even and cheaper.
    fn values(self, order: Order<L>) -> Option<(f64, f64)> {
        let first = order.key(self.range.lo);
        let last = order.key(self.range.hi);
        let by_value =
            floats::has_arithmetic::<L>() && self.measure == Measure::Value && order.is_float();
        (by_value && floats::differ_in_scale(first, last))
            .then(|| (floats::value_of(first), floats::value_of(last)))
    }
}

/// Spreads a range of keys evenly over some buckets; keys outside it go to the first or the last.
/// Within `bounds`, a key that sorts later never gets a lower bucket. Any key at all gets a bucket
/// less than `buckets()`.
#[derive(Clone, Copy, Debug)]
pub struct Spread<L> {
    pub order: Order<L>,
    pub(super) bounds: Bounds<L>,
    buckets: u32,
    map: Map<L>,
    values: ValueMap<L>,
}

#[derive(Clone, Copy, Debug)]
enum Map<L> {
    /// `((rank - range.lo) >> shift) * scale >> point`, in 32 bits.
    Rank { range: Bounds<L>, shift: u32, scale: u32, point: u32 },
    /// By the `values` of the spread.
    Value,
}

/// An `f32` counts exactly to here with room for the rounding constant.
pub const MAX_BUCKETS: usize = 1 << 22;
/// The leading bits of a rank that choose its bucket. The scale gets the other eight of a 32-bit
/// product, so less than 1% of the buckets go unused.
const STEP_BITS: u32 = 24;

/// More counters than this fall out of the L2 cache, and then distributing first is faster.
pub const COUNT_STEPS_MAX: u128 = 1 << 17;
/// The bounds of a bucket that is too wide to count are sought to one part in this many, which spares most of the search.
const BOUNDS_SLACK: u128 = 256;

impl<L: Lane> Map<L> {
    fn by_rank(mut range: Bounds<L>, buckets: u32) -> Self {
        if bit_width(range.span()) >= u64::BITS + STEP_BITS {
            // So the high halves of 128-bit keys alone tell their buckets.
            let low_half = L::ZERO.plus(u64::MAX.into());
            range = Bounds { lo: range.lo & !low_half, hi: range.hi | low_half };
        }
        let shift = bit_width(range.span()).saturating_sub(STEP_BITS);
        let steps = (range.span() >> shift) as u32 + 1;
        let point = buckets.leading_zeros();
        // Rounding down keeps `(steps - 1) * scale` under `buckets << point`.
        Self::Rank { range, shift, scale: (buckets << point) / steps, point }
    }
}

impl<L: Lane> Spread<L> {
    /// For keys within `bounds`, of which `even` is a part.
    pub fn new(order: Order<L>, bounds: Bounds<L>, even: Even<L>, buckets: usize) -> Self {
        assert!(even.range.lo <= even.range.hi && (1..=MAX_BUCKETS).contains(&buckets));
        let buckets = buckets as u32;
        let by_value = even.values(order).and_then(|(lo, hi)| ValueMap::new(lo, hi, buckets));
        let map = by_value.map_or_else(|| Map::by_rank(even.range, buckets), |_| Map::Value);
        Self { order, bounds, buckets, map, values: by_value.unwrap_or(ValueMap::UNUSED) }
    }

    /// A bucket for each rank that the survey allows.
    pub fn by_step(order: Order<L>, survey: Survey<L>) -> Self {
        assert!(survey.steps() < MAX_BUCKETS as u128);
        let map = Map::Rank { range: survey.bounds, shift: survey.shift(), scale: 1, point: 0 };
        Self {
            order,
            bounds: survey.bounds,
            buckets: survey.steps() as u32 + 1,
            map,
            values: ValueMap::UNUSED,
        }
    }

    pub fn buckets(&self) -> usize {
        self.buckets as usize
    }

    /// Bounds on the ranks in `bucket`; meaningless if it is empty. The map is monotone, so ever shorter stretches
    /// that end in another bucket are cut off each end.
    pub fn bounds_of(&self, bucket: usize) -> Bounds<L> {
        let bucket_of = |rank: L| self.bucket_of(self.order.key(rank));
        let Bounds { mut lo, mut hi } = self.bounds;
        let mut stretch = self.bounds.span() / 2 + 1;
        let slack = |span| if span <= COUNT_STEPS_MAX { 0 } else { span / BOUNDS_SLACK };
        while stretch > slack(hi.above(lo)) {
            if stretch <= hi.above(lo) && bucket_of(lo.plus(stretch - 1)) < bucket {
                lo = lo.plus(stretch);
            } else if stretch <= hi.above(lo) && bucket_of(hi.minus(stretch - 1)) > bucket {
                hi = hi.minus(stretch);
            } else {
                stretch /= 2;
            }
        }
        Bounds { lo, hi }
    }

    #[inline(never)]
    pub fn bucket_of(&self, key: L) -> usize {
        let mut bucket = [0];
        self.buckets_of(&[key], &mut bucket);
        bucket[0] as usize
    }

    #[inline(always)]
    fn buckets_of(&self, keys: &[L], buckets: &mut [u32]) {
        macro_rules! each {
            (|$key:ident| $bucket:expr) => {
                for (&$key, slot) in keys.iter().zip(buckets) {
                    *slot = $bucket;
                }
            };
        }
        let order = self.order;
        let last = self.buckets - 1;
        match self.map {
            Map::Rank { range, shift, scale, point }
                if const { L::BITS > 64 }
                    && !order.is_float()
                    && shift >= u64::BITS
                    && range.lo.resize::<i64>() == 0 =>
            {
                let high = |rank: L| rank.steps_above(L::MIN, L::BITS / 2);
                let lo = high(range.lo);
                let hi = high(range.hi);
                let mask = order.rank(L::ZERO);
                each!(|key| {
                    let steps = (high(key ^ mask).max(lo).min(hi) - lo) >> (shift - u64::BITS);
                    ((steps as u32).wrapping_mul(scale) >> point).min(last)
                });
            }
            Map::Rank { range, shift, scale, point } => {
                let step = |rank: L| rank.steps_above(range.lo, shift) as u32;
                let clamped = |rank: L| step(rank.max(range.lo).min(range.hi));
                let bucket = |step: u32| (step.wrapping_mul(scale) >> point).min(last);
                match common_mask(order, range) {
                    Some(mask) if range == self.bounds => each!(|key| bucket(step(key ^ mask))),
                    Some(mask) if const { L::BITS == 64 } => {
                        each!(|key| bucket(clamped(key ^ mask)))
                    }
                    _ => each!(|key| bucket(clamped(order.rank(key)))),
                }
            }
            Map::Value if const { floats::has_arithmetic::<L>() } => {
                let bucket = self.values.bucket_of(last);
                each!(|key| bucket(key));
            }
            Map::Value => unreachable!("no other width is spread by value"),
        }
    }
}

/// The one xor that gives the keys in a `range` their ranks, unless they are floats of both signs. It leaves any other key
/// on its side of the range.
#[inline(always)]
fn common_mask<L: Lane>(order: Order<L>, range: Bounds<L>) -> Option<L> {
    let mask = |rank: L| order.mask_for(order.key(rank));
    (mask(range.lo) == mask(range.hi)).then(|| mask(range.lo))
}

/// Scalar loops take their bucket numbers for this many keys at a time: enough to share the cost of a
/// call, and few enough to leave the L1 cache alone.
pub const CHUNK: usize = 256;
/// They take this many in a turn, whose places fill the registers of x86-64.
pub const TURN: usize = 8;

/// The bucket of a chunk whose keys all share it, as they often do in a column that is roughly in order.
/// One by one, each of them would wait for the one before.
#[inline(always)]
pub fn only_bucket(buckets: &[u32]) -> Option<usize> {
    let (&first, &last) = buckets.first().zip(buckets.last())?;
    (first == last && buckets.iter().fold(true, |same, &other| same & (other == first)))
        .then_some(first as usize)
}

/// A spread, with its loop for one instruction set. That is a pointer, so all sets share the code of the scalar
/// loops around it.
#[derive(Clone, Copy)]
pub struct Mapping<'a, L> {
    pub(super) spread: &'a Spread<L>,
    buckets_of: fn(&Spread<L>, &[L], &mut [u32]),
}

impl<'a, L: Lane> Mapping<'a, L> {
    /// # Safety
    /// The CPU has the instruction set of `V`.
    pub(in crate::kernels) unsafe fn new<V: Vector<Lane = L>>(spread: &'a Spread<L>) -> Self {
        // SAFETY: the CPU has the instructions of `V`, and the loop inside is safe code.
        let buckets_of = |spread: &Spread<L>, keys: &[L], buckets: &mut [u32]| unsafe {
            V::enter(
                #[inline(always)]
                move || spread.buckets_of(keys, buckets),
            )
        };
        Self { spread, buckets_of }
    }

    /// Writes the bucket of each key to the same position of `buckets`.
    #[inline(always)]
    pub fn write_buckets(self, keys: &[L], buckets: &mut [u32]) {
        (self.buckets_of)(self.spread, keys, buckets);
    }
}
