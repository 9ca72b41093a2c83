//! The *slots* that blocks are carried between: first the aligned places inside the slices, and then some spare ones.

use super::carry::Hand;
use super::lent::Shared;
use crate::kernels::{Arena, CACHE_LINE, prefetch};
use crate::records::buffers::BLOCK_BYTES_MAX;
use std::ops::Range;
use std::ptr;

/// An address for each of the two slices of some records.
type Addresses = [*mut u8; 2];

pub struct Slots {
    starts: Addresses,
    spare_starts: Addresses,
    /// The bytes of a value in each slice.
    sizes: [usize; 2],
    /// The records in a slot.
    pub block: usize,
    /// How many slots the slices have.
    pub inside: usize,
}

// SAFETY: the slots hold records, which may be sent, and each copy says why no other thread has its slots.
unsafe impl Sync for Slots {}

impl Slots {
    pub fn new(records: &Shared, block: usize, spare: usize, arena: &mut Arena) -> Self {
        let starts = records.slices.each_ref().map(|slice| slice.start);
        let sizes = records.slices.each_ref().map(|slice| slice.size);
        let spare_starts =
            sizes.map(|size| arena.uninit::<u8>(spare * block * size).as_mut_ptr().cast());
        Self { starts, spare_starts, sizes, block, inside: records.len() / block }
    }

    /// The spare slot of that `number`.
    pub fn spare(&self, number: usize) -> u32 {
        (self.inside + number) as u32
    }

    pub fn at(&self, slot: u32) -> Addresses {
        match (slot as usize).checked_sub(self.inside) {
            Some(number) => self.after(self.spare_starts, number * self.block),
            None => self.after(self.starts, slot as usize * self.block),
        }
    }

    fn after(&self, addresses: Addresses, rows: usize) -> Addresses {
        [0, 1].map(|slice| addresses[slice].wrapping_add(rows * self.sizes[slice]))
    }

    /// Copies those `rows` of the records at `from` into the slices, where they start at the row `to`.
    ///
    /// # Safety
    /// Both have so many places, which no other thread uses meanwhile.
    pub unsafe fn copy_in(&self, from: Addresses, rows: Range<usize>, to: usize) {
        // SAFETY: both have those places.
        unsafe { self.copy(self.after(from, rows.start), self.after(self.starts, to), rows.len()) }
    }

    /// # Safety
    /// Both have `len` places, which no other thread uses meanwhile.
    unsafe fn copy(&self, from: Addresses, to: Addresses, len: usize) {
        for slice in (0..2).filter(|&slice| len * self.sizes[slice] > 0) {
            // SAFETY: both have the bytes of `len` values of this slice, and the copy allows for overlap.
            unsafe { ptr::copy(from[slice], to[slice], len * self.sizes[slice]) };
        }
    }

    fn prefetch(&self, slot: u32) {
        for (start, size) in self.at(slot).into_iter().zip(self.sizes) {
            for offset in (0..BLOCK_BYTES_MAX.min(self.block * size)).step_by(CACHE_LINE) {
                prefetch(start.wrapping_add(offset));
            }
        }
    }
}

/// The first of its `own` spare slots has the block that a thread carries. With a second, a swap is two plain copies.
pub struct Hands<'a> {
    slots: &'a Slots,
    own: [u32; 2],
}

impl<'a> Hands<'a> {
    /// # Safety
    /// No other thread uses the two spare slots, and these hands are only for a `carry` whose targets are slots.
    pub unsafe fn new(slots: &'a Slots, own: [u32; 2]) -> Self {
        Self { slots, own }
    }

    fn copy(&self, from: u32, to: u32) {
        debug_assert!(from != to);
        // SAFETY: one is a slot of its own, and `carry` has given it the other.
        unsafe { self.slots.copy(self.slots.at(from), self.slots.at(to), self.slots.block) }
    }
}

impl Hand for Hands<'_> {
    fn take(&mut self, slot: u32, next: u32) {
        self.slots.prefetch(next);
        self.copy(slot, self.own[0]);
    }

    fn swap(&mut self, slot: u32, next: u32) {
        self.slots.prefetch(next);
        self.copy(slot, self.own[1]);
        self.put(slot);
        self.own.reverse();
    }

    fn put(&mut self, slot: u32) {
        self.copy(self.own[0], slot);
    }
}
