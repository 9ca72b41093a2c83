//! A column of numbers. Whatever their type, they are read as 64-bit keys under one [`Order`], and rows that tie
//! have equal keys. Most 64-bit keys are that already, and are read where they lie.

use super::bits::{BLOCK, Neighbours, bits_where, first_bits, for_each_row};
use crate::base::engine::Engine;
use crate::base::nans::NanRule;
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Dispatch, Lane, Order, Room, Survey, Target};
use crate::passes::scan;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use multiversion::multiversion;
use std::ops::Range;

/// Keys are converted so many at a time, which stay in the L1 cache.
pub const CHUNK: usize = 512;

/// Room for converted keys.
pub type Converted = Room<i64, CHUNK>;

#[derive(Clone, Copy)]
enum Stored<'a> {
    Of8(&'a [i8]),
    Of16(&'a [i16]),
    Of32(&'a [i32]),
    Of64(&'a [i64]),
    Of128(&'a [i128], Half),
}

/// Which 64 bits of the rank of a 128-bit key are read.
#[derive(Clone, Copy)]
struct Half {
    /// What turns each half of a key into that of its rank, the low one first.
    flips: [i64; 2],
    /// For the low half, what is subtracted from it.
    low_origin: Option<i64>,
}

impl Half {
    #[inline(always)]
    fn of(self, key: i128) -> i64 {
        match self.low_origin {
            Some(origin) => (key as i64 ^ self.flips[0]).wrapping_sub(origin),
            None => (key >> i64::BITS) as i64 ^ self.flips[1],
        }
    }
}

/// Evaluates `$body` with the stored `$keys`, and a function that gives the `$rank` of one.
macro_rules! with_stored {
    ($numbers:expr, |$keys:ident, $rank:ident| $body:expr) => {{
        let order = $numbers.stored_order;
        match $numbers.stored {
            Stored::Of8($keys) => with_stored!($rank = |key: i8| order.rank(key.into()); $body),
            Stored::Of16($keys) => with_stored!($rank = |key: i16| order.rank(key.into()); $body),
            Stored::Of32($keys) => with_stored!($rank = |key: i32| order.rank(key.into()); $body),
            Stored::Of64($keys) => with_stored!($rank = |key: i64| order.rank(key); $body),
            Stored::Of128($keys, half) => with_stored!($rank = |key: i128| half.of(key); $body),
        }
    }};
    ($rank:ident = $function:expr; $body:expr) => {{
        let $rank = $function;
        $body
    }};
}

#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    stored: Stored<'a>,
    /// These two are for a stored key whose sign has been extended.
    stored_order: Order<i64>,
    nans: Option<NanRule<i64>>,
    /// Of the keys that are read. An `f32` is read as an `f64`, and a shorter float as an integer.
    pub order: Order<i64>,
}

impl<'a> Numbers<'a> {
    /// 128-bit keys have to be cut into [`halves`](Self::halves) before they are read.
    #[inline]
    pub fn new<L: Lane>(keys: &'a [L], order: Order<L>, nans: Option<NanRule<L>>) -> Self {
        let flip: i128 = order.rank(L::ZERO).resize();
        let high = Half { flips: [flip as i64, (flip >> i64::BITS) as i64], low_origin: None };
        let stored = match L::BITS {
            8 => Stored::Of8(cast_slice(keys)),
            16 => Stored::Of16(cast_slice(keys)),
            32 => Stored::Of32(cast_slice(keys)),
            64 => Stored::Of64(cast_slice(keys)),
            _ => Stored::Of128(cast_slice(keys), high),
        };
        let read_order = match L::BITS {
            64 if nans.is_none() => order.resized(),
            32 | 64 if order.is_float() => Order::FLOAT,
            _ => Order::SIGNED,
        };
        let nans = nans.map(NanRule::resized);
        Self { stored, stored_order: order.resized(), nans, order: read_order }
    }

    /// Keys that need no conversion.
    #[inline]
    pub fn plain(keys: &'a [i64], order: Order<i64>) -> Self {
        Self::new(keys, order, None)
    }

    pub fn has_halves(&self) -> bool {
        matches!(self.stored, Stored::Of128(..))
    }

    /// For 128-bit keys, two columns that sort as this one should. One is enough if all keys lie near the first, as
    /// most decimals do.
    pub fn halves(&self) -> [Option<Self>; 2] {
        let Stored::Of128(keys, high) = self.stored else { return [Some(*self), None] };
        let flip = i128::from(high.flips[1]) << i64::BITS | i128::from(high.flips[0] as u64);
        let first = keys.first().map_or(0, |key| key ^ flip);
        let is_near = |key: &i128| {
            (key ^ flip).checked_sub(first).is_some_and(|far| i64::try_from(far).is_ok())
        };
        let low = |origin| Self {
            stored: Stored::Of128(keys, Half { low_origin: Some(origin), ..high }),
            ..*self
        };
        match keys.iter().all(is_near) {
            true => [Some(low(first as i64)), None],
            false => [Some(*self), Some(low(i64::MIN))],
        }
    }

    /// The same column with only the `count` rows of a set. They are copied in their own width.
    pub fn select<'b, const N: usize>(
        &self,
        rows: &[u64],
        count: usize,
        room: &'b mut Room<i128, N>,
    ) -> Numbers<'b> {
        fn copy<'b, L: Pod>(
            keys: &[L],
            rows: &[u64],
            count: usize,
            room: &'b mut [i128],
        ) -> &'b [L] {
            let copies = &mut cast_slice_mut(room)[..count];
            let mut copied = 0;
            for_each_row(rows, |row| {
                copies[copied] = keys[row];
                copied += 1;
            });
            copies
        }
        let bytes = count * with_stored!(self, |keys, _rank| size_of_val(&keys[0]));
        let room = room.zeroed(bytes.div_ceil(size_of::<i128>()));
        let stored = match self.stored {
            Stored::Of8(keys) => Stored::Of8(copy(keys, rows, count, room)),
            Stored::Of16(keys) => Stored::Of16(copy(keys, rows, count, room)),
            Stored::Of32(keys) => Stored::Of32(copy(keys, rows, count, room)),
            Stored::Of64(keys) => Stored::Of64(copy(keys, rows, count, room)),
            Stored::Of128(keys, half) => Stored::Of128(copy(keys, rows, count, room), half),
        };
        Numbers { stored, stored_order: self.stored_order, nans: self.nans, order: self.order }
    }

    pub fn engine(&self, target: Target) -> Engine<i64> {
        Engine::new(target, self.order)
    }

    /// All keys, if they need no conversion.
    #[inline(always)]
    pub fn as_plain(&self) -> Option<&'a [i64]> {
        match self.stored {
            Stored::Of64(keys) if self.nans.is_none() => Some(keys),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn key(&self, row: usize) -> i64 {
        self.as_plain().map_or_else(|| self.converted_key(row), |keys| keys[row])
    }

    #[inline(always)]
    pub fn rank(&self, row: usize) -> i64 {
        self.order.rank(self.key(row))
    }

    #[inline(never)]
    fn converted_key(&self, row: usize) -> i64 {
        let mut key = [with_stored!(self, |keys, rank| rank(keys[row]))];
        self.finish_floats(&mut key);
        key[0]
    }

    #[inline]
    pub fn read<'b, const N: usize>(
        &'b self,
        rows: Range<usize>,
        room: &'b mut Room<i64, N>,
    ) -> &'b [i64] {
        if let Some(keys) = self.as_plain() {
            return &keys[rows];
        }
        let keys = room.zeroed(rows.len());
        convert(self, rows.start, keys);
        keys
    }

    /// Calls `visit` with the keys of `rows`, up to a chunk at a time, and with the row of the first.
    pub fn for_each_chunk(&self, rows: Range<usize>, visit: &mut dyn FnMut(usize, &[i64])) {
        let room = &mut Converted::new();
        for start in rows.clone().step_by(CHUNK) {
            visit(start, self.read(start..rows.end.min(start + CHUNK), room));
        }
    }

    /// Replaces each of `rows` by its key. The loads do not wait for each other, so their cache misses overlap.
    pub fn gather(&self, rows: &mut [i64]) {
        if let Some(keys) = self.as_plain() {
            return rows.iter_mut().for_each(|row| *row = keys[*row as usize]);
        }
        with_stored!(self, |keys, rank| rows
            .iter_mut()
            .for_each(|row| *row = rank(keys[*row as usize])));
        self.finish_floats(rows);
    }

    /// Turns the ranks of stored keys into the keys that are read. For integers they are the same.
    #[inline(always)]
    fn finish_floats(&self, ranks: &mut [i64]) {
        let order = self.order;
        if let Some(rule) = self.nans {
            ranks.iter_mut().for_each(|rank| *rank = rule.tied(*rank));
        }
        match self.stored {
            _ if !order.is_float() => {}
            Stored::Of32(_) => {
                ranks.iter_mut().for_each(|rank| *rank = order.key(as_double(*rank)))
            }
            _ => ranks.iter_mut().for_each(|rank| *rank = order.key(*rank)),
        }
    }

    /// The range of the first `len` rows, which is at least one.
    pub fn survey(&self, target: Target, worker: &mut Worker, len: usize) -> Survey<i64> {
        let engine = &self.engine(target);
        if let Some(keys) = self.as_plain() {
            return scan::survey(engine, worker, keys);
        }
        let of_part = |rows: Range<usize>| {
            let mut range = engine.survey(&[self.key(rows.start)]);
            self.for_each_chunk(rows, &mut |_, keys| range = range.join(engine.survey(keys)));
            range
        };
        worker.reduce_range::<i64, _>(0..len, &of_part, Survey::join)
    }

    /// How many of `rows` ascend from the first.
    pub fn run_len(&self, target: Target, worker: &mut Worker, rows: Range<usize>) -> usize {
        let engine = &self.engine(target);
        if let Some(keys) = self.as_plain() {
            return scan::run_len(engine, worker, &keys[rows]);
        }
        let room = &mut Converted::new();
        let mut run = 1;
        // Most runs are short, so the reads grow with the run. Each begins with the last key of the one before.
        while run < rows.len() {
            let first = rows.start + run - 1;
            let keys = self.read(first..rows.end.min(first + (4 * run).clamp(BLOCK, CHUNK)), room);
            let more = engine.run_len(keys);
            run += more - 1;
            if more < keys.len() {
                break;
            }
        }
        run
    }

    /// For up to a block of rows, those that are ranked below `bounds`, and those above.
    #[inline]
    pub fn outside(&self, target: Target, rows: Range<usize>, bounds: Bounds<i64>) -> [u64; 2] {
        let room = &mut Converted::new();
        let keys = self.read(rows, room);
        if let Some(block) = keys.first_chunk() {
            return i64::find_outside(target, block, self.order, bounds);
        }
        let mut block = [0; BLOCK];
        block[..keys.len()].copy_from_slice(keys);
        i64::find_outside(target, &block, self.order, bounds)
            .map(|rows| rows & first_bits(keys.len()))
    }

    /// Compares up to a block of rows with the next ones.
    pub fn neighbours(&self, rows: Range<usize>) -> Neighbours {
        compare_neighbours(self.read(rows.start..rows.end + 1, &mut Converted::new()), self.order)
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn convert(numbers: &Numbers, start: usize, keys: &mut [i64]) {
    with_stored!(numbers, |stored, rank| {
        keys.iter_mut().zip(&stored[start..]).for_each(|(key, &stored)| *key = rank(stored))
    });
    numbers.finish_floats(keys);
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn compare_neighbours(keys: &[i64], order: Order<i64>) -> Neighbours {
    let pairs = || keys.iter().zip(&keys[1..]);
    Neighbours {
        descends: bits_where(pairs().map(|(&key, &next)| order.rank(next) < order.rank(key))),
        ties: bits_where(pairs().map(|(key, next)| key == next)),
    }
}

/// The rank of the `f64` that is a constant multiple of the `f32` with this rank. Only bits are moved, so no NaN is
/// quieted and no subnormal flushed.
#[inline(always)]
fn as_double(rank: i64) -> i64 {
    /// Lifts the exponent well clear of the subnormal range, where arithmetic is slow.
    const BIAS: i64 = 896 << (f64::MANTISSA_DIGITS - 1);
    let wide = rank << (f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS);
    if rank < 0 { wide - BIAS } else { wide + BIAS }
}
