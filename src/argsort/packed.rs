//! Argsort without gathers: the leading bits of each key and its row share a lane, and the lanes are
//! sorted. That is stable by itself. Where leading bits tie, [`ties`] looks at the rest.

use super::{Column, row_bits, ties};
use crate::engine::Engine;
use crate::kernels::{Lane, MAX_BUCKETS, Order, Spread, Survey, bit_width};
use crate::sort::sample::Sample;
use crate::threads::Threads;
use crate::width::Width;
use bytemuck::{cast_slice, cast_slice_mut};
use multiversion::multiversion;

/// With this many spare bits in a 32-bit lane, about one evenly spread key in 16 ties with another.
/// More ties cost more than the narrow lanes save.
const SPARE_BITS_MIN: u32 = 4;
/// How much denser than the average the keys may be anywhere, for each tie in 16 keys.
const CROWDING_MAX: f64 = 2.0;

/// How ranks and rows share a lane: `((rank - lo) >> shift) << row_bits | row`.
#[derive(Clone, Copy)]
pub struct Packing<L> {
    lo: L,
    shift: u32,
    pub row_bits: u32,
    /// Whether keys that differ always differ in what is kept of them.
    pub is_exact: bool,
}

impl<L: Lane> Packing<L> {
    pub fn new(survey: Survey<L>, row_bits: u32, lane_bits: u32) -> Self {
        let needed = bit_width(survey.bounds.span()).saturating_sub(lane_bits - row_bits);
        Self {
            lo: survey.bounds.lo,
            shift: needed.max(survey.shift()),
            row_bits,
            is_exact: needed <= survey.shift(),
        }
    }

    pub fn exact_in_32_bits(survey: Survey<L>, len: usize) -> Option<Self> {
        (row_bits(len) < u32::BITS)
            .then(|| Self::new(survey, row_bits(len), u32::BITS))
            .filter(|packing| packing.is_exact)
    }

    #[inline(always)]
    pub fn pack(self, rank: L, row: usize) -> u64 {
        rank.steps_above(self.lo, self.shift) << self.row_bits | row as u64
    }
}

pub fn row_mask(row_bits: u32) -> u64 {
    (1 << row_bits) - 1
}

pub fn in_32_bits<L: Width>(column: Column<L, impl Threads>, packing: Packing<L>) -> Vec<u32> {
    let order = column.engine.order;
    let mut lanes = vec![0; column.keys.len()];
    fill(column, &mut lanes, move |key, row| packing.pack(order.rank(key), row) as u32);
    sort_32(column, &mut lanes);
    strip_32(column, lanes)
}

/// For a short column of evenly spread keys, a bucket number can stand for the leading bits.
pub fn spread_in_32_bits<L: Width>(
    column: Column<L, impl Threads>,
    sample: &Sample<L>,
    survey: Survey<L>,
) -> Option<Vec<u32>> {
    let row_bits = row_bits(column.keys.len());
    let spare_bits = u32::BITS.checked_sub(2 * row_bits + SPARE_BITS_MIN)?;
    let buckets = (1 << (u32::BITS - row_bits)).min(MAX_BUCKETS);
    let (even, crowding) = sample.evenness(column.engine.order, survey.bounds);
    if crowding > CROWDING_MAX * f64::from(1 << spare_bits) {
        return None;
    }
    let mut lanes = vec![0; column.keys.len()];
    let spread = Spread::new(column.engine.order, survey.bounds, even, buckets);
    column.engine.kernels.buckets_of(column.keys, &spread, &mut lanes);
    lanes.iter_mut().zip(0..).for_each(|(lane, row)| *lane = *lane << row_bits | row);
    sort_32(column, &mut lanes);
    ties::break_in_32_bits(column, &mut lanes, row_bits);
    Some(strip_32(column, lanes))
}

fn sort_32<L: Width>(column: Column<L, impl Threads>, lanes: &mut [u32]) {
    column
        .threads
        .sort(&Engine::new(column.engine.target, Order::<i32>::UNSIGNED), cast_slice_mut(lanes));
}

fn strip_32<L: Width>(column: Column<L, impl Threads>, mut lanes: Vec<u32>) -> Vec<u32> {
    let mask = row_mask(row_bits(lanes.len())) as u32;
    column
        .threads
        .for_each_part(&mut lanes, 0, &|part, _| part.iter_mut().for_each(|lane| *lane &= mask));
    lanes
}

/// The lanes live in the result's own allocation, which spares a third of the page faults.
pub fn in_64_bits<L: Width>(column: Column<L, impl Threads>, survey: Survey<L>) -> Vec<u32> {
    let len = column.keys.len();
    let mut words = vec![0u32; 2 * len + 1];
    let offset = words.as_ptr().addr() % size_of::<u64>() / size_of::<u32>();
    let row_of = sort_64(column, survey, cast_slice_mut(&mut words[offset..][..2 * len]));
    words[0] = row_of(cast_slice(&words[offset..][..2])[0]) as u32;
    // Each wave writes over lanes that the waves before it have read.
    let mut done = 1;
    while done < len {
        let end = len.min(2 * done);
        let (rows, lanes) = words.split_at_mut(offset + 2 * done);
        let lanes: &[u64] = cast_slice(&lanes[..2 * (end - done)]);
        column.threads.for_each_part(&mut rows[done..end], 0, &|part, start| {
            map_rows(&lanes[start..], part, 0, move |lane, _| row_of(lane) as u32);
        });
        done = end;
    }
    words.truncate(len);
    words.shrink_to_fit();
    words
}

pub fn wide<L: Width>(column: Column<L, impl Threads>, survey: Survey<L>) -> Vec<u64> {
    let mut lanes = vec![0; column.keys.len()];
    let row_of = sort_64(column, survey, &mut lanes);
    column.threads.for_each_part(&mut lanes, 0, &|part, _| {
        part.iter_mut().for_each(|lane| *lane = row_of(*lane))
    });
    lanes
}

/// Fills `lanes` and sorts them. Returns the function that gives a lane's row.
fn sort_64<L: Width, T: Threads>(
    column: Column<L, T>,
    survey: Survey<L>,
    lanes: &mut [u64],
) -> impl Fn(u64) -> u64 + Copy + Sync + use<L, T> {
    let (order, row_bits) = (column.engine.order, row_bits(lanes.len()));
    let mask = row_mask(row_bits);
    let packing = Packing::new(survey, row_bits, u64::BITS);
    // Floats stay floats, with the row in the low bits of their ranks: the sort can then spread them
    // by value. A narrow range is better served by all the bits that a packing keeps.
    let as_floats = order.is_float()
        && (L::BITS == 32
            || bit_width(survey.bounds.span()) > f64::MANTISSA_DIGITS && L::BITS == 64);
    let lane_order = match as_floats {
        true => Order::<i64>::FLOAT,
        false => Order::UNSIGNED,
    };
    let is_exact = match as_floats {
        true if L::BITS == 64 => {
            fill(column, lanes, move |key, row| {
                Order::FLOAT.key(order.rank(key).resize::<i64>() & !mask as i64 | row as i64) as u64
            });
            survey.shift() >= row_bits
        }
        true => {
            fill(column, lanes, move |key, row| {
                Order::FLOAT.key(widened(order.rank(key).resize()) & !mask as i64 | row as i64)
                    as u64
            });
            row_bits <= EXTRA_MANTISSA_BITS
        }
        false => {
            fill(column, lanes, move |key, row| packing.pack(order.rank(key), row));
            packing.is_exact
        }
    };
    column.threads.sort(&Engine::new(column.engine.target, lane_order), cast_slice_mut(lanes));
    // A negative float holds its row inverted.
    let inverted = if as_floats { mask } else { 0 };
    if !is_exact {
        ties::break_in_64_bits(column, lanes, row_bits, inverted);
    }
    move |lane| ties::row_of(lane, mask, inverted)
}

const EXTRA_MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;

/// The rank of the `f64` that is a tiny constant multiple of the `f32` with this rank. Only bits are
/// moved, so no NaN is quieted and no subnormal flushed.
#[inline(always)]
fn widened(rank: i32) -> i64 {
    /// Lifts the exponent well clear of the subnormal range, where arithmetic is slow.
    const BIAS: i64 = 896 << (f64::MANTISSA_DIGITS - 1);
    let wide = i64::from(rank) << EXTRA_MANTISSA_BITS;
    if rank < 0 { wide - BIAS } else { wide + BIAS }
}

/// Sets each lane from its key and its row.
fn fill<L: Width, P: Send>(
    column: Column<L, impl Threads>,
    lanes: &mut [P],
    pack: impl Fn(L, usize) -> P + Copy + Sync,
) {
    column
        .threads
        .for_each_part(lanes, 0, &|part, start| map_rows(&column.keys[start..], part, start, pack));
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn map_rows<A: Copy, B, F: Fn(A, usize) -> B>(from: &[A], to: &mut [B], first_row: usize, map: F) {
    for (at, (slot, &value)) in to.iter_mut().zip(from).enumerate() {
        *slot = map(value, first_row + at);
    }
}
