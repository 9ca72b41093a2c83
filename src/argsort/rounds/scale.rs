//! *Scales*: the ways to take leading bits from a key. Each keeps the order, and suits other keys.

use super::tags::{RowField, Tag};
use crate::argsort::columns::plain::Plain;
use crate::base::engine::Engine;
use crate::kernels::{Bounds, Dispatch, Lane, Order, Room, Spread, Survey, bit_width};
use crate::plan::argsort::numbers::has_all_scales;
use multiversion::multiversion;

/// So many keys get their tags at a time, which stay in the L1 cache.
pub const CHUNK: usize = 512;
/// So many keys are looked at for one in the middle of the range.
const PROBES: usize = 8;
/// Beside a key that is this share of the range from both ends, no gap is worth more than four bits.
const MARGIN_SHARE: u128 = 16;
/// A logarithm has six bits for the place of the top bit, and then the bits of a double's mantissa.
const LOGARITHM_BITS: u32 = 6 + f64::MANTISSA_DIGITS - 1;
/// The low bits that are zero in an `f32` that has become an `f64`.
const EXTRA_MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;

#[derive(Clone, Copy)]
pub enum Scale<L> {
    Linear(Linear<L>),
    /// The leading bits of the logarithm of the distance from the least rank, for keys of all sizes.
    Logarithmic {
        least: L,
        bits: u32,
    },
    /// The number of a bucket, which for floats goes by their values.
    Spread(Spread<L>),
    /// The leading bits of a float, so that its tag is a float too. The sort can then spread tags by value.
    Float,
}

/// The distance from the least rank, with one gap cut out. So floats of both signs, two peaks, or a marker beside the
/// real keys take no more bits than one stretch would.
#[derive(Clone, Copy)]
pub struct Linear<L> {
    least: L,
    /// Ranks above this one lie beyond the gap,
    before_gap: L,
    /// and come this much closer.
    cut: L,
    shift: u32,
}

impl<L: Dispatch> Scale<L> {
    /// A linear scale of `bits` bits. `gap` is asked only if the range does not fit them.
    pub fn linear(range: &Survey<L>, bits: u32, gap: impl FnOnce() -> Option<Bounds<L>>) -> Self {
        let Bounds { lo, hi } = range.bounds;
        let shift = bit_width(range.bounds.span()).saturating_sub(bits).max(range.shift());
        let whole = Linear { least: lo, before_gap: L::MAX, cut: L::ZERO, shift };
        let without = |gap: Bounds<L>| {
            let [below, above] = [gap.lo.above(lo), hi.above(gap.hi)];
            // The second stretch starts on a step of its own.
            let shift = bit_width(below + above).saturating_sub(bits);
            let is_over = ((below >> shift) + 1 + (above >> shift)) >> bits != 0;
            let shift = (shift + u32::from(is_over)).max(range.shift());
            // A gap of less than a step stays, as the keys beyond it could only move further out.
            let cut = gap.hi.above(lo).checked_sub(((below >> shift) + 1) << shift)?;
            Some(Linear { least: lo, before_gap: gap.lo, cut: L::ZERO.plus(cut), shift })
        };
        let gap = if shift > range.shift() { gap() } else { None };
        Self::Linear(gap.and_then(without).unwrap_or(whole))
    }

    /// Whether keys of this `range` that tie in their tags are equal.
    pub fn is_exact(&self, range: &Survey<L>, rows: RowField) -> bool {
        match self {
            Self::Linear(linear) => linear.shift == range.shift(),
            Self::Float => {
                rows.bits <= range.shift() + if L::BITS == 32 { EXTRA_MANTISSA_BITS } else { 0 }
            }
            Self::Logarithmic { .. } | Self::Spread(_) => false,
        }
    }

    /// Writes the tags of `keys`, which are the rows from `first`. With no bits for the rows, it leaves them out.
    pub fn write<T: Tag>(
        &self,
        engine: &Engine<L>,
        keys: &[L],
        (rows, first): (RowField, usize),
        tags: &mut [T],
    ) {
        let order = engine.order;
        let mask = rows.mask();
        let tag = move |leading: u64, at: usize| {
            T::of(leading) << rows.bits | T::of((first + at) as u64) & T::of(mask)
        };
        match *self {
            Self::Linear(Linear { least, before_gap, cut, shift }) => {
                map(keys, tags, move |key, at| {
                    let rank = order.rank(key);
                    let least =
                        if rank > before_gap { least.plus(cut.above(L::ZERO)) } else { least };
                    tag(rank.steps_above(least, shift), at)
                })
            }
            _ if const { !has_all_scales::<L>() } => unreachable!("the scale is linear"),
            Self::Logarithmic { least, bits } => map(keys, tags, move |key, at| {
                let logarithm = logarithm(order.rank(key).steps_above(least, 0));
                tag(logarithm >> LOGARITHM_BITS.saturating_sub(bits), at)
            }),
            Self::Float => map(keys, tags, move |key, at| {
                let rank = as_double(order.rank(key)) & !mask as i64;
                T::of(Order::FLOAT.key(rank | (first + at) as i64) as u64)
            }),
            Self::Spread(spread) => {
                let room = &mut Room::<u32, CHUNK>::new();
                for (start, keys) in (0..).step_by(CHUNK).zip(keys.chunks(CHUNK)) {
                    let buckets = room.zeroed(keys.len());
                    engine.kernels.mapping(&spread).write_buckets(keys, buckets);
                    map(buckets, &mut tags[start..], move |bucket, at| {
                        tag(bucket.into(), start + at)
                    });
                }
            }
        }
    }
}

/// From the rank of a float, that of an `f64`: itself, or for an `f32` a constant multiple. Only bits are moved, so no
/// NaN is quieted and no subnormal flushed.
#[inline(always)]
fn as_double<L: Lane>(rank: L) -> i64 {
    /// Lifts the exponent well clear of the subnormal range, where arithmetic is slow.
    const BIAS: i64 = 896 << (f64::MANTISSA_DIGITS - 1);
    match rank.resize::<i64>() {
        rank if L::BITS != 32 => rank,
        rank => (rank << EXTRA_MANTISSA_BITS) + if rank < 0 { -BIAS } else { BIAS },
    }
}

/// Ascends with `value`, in [`LOGARITHM_BITS`].
#[inline(always)]
fn logarithm(value: u64) -> u64 {
    /// The greatest value whose successor does not round up to 2^64.
    const GREATEST: f64 = (u64::MAX - 4095) as f64;
    let value = value as f64;
    (if value < GREATEST { value } else { GREATEST } + 1.0).to_bits() - 1f64.to_bits()
}

/// Sets each tag from the value at its position, and that position.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn map<V: Copy, T: Tag, F: Fn(V, usize) -> T>(values: &[V], tags: &mut [T], tag: F) {
    for (at, (slot, &value)) in tags.iter_mut().zip(values).enumerate() {
        *slot = tag(value, at);
    }
}

/// Whether some key differs from one of the next two by less than a step, on a plain scale of `bits` bits over `bounds`.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn are_any_near<L: Lane>(keys: &[L], order: Order<L>, bounds: Bounds<L>, bits: u32) -> bool {
    let step = L::ZERO.plus(1 << bit_width(bounds.span()).saturating_sub(bits));
    let is_near = |distance: L| (distance != L::ZERO) & ((distance ^ distance.sign()) < step);
    let mut any = false;
    for ((&key, &next), &later) in keys.iter().zip(&keys[1..]).zip(&keys[2..]) {
        let rank = order.rank(key).above(L::ZERO);
        any |= is_near(order.rank(next).minus(rank)) | is_near(order.rank(later).minus(rank));
    }
    any
}

/// A gap that may be most of the `range` of the keys. It would have the middle in it, so one pass finds it.
pub fn find_gap<L: Dispatch>(plain: &Plain<L>, range: &Survey<L>) -> Option<Bounds<L>> {
    let len = plain.keys.len();
    let margin = range.bounds.span() / MARGIN_SHARE;
    let inner = range.bounds.lo.plus(margin)..=range.bounds.hi.minus(margin);
    if (0..len).step_by(len.div_ceil(PROBES)).any(|row| inner.contains(&plain.rank(row))) {
        return None;
    }
    Some(gap_before(plain.keys, plain.engine.order, range.bounds.middle().plus(1)))
}

/// The greatest rank below `cut`, and the least of the others. There are keys on both sides.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn gap_before<L: Lane>(keys: &[L], order: Order<L>, cut: L) -> Bounds<L> {
    // This turns the circle of ranks so that `cut` is the least, and the rank before it the greatest.
    let turn = cut.above(L::MIN);
    let mut least = L::MAX;
    let mut greatest = L::MIN;
    for &key in keys {
        least = least.min(order.rank(key).minus(turn));
        greatest = greatest.max(order.rank(key).minus(turn));
    }
    Bounds { lo: greatest.plus(turn), hi: least.plus(turn) }
}
