//! Columns with their nulls, and tables of them.

use super::bits::{BLOCK, Neighbours, first_bits};
use super::numbers::{Numbers, Stored, with_keys};
use super::strings::Strings;
use super::validity::{Nulls, Validity};
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Bounds, Room, Target};
use crate::passes::scan;
use std::cmp::Ordering;
use std::ops::Range;

/// Few tables have more columns, with two for one of 128-bit keys.
pub type ColumnRoom<'a> = Room<Column<'a>, 8>;

#[derive(Clone, Copy)]
pub enum Keys<'a> {
    Numbers(Numbers<'a>),
    Strings(Strings<'a>),
}

#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub keys: Keys<'a>,
    pub validity: Option<Validity<'a>>,
}

impl<'a> From<Numbers<'a>> for Column<'a> {
    #[inline]
    fn from(numbers: Numbers<'a>) -> Self {
        Self { keys: Keys::Numbers(numbers), validity: None }
    }
}

impl Column<'_> {
    #[inline(always)]
    pub fn is_valid(&self, row: usize) -> bool {
        self.validity.is_none_or(|validity| validity.is_valid(row))
    }

    /// Those of up to a block of `rows` that are not null.
    #[inline(always)]
    pub fn valid_bits(&self, rows: Range<usize>) -> u64 {
        self.validity.map_or(first_bits(rows.len()), |validity| validity.word(rows.start, rows.end))
    }

    #[inline(always)]
    pub fn has_nulls_first(&self) -> bool {
        self.validity.is_some_and(|validity| validity.nulls == Nulls::First)
    }

    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        match (self.is_valid(a), self.is_valid(b), &self.keys) {
            (true, true, Keys::Numbers(numbers)) => numbers.rank(a).cmp(&numbers.rank(b)),
            (true, true, Keys::Strings(strings)) => strings.compare_rows(a, b),
            (a, b, _) if self.has_nulls_first() => a.cmp(&b),
            (a, b, _) => b.cmp(&a),
        }
    }

    /// Whether its keys have 128 bits.
    #[inline]
    pub fn has_halves(&self) -> bool {
        matches!(self.keys, Keys::Numbers(Numbers { stored: Stored::Of128(..), .. }))
    }

    /// Of up to a block of `rows`, those that come before the row `bar`, and those that come after it. Only the bits of the
    /// `wanted` ones mean anything.
    #[inline]
    fn outside(&self, target: Target, rows: Range<usize>, wanted: u64, bar: usize) -> [u64; 2] {
        let valid = self.valid_bits(rows.clone());
        let nulls = !valid & first_bits(rows.len());
        let [before, after] = match &self.keys {
            _ if !self.is_valid(bar) && self.has_nulls_first() => return [0, valid],
            _ if !self.is_valid(bar) => return [valid, 0],
            _ if valid & wanted == 0 => [0, 0],
            Keys::Numbers(numbers) => {
                let rank = numbers.rank(bar);
                numbers
                    .outside(target, rows, Bounds { lo: rank, hi: rank })
                    .map(|side| side & valid)
            }
            Keys::Strings(strings) => strings.outside(rows.start, valid & wanted, bar),
        };
        if self.has_nulls_first() { [before | nulls, after] } else { [before, after | nulls] }
    }

    /// Compares the `wanted` ones of up to a block of `rows` with the next ones.
    #[inline]
    pub fn neighbours(&self, target: Target, rows: Range<usize>, wanted: u64) -> Neighbours {
        let this = self.valid_bits(rows.clone());
        let next = self.valid_bits(rows.start + 1..rows.end + 1);
        let compared = wanted & this & next;
        let found = match &self.keys {
            _ if compared == 0 => Neighbours::default(),
            Keys::Numbers(numbers) => numbers.neighbours(target, rows),
            Keys::Strings(strings) => strings.neighbours(rows.start, compared),
        };
        let misplaced_nulls = if self.has_nulls_first() { this & !next } else { !this & next };
        Neighbours {
            descends: found.descends & compared | misplaced_nulls & wanted,
            ties: found.ties & compared | !this & !next & wanted,
        }
    }
}

/// The first column matters most.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    pub columns: &'a [Column<'a>],
    /// If the table was made of one column, that one, and not its halves.
    pub only: Option<&'a Column<'a>>,
    pub len: usize,
    pub target: Target,
}

impl<'a> Table<'a> {
    /// Cuts columns of 128-bit keys into their halves, which then lie in `room`.
    #[inline]
    pub fn new<'k: 'a>(
        columns: &'a [Column<'k>],
        len: usize,
        target: Target,
        room: &'a mut ColumnRoom<'k>,
    ) -> Self {
        let only = columns.first().filter(|_| columns.len() == 1);
        if !columns.iter().any(Column::has_halves) {
            return Self { columns, only, len, target };
        }
        Self { columns: with_halves(columns, room), only, len, target }
    }

    pub fn first_columns(&self, count: usize) -> Self {
        Self { columns: &self.columns[..count], only: None, ..*self }
    }

    /// The only column, if it has numbers and no nulls.
    #[inline]
    pub fn as_numbers(&self) -> Option<&'a Numbers<'a>> {
        match self.only? {
            Column { keys: Keys::Numbers(numbers), validity: None } => Some(numbers),
            _ => None,
        }
    }

    /// The rows of each block.
    pub fn blocks(&self) -> impl ExactSizeIterator<Item = Range<usize>> + use<> {
        let len = self.len;
        (0..len).step_by(BLOCK).map(move |start| start..len.min(start + BLOCK))
    }

    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        let mut orders = self.columns.iter().map(|column| column.compare(a, b));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// Of up to a block of `rows`, those that come before the row `bar`, and those that tie with it. A later column is read only if
    /// some rows tie.
    pub fn reaching(&self, rows: Range<usize>, bar: usize) -> [u64; 2] {
        let mut ahead = 0;
        let mut ties = first_bits(rows.len());
        for column in self.columns {
            if ties != 0 {
                let [before, after] = column.outside(self.target, rows.clone(), ties, bar);
                ahead |= before & ties;
                ties &= !(before | after);
            }
        }
        [ahead, ties]
    }

    /// Compares the block of rows from `start` with the next ones. The last row of all has no bit. A later column is
    /// read only if some rows tie.
    pub fn neighbours(&self, start: usize) -> Neighbours {
        let rows = start..(start + BLOCK).min(self.len - 1);
        let mut found = Neighbours { descends: 0, ties: first_bits(rows.len()) };
        for column in self.columns {
            if found.ties != 0 {
                let Neighbours { descends, ties } =
                    column.neighbours(self.target, rows.clone(), found.ties);
                found = Neighbours { descends: found.descends | descends, ties };
            }
        }
        found
    }

    /// The end of the run that ascends from `start`.
    pub fn run_end(&self, worker: &mut Worker, mut start: usize) -> usize {
        if let Some(numbers) = self.as_numbers() {
            let end = with_keys!(numbers, |keys, order| {
                start + scan::run_len(&Engine::new(self.target, order), worker, &keys[start..])
            });
            if numbers.nans.is_none() {
                return end;
            }
            // That was in the total order. If its ends still ascend, it has no NaN at the wrong one; but it may go on.
            if numbers.rank(start) < numbers.rank(end - 1) {
                start = end - 1;
            }
        }
        let descent = |block| match self.neighbours(block).descends {
            0 => None,
            descends => Some(block + descends.trailing_zeros() as usize + 1),
        };
        (start..self.len).step_by(BLOCK).find_map(descent).unwrap_or(self.len)
    }
}

fn with_halves<'a, 'k>(columns: &[Column<'k>], room: &'a mut ColumnRoom<'k>) -> &'a [Column<'k>] {
    let most = 2 * columns.len();
    let slots = room.collect(most, (0..most).map(|at| columns[at / 2]));
    let mut count = 0;
    for column in columns {
        slots[count] = *column;
        if let Keys::Numbers(Numbers { stored: Stored::Of128(keys, high), .. }) = column.keys {
            let (low, is_enough) = high.low(keys, |rows| column.valid_bits(rows));
            count += usize::from(!is_enough);
            slots[count] = *column;
            if let Keys::Numbers(numbers) = &mut slots[count].keys {
                numbers.stored = Stored::Of128(keys, low);
            }
        }
        count += 1;
    }
    &slots[..count]
}
