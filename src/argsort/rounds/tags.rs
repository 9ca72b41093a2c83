//! Tags of either width.

use crate::argsort::columns::bits::{BLOCK, bits_where};
use crate::argsort::columns::validity::Validity;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Order, Target, bit_width};
use crate::sort::width::Width;
use bytemuck::{Pod, cast_slice_mut};
use std::hint::select_unpredictable;
use std::ops::{BitAnd, BitOr, BitXor, Shl};

/// 32-bit tags sort two to three times as fast as 64-bit ones.
pub trait Tag:
    Pod
    + Ord
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Into<u64>
    + Send
    + Sync
{
    type Lane: Width;

    /// The low bits of `bits`.
    fn of(bits: u64) -> Self;

    fn sort(target: Target, worker: &mut Worker, tags: &mut [Self]) {
        Self::Lane::sort_with(&Engine::new(target, Order::UNSIGNED), worker, cast_slice_mut(tags));
    }
}

impl Tag for u32 {
    type Lane = i32;

    #[inline(always)]
    fn of(bits: u64) -> Self {
        bits as u32
    }
}

impl Tag for u64 {
    type Lane = i64;

    #[inline(always)]
    fn of(bits: u64) -> Self {
        bits
    }
}

/// The low bits of a tag, which hold its row.
#[derive(Clone, Copy)]
pub struct RowField {
    pub bits: u32,
}

impl RowField {
    /// For the rows of a table of `len`.
    pub fn among(len: usize) -> Self {
        Self { bits: bit_width(len.saturating_sub(1) as u128) }
    }

    #[inline(always)]
    pub fn mask(self) -> u64 {
        (1 << self.bits) - 1
    }

    #[inline(always)]
    pub fn row<T: Tag>(self, tag: T) -> usize {
        (tag.into() & self.mask()) as usize
    }

    #[inline(always)]
    pub fn ties<T: Tag>(self, a: T, b: T) -> bool {
        a ^ b <= T::of(self.mask())
    }

    /// Leaves only the row in each tag.
    #[inline(always)]
    pub fn strip<T: Tag>(self, tags: &mut [T]) {
        tags.iter_mut().for_each(|tag| *tag = *tag & T::of(self.mask()));
    }

    /// Puts a digit of `bits` bits in a tag, between its earlier ones and its row.
    #[inline(always)]
    pub fn append(self, tag: u64, digit: u64, bits: u32) -> u64 {
        (tag & !self.mask()) << bits | digit << self.bits | tag & self.mask()
    }

    /// A bit for each tag of the block at `start` that ties with the next one.
    #[inline(always)]
    pub fn tie_bits<T: Tag>(self, tags: &[T], start: usize) -> u64 {
        let Some(last) = tags.len().checked_sub(BLOCK + 1) else {
            return self.ties_in(&tags[start..]);
        };
        // The last block overlaps the one before it, as a whole one takes less time than a part.
        let overlap = start.saturating_sub(last);
        self.ties_in(&tags[start - overlap..][..BLOCK + 1]).unbounded_shr(overlap as u32)
    }

    #[inline(always)]
    fn ties_in<T: Tag>(self, block: &[T]) -> u64 {
        let ties = block.iter().zip(&block[1..]).map(|(&tag, &next)| self.ties(tag, next));
        // Most blocks have none, and that is much quicker to find out than where they are.
        if ties.clone().map(u32::from).sum::<u32>() > 0 { bits_where(ties) } else { 0 }
    }
}

/// Which row of a column is read for each tag.
#[derive(Clone, Copy)]
pub struct ReadRows<'a> {
    pub field: RowField,
    /// The column's nulls, and a valid row that is read in their place. So they tie, and widen no range.
    pub nulls: Option<(Validity<'a>, usize)>,
}

impl ReadRows<'_> {
    #[inline(always)]
    pub fn of(&self, tag: u64) -> usize {
        let row = self.field.row(tag);
        self.nulls.map_or(row, |(validity, valid)| {
            select_unpredictable(validity.is_valid(row), row, valid)
        })
    }
}
