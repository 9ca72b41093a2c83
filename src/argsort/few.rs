//! The rounds of a lexsort for a few rows whose ranks are at hand: in place, in narrow tags, and in plain loops.
//! For so few, the set-up of a vector pass would take longer than the pass.

use super::digits::RowField;
use crate::kernels::{Lane, Order, Target, bit_width};
use crate::sort::width::Width;
use bytemuck::cast_slice_mut;
use std::hint::select_unpredictable;

/// Writes the rows in their order. `ranks` has one column after another, each with a rank for every row.
#[inline]
pub fn write_order<L: Lane>(target: Target, ranks: &[L], rows: &mut [u32]) {
    rows.iter_mut().zip(0..).for_each(|(slot, row)| *slot = row);
    Table { target, len: rows.len(), rows: RowField::among(rows.len()) }.sort(ranks, rows);
}

#[derive(Clone, Copy)]
struct Table {
    target: Target,
    len: usize,
    rows: RowField,
}

impl Table {
    /// Sorts two or more rows, which ascend, by `columns`. Each round reads further bits, which bounds the recursion.
    fn sort<L: Lane>(&self, mut columns: &[L], tags: &mut [u32]) {
        if self.pack(&mut columns, tags) {
            i32::sort_alone(self.target, Order::UNSIGNED, cast_slice_mut(tags));
        }
        let mask = self.rows.mask() as u32;
        let ties = |tag: &u32, next: &u32| tag ^ next <= mask;
        let strip = |tags: &mut [u32]| tags.iter_mut().for_each(|tag| *tag &= mask);
        if columns.is_empty() || !any_pair(tags, ties) {
            return strip(tags);
        }
        // Ties are most often copies of one key, and this finds that out with one branch for all groups.
        let rank = |tag: &u32| columns[(tag & mask) as usize];
        if columns.len() == self.len && !any_pair(tags, |a, b| ties(a, b) & (rank(b) < rank(a))) {
            return strip(tags);
        }
        for group in tags.chunk_by_mut(ties) {
            match group {
                [tag] => *tag &= mask,
                [a, b] => [*a, *b] = self.in_order(columns, [*a & mask, *b & mask]),
                _ => {
                    strip(group);
                    self.sort(columns, group);
                }
            }
        }
    }

    /// Puts as many bits as fit above the rows, and drops the columns that are used up. Returns whether there
    /// were any.
    #[inline(always)]
    fn pack<L: Lane>(&self, columns: &mut &[L], tags: &mut [u32]) -> bool {
        let (mask, mut floor) = (self.rows.mask() as u32, u32::BITS);
        while let Some((column, later)) = columns.split_at_checked(self.len) {
            let rank = |tag: u32| column[(tag & mask) as usize];
            let widen = |(lo, hi): (L, L), &tag: &u32| (lo.min(rank(tag)), hi.max(rank(tag)));
            let (lo, hi) = tags.iter().fold((L::MAX, L::MIN), widen);
            let width = bit_width(hi.above(lo));
            let dropped = width.saturating_sub(floor - self.rows.bits);
            if width > dropped {
                floor -= width - dropped;
                for tag in &mut *tags {
                    *tag |= (rank(*tag).steps_above(lo, dropped) as u32) << floor;
                }
            }
            if dropped > 0 {
                break;
            }
            *columns = later;
        }
        floor < u32::BITS
    }

    #[inline(always)]
    fn in_order<L: Lane>(&self, mut columns: &[L], [a, b]: [u32; 2]) -> [u32; 2] {
        while columns.len() > self.len && columns[a as usize] == columns[b as usize] {
            columns = &columns[self.len..];
        }
        select_unpredictable(columns[b as usize] < columns[a as usize], [b, a], [a, b])
    }
}

/// Whether `holds` is true of any tag and the next.
#[inline(always)]
fn any_pair(tags: &[u32], holds: impl Fn(&u32, &u32) -> bool) -> bool {
    tags.iter().zip(&tags[1..]).fold(false, |any, (tag, next)| any | holds(tag, next))
}
