//! Monotone maps from keys to bucket numbers.
//!
//! The loops here are plain, and the compiler vectorizes them inside each kernel's entry.

use super::lane::bit_width;
use super::{Bounds, Lane, Order};
use bytemuck::cast;

/// Spreads a range of keys evenly over some buckets; keys outside it go to the first or the last.
/// A key that sorts later never gets a lower bucket, and every bucket is less than `buckets()`.
#[derive(Clone, Copy, Debug)]
pub struct Spread<L> {
    order: Order<L>,
    buckets: u32,
    map: Map<L>,
}

#[derive(Clone, Copy, Debug)]
enum Map<L> {
    /// The high half of `((rank - lo) >> shift) * scale`.
    Rank { bounds: Bounds<L>, shift: u32, scale: u32 },
    /// `(value - origin) * scale`, rounded.
    Value { origin: f64, scale: f64 },
}

/// An `f32` counts exactly to here with room for the rounding constant.
pub const MAX_BUCKETS: usize = 1 << 22;

macro_rules! bucket_by_value {
    ($name:ident, $float:ty) => {
        #[inline(always)]
        fn $name(value: $float, origin: $float, scale: $float, last: $float) -> u32 {
            /// Adding this leaves a small number, rounded, in the low bits.
            const ROUND: $float = 1.0 / <$float>::EPSILON;
            // A NaN counts as the greatest number of its sign, which is its place in the total order.
            let magnitude = if value.abs() < <$float>::MAX { value.abs() } else { <$float>::MAX };
            let place = (magnitude.copysign(value) - origin) * scale;
            let place = if place > 0.0 { place } else { 0.0 };
            let place = if place < last { place } else { last };
            (place + ROUND).to_bits() as u32 % MAX_BUCKETS as u32
        }
    };
}
bucket_by_value!(bucket_of_f32, f32);
bucket_by_value!(bucket_of_f64, f64);

impl<L: Lane> Spread<L> {
    /// Linear in the ranks: even for integers, and logarithmic for floats.
    pub fn by_rank(order: Order<L>, bounds: Bounds<L>, buckets: usize) -> Self {
        assert!(bounds.lo <= bounds.hi && (1..=MAX_BUCKETS).contains(&buckets));
        let shift = bit_width(bounds.span()).saturating_sub(u32::BITS);
        let steps = (bounds.span() >> shift) as u64 + 1;
        // Rounding down keeps `(steps - 1) * scale` under `buckets << 32`.
        let scale = (((buckets as u64) << u32::BITS) / steps).min(u32::MAX.into()) as u32;
        Self { order, buckets: buckets as u32, map: Map::Rank { bounds, shift, scale } }
    }

    /// Linear in the values of floats, which stays even across zero and across powers of two. The
    /// range is that of `bounds`, widened at each end by the share `margin` of itself.
    pub fn by_value(
        order: Order<L>,
        bounds: Bounds<L>,
        margin: f64,
        buckets: usize,
    ) -> Option<Self> {
        assert!((1..=MAX_BUCKETS).contains(&buckets));
        let value = |rank: L| match L::BITS {
            32 if order.is_float() => Some(f64::from(cast::<L, f32>(order.key(rank)))),
            64 if order.is_float() => Some(cast::<L, f64>(order.key(rank))),
            _ => None,
        };
        let (first, last) = (value(bounds.lo)?, value(bounds.hi)?);
        let width = (last - first) * (1.0 + 2.0 * margin) / buckets as f64;
        let (origin, scale) = (first - (last - first) * margin + width / 2.0, 1.0 / width);
        // Any other scale could make a NaN, which has no order: a subnormal one may be read as zero.
        let usable = match L::BITS {
            32 => (origin as f32).is_finite() && (scale as f32).is_normal(),
            _ => origin.is_finite() && scale.is_normal(),
        };
        usable.then_some(Self { order, buckets: buckets as u32, map: Map::Value { origin, scale } })
    }

    pub fn buckets(&self) -> usize {
        self.buckets as usize
    }

    pub fn order(&self) -> Order<L> {
        self.order
    }

    /// Bounds on the ranks in `bucket`, for keys within `outer`; meaningless if it is empty.
    pub fn bounds_of(&self, bucket: usize, outer: Bounds<L>) -> Bounds<L> {
        let Map::Rank { bounds, shift, scale: scale @ 1.. } = self.map else {
            return outer;
        };
        // The least rank that goes to `bucket` or later, if it is inside the range.
        let first = |bucket: usize| {
            let steps = ((bucket as u64) << u32::BITS).div_ceil(scale.into());
            (bucket > 0 && u128::from(steps) <= bounds.span() >> shift)
                .then(|| bounds.lo.plus(u128::from(steps) << shift))
        };
        Bounds {
            lo: first(bucket).unwrap_or(outer.lo),
            hi: first(bucket + 1).map_or(outer.hi, |next| next.minus(1)),
        }
    }

    #[inline(always)]
    pub fn bucket_of(&self, key: L) -> usize {
        let mut bucket = 0;
        self.for_each(&[key], &mut [()], |_, found| bucket = found);
        bucket as usize
    }

    /// Calls `emit` with the bucket of each key and the slot at the same position.
    #[inline(always)]
    pub fn for_each<T>(&self, keys: &[L], slots: &mut [T], mut emit: impl FnMut(&mut T, u32)) {
        let last = self.buckets - 1;
        let pairs = keys.iter().zip(slots);
        match self.map {
            Map::Rank { bounds: Bounds { lo, hi }, shift, scale } => self.order.specialized(
                #[inline(always)]
                |order| {
                    for (&key, slot) in pairs {
                        let steps = order.rank(key).max(lo).min(hi).steps_above(lo, shift) as u32;
                        emit(slot, ((u64::from(steps) * u64::from(scale)) >> u32::BITS) as u32);
                    }
                },
            ),
            Map::Value { origin, scale } => {
                for (&key, slot) in pairs {
                    emit(
                        slot,
                        match L::BITS {
                            32 => {
                                bucket_of_f32(cast(key), origin as f32, scale as f32, last as f32)
                            }
                            64 => bucket_of_f64(cast(key), origin, scale, last.into()),
                            _ => unreachable!("`by_value` takes no other width"),
                        },
                    );
                }
            }
        }
    }
}
