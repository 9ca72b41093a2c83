//! One column of keys with its options, and the ways to read it.

use super::digits::{Contents, Digit, Numbers, RowField};
use super::settle::settle;
use super::unread::{Digits, Source};
use super::validity::{BLOCK, Nulls, Validity, bits_where, equal_bits, first_bits};
use crate::base::engine::Engine;
use crate::base::nans::NanRule;
use crate::kernels::{Bounds, Dispatch, Lane, Survey};
use multiversion::multiversion;

#[derive(Clone, Copy)]
pub struct Column<'a, L: Dispatch> {
    pub engine: Engine<L>,
    pub keys: &'a [L],
    pub nans: Option<NanRule<L>>,
    pub validity: Option<Validity<'a>>,
}

/// How each row of a block compares with the row after it, a bit for each.
#[derive(Clone, Copy)]
pub struct Neighbours {
    pub descends: u64,
    pub ties: u64,
}

impl Neighbours {
    #[inline(always)]
    fn of<L: Lane>(ranks: &[L]) -> Self {
        let pairs = || ranks.iter().zip(&ranks[1..]);
        Self {
            descends: bits_where(pairs().map(|(rank, next)| next < rank)),
            ties: bits_where(pairs().map(|(rank, next)| next == rank)),
        }
    }
}

impl<'a, L: Dispatch> Column<'a, L> {
    /// In the total order of `engine`, and without nulls.
    pub fn plain(engine: Engine<L>, keys: &'a [L]) -> Self {
        Self { engine, keys, nans: None, validity: None }
    }

    /// A rank in which keys that tie are equal.
    #[inline(always)]
    pub fn rank(&self, key: L) -> L {
        self.nans.map_or(self.engine.order.rank(key), |rule| rule.rank(key))
    }

    /// [`rank`](Self::rank) for many keys, in loops that vectorize.
    #[inline(always)]
    pub fn write_ranks(&self, keys: impl Iterator<Item = L>, ranks: &mut [L]) {
        let (order, pairs) = (self.engine.order, ranks.iter_mut().zip(keys));
        match self.nans {
            Some(rule) => pairs.for_each(|(rank, key)| *rank = rule.rank(key)),
            None => pairs.for_each(|(rank, key)| *rank = order.rank(key)),
        }
    }

    /// A bit for each row from `start`, and before `end`, that is not null.
    #[inline(always)]
    pub fn valid_bits(&self, start: usize, end: usize) -> u64 {
        self.validity.map_or(first_bits(end - start), |validity| validity.word(start, end))
    }

    #[inline(always)]
    pub fn has_nulls_first(&self) -> bool {
        self.validity.is_some_and(|validity| validity.nulls == Nulls::First)
    }

    /// Returns the valid bits of up to a block of tags, and if there are any, writes each one's rank.
    #[inline(always)]
    fn read(&self, rows: RowField, tags: &[u64], ranks: &mut [L]) -> u64 {
        let each_row = tags.iter().map(|&tag| (tag & rows.mask()) as usize);
        let valid = match (rows.first, self.validity) {
            (Some(first), _) => self.valid_bits(first, first + tags.len()),
            (None, None) => first_bits(tags.len()),
            (None, Some(validity)) => {
                bits_where(each_row.clone().map(|row| validity.is_valid(row)))
            }
        };
        match rows.first {
            _ if valid == 0 => {}
            Some(first) => {
                self.write_ranks(self.keys[first..][..tags.len()].iter().copied(), ranks)
            }
            // The loads do not wait for each other, so their cache misses overlap.
            None => self.write_ranks(each_row.map(|row| self.keys[row]), ranks),
        }
        valid
    }

    /// Whether the first row, the last and two between them are in the reverse order.
    pub fn seems_reversed(&self) -> bool {
        let last = self.keys.len() - 1;
        let [a, b, c, d] = [0, last / 3, last - last / 3, last].map(|row| {
            let is_valid = self.validity.is_none_or(|validity| validity.is_valid(row));
            (is_valid == self.has_nulls_first(), is_valid.then(|| self.rank(self.keys[row])))
        });
        (a > d) & (a >= b) & (b >= c) & (c >= d)
    }

    /// Compares the rows from `start` with the next ones. The last row of all has no bit.
    pub fn neighbours(&self, start: usize) -> Neighbours {
        compare_neighbours(self, start)
    }

    /// A bit for each row of the block at `start` that ties with `row`.
    pub fn ties_with(&self, row: usize, start: usize) -> u64 {
        find_ties(self, row, start)
    }
}

impl<L: Dispatch> Digits for Column<'_, L> {
    fn columns(&self) -> usize {
        1
    }

    fn source(&self, _: usize) -> Source<'_> {
        Source::Numbers(self)
    }
}

impl<L: Dispatch> Numbers for Column<'_, L> {
    fn contents(&self, rows: RowField, tags: &[u64]) -> Contents {
        let (range, has_nulls) = match (rows.first, self.nans, self.validity) {
            (Some(first), None, None) => {
                (Some(self.engine.survey(&self.keys[first..][..tags.len()])), false)
            }
            _ => survey_rows(self, rows, tags),
        };
        let widen = |Survey { bounds, varying }: Survey<L>| Survey {
            bounds: Bounds { lo: bounds.lo.resize(), hi: bounds.hi.resize() },
            varying: varying.resize(),
        };
        Contents { range: range.map(widen), has_nulls }
    }

    fn append(&self, digit: Digit, rows: RowField, tags: &mut [u64]) {
        append_digit(self, digit, rows, tags);
    }

    fn settle(&self, rows: RowField, tags: &mut [u64]) -> bool {
        let (keys, order) = (self.keys, self.engine.order);
        self.nans.is_none()
            && self.validity.is_none()
            && settle(tags, rows, move |tag| order.rank(keys[rows.row_in(tag) as usize]))
    }
}

/// The range of the rows that are not null, and whether there are others.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn survey_rows<L: Dispatch>(
    column: &Column<L>,
    rows: RowField,
    tags: &[u64],
) -> (Option<Survey<L>>, bool) {
    let (mut ranks, mut range, mut has_nulls) = ([L::ZERO; BLOCK], None::<Survey<L>>, false);
    for (index, block) in tags.chunks(BLOCK).enumerate() {
        let ranks = &mut ranks[..block.len()];
        let valid = column.read(rows.from(index * BLOCK), block, ranks);
        let nulls = !valid & first_bits(block.len());
        has_nulls |= nulls != 0;
        // What lies under a null may be anything, so a real rank takes its place.
        if let Some(&real) = ranks.get(valid.trailing_zeros() as usize) {
            if nulls != 0 {
                (0..).zip(ranks.iter_mut()).for_each(|(at, rank): (u64, _)| {
                    *rank = if nulls >> at & 1 == 1 { real } else { *rank }
                });
            }
            let of_block = Survey::of_ranks(real, ranks.iter().copied());
            range = Some(range.map_or(of_block, |range| range.join(of_block)));
        }
    }
    (range, has_nulls)
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn append_digit<L: Dispatch>(column: &Column<L>, digit: Digit, rows: RowField, tags: &mut [u64]) {
    let (lo, mask) = (digit.lo.resize::<L>(), (1 << digit.bits) - 1);
    // A digit of no bits may start past the key's last one.
    let (shift, width) = (digit.shift.min(L::BITS - 1), digit.bits + u32::from(digit.has_null_bit));
    let null_bit = u64::from(digit.has_null_bit) << digit.bits;
    let (if_valid, if_null) = if column.has_nulls_first() { (null_bit, 0) } else { (0, null_bit) };
    let mut ranks = [L::ZERO; BLOCK];
    for (index, block) in tags.chunks_mut(BLOCK).enumerate() {
        let (rows, ranks) = (rows.from(index * BLOCK), &mut ranks[..block.len()]);
        let valid = column.read(rows, block, ranks);
        let (first, own_row) = rows.first.map_or((0, rows.mask()), |first| (first as u64, 0));
        for (at, (tag, rank)) in (0..).zip(block.iter_mut().zip(ranks)) {
            let value = rank.steps_above(lo, shift) & mask | if_valid;
            let value = if valid >> at & 1 == 1 { value } else { if_null };
            let row = *tag & own_row | (first + at) & (rows.mask() ^ own_row);
            *tag = (*tag & !rows.mask()) << width | value << rows.bits | row;
        }
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn compare_neighbours<L: Dispatch>(column: &Column<L>, start: usize) -> Neighbours {
    let len = column.keys.len();
    let (mut ranks, pairs) = ([L::ZERO; BLOCK + 1], BLOCK.min(len - 1 - start));
    let (this, next) = (column.valid_bits(start, len - 1), column.valid_bits(start + 1, len));
    let (mut descends, mut ties) = (0u64, 0u64);
    if this & next != 0 {
        column.write_ranks(column.keys[start..=start + pairs].iter().copied(), &mut ranks);
        Neighbours { descends, ties } = Neighbours::of(&ranks[..=pairs]);
    }
    let null_out_of_place = if column.has_nulls_first() { this & !next } else { !this & next };
    Neighbours {
        descends: descends & this & next | null_out_of_place,
        ties: (ties & this & next | !this & !next) & first_bits(pairs),
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn find_ties<L: Dispatch>(column: &Column<L>, row: usize, start: usize) -> u64 {
    let end = column.keys.len().min(start + BLOCK);
    let valid = column.valid_bits(start, end);
    if column.valid_bits(row, row + 1) == 0 {
        return !valid & first_bits(end - start);
    }
    let ranks = &mut [L::ZERO; BLOCK][..end - start];
    column.write_ranks(column.keys[start..end].iter().copied(), ranks);
    equal_bits(ranks, column.rank(column.keys[row])) & valid
}
