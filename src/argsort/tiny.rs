//! Ordering a few rows by comparing each with every other: no branch, and no memory but the result.

use super::column::Column;
use super::validity::first_bits;
use crate::kernels::Dispatch;
use multiversion::multiversion;

/// A bit for each row has to fit a word, and the work grows with the square.
pub const TINY_ROWS: usize = u32::BITS as usize;
/// Rows that are compared with another one together.
const GROUP: usize = 4;

/// How the rows compare in the columns so far. Each list has a word for each row, and that has a bit
/// for each other row.
pub struct Standings {
    len: usize,
    before: [u32; TINY_ROWS],
    tied: [u32; TINY_ROWS],
}

impl Standings {
    #[inline]
    pub fn new(len: usize) -> Self {
        Self { len, before: [0; TINY_ROWS], tied: [first_bits(len) as u32; TINY_ROWS] }
    }

    /// Orders the rows that still tie by one more column.
    pub fn add<L: Dispatch>(&mut self, column: &Column<L>) {
        add_column(self, column);
    }

    pub fn has_ties(&self) -> bool {
        self.tied[..self.len].iter().any(|tied| !tied.is_power_of_two())
    }

    /// The first `limit` rows, with those that tie in their own order.
    #[inline]
    pub fn first_rows(&self, limit: usize) -> Vec<u32> {
        let mut rows = [0; TINY_ROWS];
        place_rows(self, &mut rows);
        rows[..limit.min(self.len)].to_vec()
    }
}

#[multiversion(targets("x86_64+avx2+bmi2+popcnt"))]
fn place_rows(standings: &Standings, rows: &mut [u32; TINY_ROWS]) {
    for (row, (before, tied)) in
        (0..standings.len as u32).zip(standings.before.iter().zip(&standings.tied))
    {
        rows[(before | tied & ((1 << row) - 1)).count_ones() as usize % TINY_ROWS] = row;
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn add_column<L: Dispatch>(standings: &mut Standings, column: &Column<L>) {
    let (len, mut ranks) = (standings.len, [L::ZERO; TINY_ROWS]);
    column.write_ranks(column.keys.iter().copied(), &mut ranks);
    let valid = column.valid_bits(0, len) as u32;
    let (before_valid, before_null) =
        if column.has_nulls_first() { (!valid, 0) } else { (0, valid) };
    for (index, group) in ranks.as_chunks::<GROUP>().0[..len.div_ceil(GROUP)].iter().enumerate() {
        // Words as wide as the commonest keys spare the vectors a change of width.
        let (mut less, mut equal) = ([0u64; GROUP], [0u64; GROUP]);
        for &other in ranks[..len].iter().rev() {
            for at in 0..GROUP {
                less[at] = 2 * less[at] + u64::from(other < group[at]);
                equal[at] = 2 * equal[at] + u64::from(other == group[at]);
            }
        }
        for at in 0..GROUP {
            let row = index * GROUP + at;
            let (less, equal) = match valid >> row & 1 == 1 {
                true => (less[at] as u32 & valid | before_valid, equal[at] as u32 & valid),
                false => (before_null, !valid),
            };
            standings.before[row] |= standings.tied[row] & less;
            standings.tied[row] &= equal;
        }
    }
}
