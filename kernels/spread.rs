//! Monotone maps from keys to bucket numbers.
//!
//! The loops here are plain, and the compiler vectorizes them for each instruction set.

use super::lane::bit_width;
use super::vector::Vector;
use super::{Bounds, Lane, Order, Survey};
use bytemuck::cast;

/// A range over which keys are thought to lie evenly.
#[derive(Clone, Copy, Debug)]
pub struct Even<L> {
    pub range: Bounds<L>,
    /// Even in the values of floats, across zero and across powers of two. Otherwise even in the
    /// ranks, which for floats is logarithmic.
    pub by_value: bool,
}

impl<L: Lane> Even<L> {
    /// The part within `bounds`, if there is one.
    pub fn within(self, bounds: Bounds<L>) -> Option<Self> {
        let range = Bounds { lo: self.range.lo.max(bounds.lo), hi: self.range.hi.min(bounds.hi) };
        (range.lo <= range.hi).then_some(Self { range, ..self })
    }

    /// Wider at each end by one part in `parts`, but still within `bounds`.
    pub fn widened(self, order: Order<L>, parts: usize, bounds: Bounds<L>) -> Self {
        let Bounds { lo, hi } = self.range;
        let range = match self.values(order) {
            Some((first, last)) => {
                let margin = (last - first) / parts as f64;
                Bounds {
                    lo: rank_of(order, first - margin).min(lo).max(bounds.lo),
                    hi: rank_of(order, last + margin).max(hi).min(bounds.hi),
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
        if !(self.by_value && order.is_float()) {
            return None;
        }
        let (first, last) = (order.key(self.range.lo), order.key(self.range.hi));
        let differ = |digits: u32| (first ^ last).steps_above(L::ZERO, digits - 1) != 0;
        match L::BITS {
            32 if differ(f32::MANTISSA_DIGITS) => {
                Some((cast::<L, f32>(first).into(), cast::<L, f32>(last).into()))
            }
            64 if differ(f64::MANTISSA_DIGITS) => Some((cast(first), cast(last))),
            _ => None,
        }
    }
}

/// The rank of the 32- or 64-bit float that is nearest to `value`.
fn rank_of<L: Lane>(order: Order<L>, value: f64) -> L {
    order.rank(if L::BITS == 32 { cast(value as f32) } else { cast(value) })
}

/// Spreads a range of keys evenly over some buckets; keys outside it go to the first or the last.
/// Within `bounds`, a key that sorts later never gets a lower bucket. Any key at all gets a bucket
/// less than `buckets()`.
#[derive(Clone, Copy, Debug)]
pub struct Spread<L> {
    order: Order<L>,
    bounds: Bounds<L>,
    buckets: u32,
    map: Map<L>,
}

#[derive(Clone, Copy, Debug)]
enum Map<L> {
    /// `((rank - range.lo) >> shift) * scale >> point`, in 32 bits.
    Rank { range: Bounds<L>, shift: u32, scale: u32, point: u32 },
    /// `(value - origin) * scale`, rounded.
    Value { origin: f64, scale: f64 },
}

/// An `f32` counts exactly to here with room for the rounding constant.
pub const MAX_BUCKETS: usize = 1 << 22;
/// The leading bits of a rank that choose its bucket. The scale gets the other eight of a 32-bit
/// product, so less than 1% of the buckets go unused.
const STEP_BITS: u32 = 24;

macro_rules! bucket_by_value {
    ($name:ident, $float:ty) => {
        #[inline(always)]
        fn $name(value: $float, origin: $float, scale: $float, last: $float) -> u32 {
            /// Adding this leaves a small number, rounded, in the low bits.
            const ROUND: $float = 1.0 / <$float>::EPSILON;
            // A NaN counts as the infinity of its sign, which is its place in the total order. A
            // minimum would not do: on AArch64 it lets a signalling NaN through.
            let value = if value.is_nan() { <$float>::INFINITY.copysign(value) } else { value };
            let place = (value - origin) * scale;
            let place = if place > 0.0 { place } else { 0.0 };
            let place = if place < last { place } else { last };
            (place + ROUND).to_bits() as u32 % MAX_BUCKETS as u32
        }
    };
}
bucket_by_value!(bucket_of_f32, f32);
bucket_by_value!(bucket_of_f64, f64);

impl<L: Lane> Map<L> {
    fn by_rank(range: Bounds<L>, buckets: u32) -> Self {
        let shift = bit_width(range.span()).saturating_sub(STEP_BITS);
        let (steps, point) = ((range.span() >> shift) as u32 + 1, buckets.leading_zeros());
        // Rounding down keeps `(steps - 1) * scale` under `buckets << point`.
        Self::Rank { range, shift, scale: (buckets << point) / steps, point }
    }

    fn by_value(first: f64, last: f64, buckets: u32) -> Option<Self> {
        let width = (last - first) / f64::from(buckets);
        let (origin, scale) = (first + width / 2.0, 1.0 / width);
        // Any other scale could make a NaN, which has no order: a subnormal one may be read as zero.
        let usable = match L::BITS {
            32 => (origin as f32).is_finite() && (scale as f32).is_normal(),
            _ => origin.is_finite() && scale.is_normal(),
        };
        usable.then_some(Self::Value { origin, scale })
    }
}

impl<L: Lane> Spread<L> {
    /// For keys within `bounds`, of which `even` is a part.
    pub fn new(order: Order<L>, bounds: Bounds<L>, even: Even<L>, buckets: usize) -> Self {
        assert!(even.range.lo <= even.range.hi && (1..=MAX_BUCKETS).contains(&buckets));
        let buckets = buckets as u32;
        let by_value = even.values(order).and_then(|(lo, hi)| Map::by_value(lo, hi, buckets));
        let map = by_value.unwrap_or_else(|| Map::by_rank(even.range, buckets));
        Self { order, bounds, buckets, map }
    }

    /// A bucket for each rank that the survey allows.
    pub fn by_step(order: Order<L>, survey: Survey<L>) -> Self {
        assert!(survey.steps() < MAX_BUCKETS as u128);
        let map = Map::Rank { range: survey.bounds, shift: survey.shift(), scale: 1, point: 0 };
        Self { order, bounds: survey.bounds, buckets: survey.steps() as u32 + 1, map }
    }

    pub fn buckets(&self) -> usize {
        self.buckets as usize
    }

    pub fn order(&self) -> Order<L> {
        self.order
    }

    pub fn bounds(&self) -> Bounds<L> {
        self.bounds
    }

    /// The one xor that turns every key into its rank, unless they are floats of both signs.
    #[inline(always)]
    pub(super) fn common_mask(&self) -> Option<L> {
        let mask = |rank: L| self.order.mask_for(self.order.key(rank));
        (mask(self.bounds.lo) == mask(self.bounds.hi)).then(|| mask(self.bounds.lo))
    }

    /// Bounds on the ranks in `bucket`; meaningless if it is empty.
    pub fn bounds_of(&self, bucket: usize) -> Bounds<L> {
        let (lo, hi) = match self.map {
            Map::Rank { range, shift, scale, point } => {
                // The least rank that goes to `bucket` or later, if it is inside the range.
                let first = |bucket: usize| {
                    let steps = ((bucket as u32) << point).div_ceil(scale);
                    (bucket > 0 && u128::from(steps) <= range.span() >> shift)
                        .then(|| range.lo.plus(u128::from(steps) << shift))
                };
                (first(bucket), first(bucket + 1).map(|next| next.minus(1)))
            }
            Map::Value { origin, scale } => {
                /// A little past the bucket's edge, to be clear of rounding.
                const REACH: f64 = 0.5 + 1.0 / 128.0;
                // The map is monotone, so any rank that falls in another bucket is a bound.
                let probe = |reach: f64| {
                    let rank = rank_of(self.order, origin + (bucket as f64 + reach) / scale);
                    (rank, self.bucket_of(self.order.key(rank)))
                };
                let (lo, hi) = (probe(-REACH), probe(REACH));
                ((lo.1 < bucket).then_some(lo.0), (hi.1 > bucket).then_some(hi.0))
            }
        };
        Bounds {
            lo: lo.map_or(self.bounds.lo, |lo| lo.max(self.bounds.lo)),
            hi: hi.map_or(self.bounds.hi, |hi| hi.min(self.bounds.hi)),
        }
    }

    #[inline(always)]
    pub fn bucket_of(&self, key: L) -> usize {
        let mut bucket = [0];
        self.buckets_of(&[key], &mut bucket);
        bucket[0] as usize
    }

    /// Writes the bucket of each key to the same position of `buckets`.
    #[inline(always)]
    pub(super) fn buckets_of(&self, keys: &[L], buckets: &mut [u32]) {
        macro_rules! each {
            (|$key:ident| $bucket:expr) => {
                for (&$key, slot) in keys.iter().zip(buckets) {
                    *slot = $bucket;
                }
            };
        }
        let (order, last) = (self.order, self.buckets - 1);
        match self.map {
            Map::Rank { range, shift, scale, point } => {
                let bucket = |rank: L| {
                    let steps = rank.steps_above(range.lo, shift) as u32;
                    (steps.wrapping_mul(scale) >> point).min(last)
                };
                match self.common_mask() {
                    Some(mask) if range == self.bounds => each!(|key| bucket(key ^ mask)),
                    _ => each!(|key| bucket(order.rank(key).max(range.lo).min(range.hi))),
                }
            }
            Map::Value { origin, scale } => match L::BITS {
                32 => {
                    each!(|key| bucket_of_f32(cast(key), origin as f32, scale as f32, last as f32))
                }
                64 => each!(|key| bucket_of_f64(cast(key), origin, scale, last.into())),
                _ => unreachable!("no other width is spread by value"),
            },
        }
    }
}

/// Scalar loops take their bucket numbers for this many keys at a time: enough to share the cost of a
/// call, and few enough to leave the L1 cache alone.
pub(super) const CHUNK: usize = 256;

/// The one copy of [`Spread::buckets_of`] for an instruction set.
///
/// # Safety
/// The CPU has the instruction set of `V`.
#[inline(never)]
pub(super) unsafe fn buckets_of<V: Vector>(
    keys: &[V::Lane],
    spread: &Spread<V::Lane>,
    buckets: &mut [u32],
) {
    // SAFETY: the caller's promise.
    unsafe {
        V::enter(
            #[inline(always)]
            move || spread.buckets_of(keys, buckets),
        )
    }
}
