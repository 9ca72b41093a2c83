//! A column of numbers of any type. Each row has a 64-bit *rank*, a signed integer that sorts as its key should, and
//! rows that tie have equal ranks. Loops over many rows run in the keys' own width.

use super::bits::{BLOCK, Neighbours, bits_where, first_bits, for_each_bit, for_each_row};
use crate::base::nans::NanRule;
use crate::kernels::{Bounds, Dispatch, Lane, Order, Room, Target};
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use multiversion::multiversion;
use std::ops::Range;

#[derive(Clone, Copy)]
pub enum Stored<'a> {
    Of8(&'a [i8]),
    Of16(&'a [i16]),
    Of32(&'a [i32]),
    Of64(&'a [i64]),
    Of128(&'a [i128], Half),
}

/// Which 64 bits of the rank of a 128-bit key are read.
#[derive(Clone, Copy)]
pub struct Half {
    pub order: Order<i128>,
    /// For the low half, what is subtracted from it.
    low_origin: Option<i64>,
}

impl Half {
    /// The low half that goes with this high one, and whether that is enough by itself. It is if all keys lie near the
    /// first, as most decimals do. Of each block, only the `valid` rows count.
    pub fn low(self, keys: &[i128], valid: impl Fn(Range<usize>) -> u64) -> (Self, bool) {
        let blocks = (0..).step_by(BLOCK).zip(keys.chunks(BLOCK));
        let mut blocks = blocks
            .map(|(start, keys)| (keys, valid(start..start + keys.len())))
            .filter(|&(_, valid)| valid != 0)
            .peekable();
        let first = blocks
            .peek()
            .map_or(0, |&(keys, valid)| self.order.rank(keys[valid.trailing_zeros() as usize]));
        let least = Bounds::near(first).lo;
        let far_bits = |&key: &i128| (self.order.rank(key).wrapping_sub(least) >> i64::BITS) as i64;
        let are_near = blocks.all(|(keys, valid)| {
            // Hashes fail at their last valid row already.
            if far_bits(&keys[valid.ilog2() as usize]) != 0 {
                return false;
            }
            let mut bits = 0;
            match valid == first_bits(keys.len()) {
                true => keys.iter().for_each(|key| bits |= far_bits(key)),
                false => for_each_bit(valid, |at| bits |= far_bits(&keys[at])),
            }
            bits == 0
        });
        let origin = if are_near { least as i64 ^ i64::MIN } else { i64::MIN };
        (Self { low_origin: Some(origin), ..self }, are_near)
    }

    #[inline(always)]
    fn of(self, key: i128) -> i64 {
        let rank = self.order.rank(key);
        self.low_origin
            .map_or((rank >> i64::BITS) as i64, |origin| (rank as i64).wrapping_sub(origin))
    }
}

#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    pub stored: Stored<'a>,
    /// These two are for a key of up to 64 bits, whose sign has been extended.
    pub order: Order<i64>,
    pub nans: Option<NanRule<i64>>,
}

/// Evaluates `$body` with the `$keys` as they are stored, and their `$order`. That leaves out any rule for NaNs.
macro_rules! with_keys {
    ($numbers:expr, |$keys:ident, $order:ident| $body:expr) => {{
        use $crate::argsort::columns::numbers::Stored;
        match ($numbers.stored, $numbers.order) {
            (Stored::Of8($keys), order) => with_keys!($order = order.resized::<i8>(); $body),
            (Stored::Of16($keys), order) => with_keys!($order = order.resized::<i16>(); $body),
            (Stored::Of32($keys), order) => with_keys!($order = order.resized::<i32>(); $body),
            (Stored::Of64($keys), order) => with_keys!($order = order; $body),
            (Stored::Of128($keys, half), _) => with_keys!($order = half.order; $body),
        }
    }};
    ($name:ident = $value:expr; $body:expr) => {{
        let $name = $value;
        $body
    }};
}
pub(crate) use with_keys;

/// Evaluates `$body` with the stored `$keys`, and a function that gives the `$rank` of one, in no more bits than it needs.
macro_rules! with_ranks {
    ($numbers:expr, |$keys:ident, $rank:ident| $body:expr) => {
        match $numbers.stored {
            Stored::Of8($keys) => with_keys!($rank = in_order::<i8>($numbers.order); $body),
            Stored::Of16($keys) => with_ranks!(@ i16, $numbers, $rank, $body),
            Stored::Of32($keys) => with_ranks!(@ i32, $numbers, $rank, $body),
            Stored::Of64($keys) => with_ranks!(@ i64, $numbers, $rank, $body),
            Stored::Of128($keys, half) => with_keys!($rank = move |key| half.of(key); $body),
        }
    };
    (@ $lane:ty, $numbers:expr, $rank:ident, $body:expr) => {
        match $numbers.nans.map(NanRule::resized::<$lane>) {
            None => with_keys!($rank = in_order::<$lane>($numbers.order); $body),
            Some(rule) => with_keys!($rank = move |key| rule.rank(key); $body),
        }
    };
}

#[inline(always)]
fn in_order<L: Lane>(order: Order<i64>) -> impl Fn(L) -> L + Copy {
    let order = order.resized::<L>();
    move |key| order.rank(key)
}

impl<'a> Numbers<'a> {
    /// 128-bit keys have to be cut into halves, as a table does, before their ranks are read.
    #[inline]
    pub fn new<L: Lane>(keys: &'a [L], order: Order<L>, nans: Option<NanRule<L>>) -> Self {
        let stored = match L::BITS {
            8 => Stored::Of8(cast_slice(keys)),
            16 => Stored::Of16(cast_slice(keys)),
            32 => Stored::Of32(cast_slice(keys)),
            64 => Stored::Of64(cast_slice(keys)),
            _ => Stored::Of128(cast_slice(keys), Half { order: order.resized(), low_origin: None }),
        };
        Self { stored, order: order.resized(), nans: nans.map(NanRule::resized) }
    }

    /// The same column with only the `count` rows of a set. They are copied in their own width.
    pub fn select<'b, const N: usize>(
        &self,
        rows: &[u64],
        count: usize,
        room: &'b mut Room<i128, N>,
    ) -> Option<Numbers<'b>> {
        with_keys!(self, |keys, order| {
            let room =
                room.try_zeroed((count * size_of_val(&keys[0])).div_ceil(size_of::<i128>()))?;
            let copies = &mut cast_slice_mut(room)[..count];
            copy_rows(keys, rows, copies);
            Some(Numbers { nans: self.nans, ..Numbers::new(copies, order, None) })
        })
    }

    #[inline]
    pub fn rank(&self, row: usize) -> i64 {
        match (self.stored, &self.nans) {
            (Stored::Of64(keys), None) => self.order.rank(keys[row]),
            _ => self.rank_of_any(row),
        }
    }

    #[inline(never)]
    fn rank_of_any(&self, row: usize) -> i64 {
        with_ranks!(self, |keys, rank| rank(keys[row]).resize())
    }

    /// Whether the `N` rows from each of the `starts` never fall, and whether they never rise. It takes no branch.
    pub fn rise_and_fall<const N: usize>(&self, starts: [usize; 2]) -> [[bool; 2]; 2] {
        let mut trends = [[true; 2]; 2];
        with_ranks!(self, |keys, rank| {
            for ([rises, falls], start) in trends.iter_mut().zip(starts) {
                for pair in keys[start..][..N].windows(2) {
                    *rises &= rank(pair[0]) <= rank(pair[1]);
                    *falls &= rank(pair[0]) >= rank(pair[1]);
                }
            }
        });
        trends
    }

    /// Fills `ranks` with those of the rows from `start`.
    pub fn read(&self, start: usize, ranks: &mut [i64]) {
        with_ranks!(self, |keys, rank| write_ranks(&keys[start..], rank, ranks));
    }

    /// Replaces each of `rows` by its rank. The loads do not wait for each other, so their cache misses overlap.
    pub fn gather(&self, rows: &mut [i64]) {
        with_ranks!(self, |keys, rank| {
            rows.iter_mut().for_each(|row| *row = rank(keys[*row as usize]).resize());
        });
    }

    /// Passes over whole blocks from `start` that have no rank up to `most`, which some row has. Returns the next row.
    pub fn skip_above(&self, start: usize, most: i64) -> usize {
        start + with_ranks!(self, |keys, rank| count_above(&keys[start..], rank, most))
    }

    /// For up to a block of rows, those that are ranked below `bounds`, and those above.
    #[inline]
    pub fn outside(&self, target: Target, rows: Range<usize>, bounds: Bounds<i64>) -> [u64; 2] {
        match (self.stored, &self.nans) {
            (Stored::Of64(keys), None) => outside(target, &keys[rows], self.order, bounds),
            (Stored::Of32(keys), None) => {
                let [lo, hi] = [bounds.lo, bounds.hi]
                    .map(|rank| rank.clamp(i32::MIN.into(), i32::MAX.into()) as i32);
                outside(target, &keys[rows], self.order.resized(), Bounds { lo, hi })
            }
            _ => {
                let ranks = &mut [0; BLOCK][..rows.len()];
                self.read(rows.start, ranks);
                outside(target, ranks, Order::SIGNED, bounds)
            }
        }
    }

    /// Compares up to a block of rows with the next ones.
    #[inline]
    pub fn neighbours(&self, target: Target, rows: Range<usize>) -> Neighbours {
        let [descends, ascends] = match (self.stored, &self.nans) {
            (Stored::Of64(keys), None) if rows.len() == BLOCK => {
                let block = keys[rows.start..].first_chunk().expect("each row has a next one");
                i64::compare_neighbours(target, block, self.order)
            }
            _ => {
                let ranks = &mut [0; BLOCK + 1];
                self.read(rows.start, &mut ranks[..=rows.len()]);
                i64::compare_neighbours(target, ranks, Order::SIGNED)
            }
        };
        let all = first_bits(rows.len());
        Neighbours { descends: descends & all, ties: !(descends | ascends) & all }
    }
}

/// For up to a block of `keys`, those that are ranked below `bounds`, and those above.
#[inline]
pub fn outside<L: Dispatch>(
    target: Target,
    keys: &[L],
    order: Order<L>,
    bounds: Bounds<L>,
) -> [u64; 2] {
    if const { L::BITS == 8 } {
        // Bytes have no vector kernel, but the compiler makes one of this.
        let ranks = keys.iter().map(|&key| order.rank(key));
        return [
            bits_where(ranks.clone().map(|rank| rank < bounds.lo)),
            bits_where(ranks.map(|rank| rank > bounds.hi)),
        ];
    } else if let Some(block) = keys.first_chunk() {
        return L::find_outside(target, block, order, bounds);
    }
    let mut block = [L::ZERO; BLOCK];
    block[..keys.len()].copy_from_slice(keys);
    L::find_outside(target, &block, order, bounds).map(|rows| rows & first_bits(keys.len()))
}

fn copy_rows<L: Pod>(keys: &[L], rows: &[u64], copies: &mut [L]) {
    let mut copied = 0;
    for_each_row(rows, |row| {
        copies[copied] = keys[row];
        copied += 1;
    });
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn write_ranks<L: Copy, R: Lane, F: Fn(L) -> R>(keys: &[L], rank: F, ranks: &mut [i64]) {
    for (slot, &key) in ranks.iter_mut().zip(keys) {
        *slot = rank(key).resize();
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn count_above<L: Copy, R: Lane, F: Fn(L) -> R>(keys: &[L], rank: F, most: i64) -> usize {
    if most < R::MIN.resize() {
        return keys.len();
    }
    let most: R = most.resize();
    let mut count = 0;
    for block in keys.as_chunks::<BLOCK>().0 {
        let mut reaches = false;
        for &key in block {
            reaches |= rank(key) <= most;
        }
        if reaches {
            break;
        }
        count += BLOCK;
    }
    count
}
