//! *Scales*: the ways to take leading bits from a key. Each keeps the order, and suits other keys.

use super::tags::{RowField, Tag};
use crate::argsort::columns::numbers::{CHUNK, Numbers};
use crate::base::engine::Engine;
use crate::kernels::{Bounds, Lane, Order, Room, Spread, Survey, bit_width};
use multiversion::multiversion;

/// So many keys are looked at for one in the middle of the range.
const PROBES: usize = 8;
/// Beside a key that is this share of the range from both ends, no gap is worth more than four bits.
const MARGIN_SHARE: u128 = 16;
/// A logarithm has six bits for the place of the top bit, and then the bits of a double's mantissa.
const LOGARITHM_BITS: u32 = 6 + f64::MANTISSA_DIGITS - 1;

#[derive(Clone, Copy)]
pub enum Scale {
    Linear(Linear),
    /// The leading bits of the logarithm of the distance from the least rank, for keys of all sizes.
    Logarithmic {
        least: i64,
        bits: u32,
    },
    /// The number of a bucket, which for floats goes by their values.
    Spread(Spread<i64>),
    /// The leading bits of a float, so that its tag is a float too. The sort can then spread tags by value.
    Float,
}

/// The distance from the least rank, with one gap cut out. So floats of both signs, two peaks, or a marker beside the
/// real keys take no more bits than one stretch would.
#[derive(Clone, Copy)]
pub struct Linear {
    least: i64,
    /// Ranks above this one lie beyond the gap,
    before_gap: i64,
    /// and come this much closer.
    cut: i64,
    shift: u32,
}

impl Scale {
    /// A linear scale of `bits` bits. `gap` is asked only if the range does not fit them.
    pub fn linear(
        range: Survey<i64>,
        bits: u32,
        gap: impl FnOnce() -> Option<Bounds<i64>>,
    ) -> Self {
        let Bounds { lo, hi } = range.bounds;
        let shift = bit_width(range.bounds.span()).saturating_sub(bits).max(range.shift());
        let whole = Linear { least: lo, before_gap: i64::MAX, cut: 0, shift };
        let without = |gap: Bounds<i64>| {
            let [below, above] = [gap.lo.above(lo), hi.above(gap.hi)];
            // The second stretch starts on a step of its own.
            let shift = bit_width(below + above).saturating_sub(bits);
            let is_over = ((below >> shift) + 1 + (above >> shift)) >> bits != 0;
            let shift = (shift + u32::from(is_over)).max(range.shift());
            // A gap of less than a step stays, as the keys beyond it could only move further out.
            let cut = gap.hi.above(lo).checked_sub(((below >> shift) + 1) << shift)?;
            Some(Linear { least: lo, before_gap: gap.lo, cut: cut as i64, shift })
        };
        let gap = if shift > range.shift() { gap() } else { None };
        Self::Linear(gap.and_then(without).unwrap_or(whole))
    }

    /// Whether keys of this `range` that tie in their tags are equal.
    pub fn is_exact(&self, range: Survey<i64>, rows: RowField) -> bool {
        match self {
            Self::Linear(linear) => linear.shift == range.shift(),
            Self::Float => rows.bits <= range.shift(),
            Self::Logarithmic { .. } | Self::Spread(_) => false,
        }
    }

    /// Writes the tags of `keys`, which are the rows from `first`. With no bits for the rows, it leaves them out.
    pub fn write<T: Tag>(
        &self,
        engine: &Engine<i64>,
        keys: &[i64],
        (rows, first): (RowField, usize),
        tags: &mut [T],
    ) {
        let order = engine.order;
        let tag =
            move |leading: u64, at: usize| leading << rows.bits | (first + at) as u64 & rows.mask();
        match *self {
            Self::Linear(Linear { least, before_gap, cut, shift }) => {
                map(keys, tags, move |key, at| {
                    let rank = order.rank(key);
                    let closer = rank.wrapping_sub(if rank > before_gap { cut } else { 0 });
                    tag(closer.steps_above(least, shift), at)
                })
            }
            Self::Logarithmic { least, bits } => map(keys, tags, move |key, at| {
                let logarithm = logarithm(order.rank(key).steps_above(least, 0));
                tag(logarithm >> LOGARITHM_BITS.saturating_sub(bits), at)
            }),
            Self::Float => map(keys, tags, move |key, at| {
                Order::FLOAT.key(tag(order.rank(key) as u64 >> rows.bits, at) as i64) as u64
            }),
            Self::Spread(spread) => {
                let room = &mut Room::<u32, CHUNK>::new();
                let buckets = room.zeroed(keys.len());
                engine.kernels.buckets_of(keys, &spread, buckets);
                map(buckets, tags, move |bucket, at| tag(bucket.into(), at));
            }
        }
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
pub fn map<V: Copy, T: Tag, F: Fn(V, usize) -> u64>(values: &[V], tags: &mut [T], tag: F) {
    for (at, (slot, &value)) in tags.iter_mut().zip(values).enumerate() {
        *slot = T::of(tag(value, at));
    }
}

/// A gap that may be most of the `range` of `len` keys. It would have the middle in it, so one pass finds it.
pub fn find_gap(numbers: &Numbers, len: usize, range: Survey<i64>) -> Option<Bounds<i64>> {
    let margin = range.bounds.span() / MARGIN_SHARE;
    let inner = range.bounds.lo.plus(margin)..=range.bounds.hi.minus(margin);
    if (0..len).step_by(len.div_ceil(PROBES)).any(|row| inner.contains(&numbers.rank(row))) {
        return None;
    }
    // This turns the circle of ranks, so that the gap's two sides are the least rank and the greatest.
    let turn = range.bounds.middle().plus(1).wrapping_sub(i64::MIN);
    let mut turned = Bounds { lo: i64::MAX, hi: i64::MIN };
    numbers.for_each_chunk(0..len, &mut |_, keys| widen(&mut turned, keys, numbers.order, turn));
    Some(Bounds { lo: turned.hi.wrapping_add(turn), hi: turned.lo.wrapping_add(turn) })
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn widen(bounds: &mut Bounds<i64>, keys: &[i64], order: Order<i64>, turn: i64) {
    let ranks = keys.iter().map(|&key| order.rank(key).wrapping_sub(turn));
    *bounds = ranks
        .fold(*bounds, |Bounds { lo, hi }, rank| Bounds { lo: lo.min(rank), hi: hi.max(rank) });
}
