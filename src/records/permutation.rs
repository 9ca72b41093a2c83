//! Moving records to where an argsort says. No code of the caller's runs while a value is outside its slice.

use super::erased::Records;
use super::loops::gather;
use super::window::Window;
use crate::argsort::driver::find_order;
use crate::argsort::found::Found;
use crate::argsort::output::Output;
use crate::argsort::rounds::short;
use crate::base::worker::Worker;
use crate::kernels::{Arena, Target};
use crate::plan::argsort::limits::SHORT_ROWS;
use std::mem::{MaybeUninit, needs_drop};
use std::ops::Range;
use std::ptr;

/// A short slice is copied to the stack, if it has no more bytes.
pub const SHORT_COPY_BYTES: usize = 3072;

/// Up to here, inserting one stray in a hundred is quicker than an argsort.
const INSERTED_MAX: usize = 256;

/// Each row once, in the order of some words. Nothing else can make one, and the moves rely on that.
pub struct Permutation<'a> {
    rows: &'a mut [u32],
    found: Found,
}

impl<'a> Permutation<'a> {
    /// `rows` has a place for each key, and `arena` room for a 64-bit tag.
    pub fn of(
        window: Window,
        target: Target,
        worker: &mut Worker,
        rows: &'a mut [u32],
        arena: Arena,
    ) -> Self {
        assert!(rows.len() == window.high.len());
        if (2..=INSERTED_MAX).contains(&rows.len())
            && let Some(found) = short::insert_few(window.high, window.low.is_none(), rows)
        {
            return Self { rows, found };
        }
        let output = &mut Output::without_heap(rows, arena);
        let found = window.with_table(target, |table| find_order(table, worker, output));
        match found {
            Found::InOrder => rows.iter_mut().zip(0..).for_each(|(slot, row)| *slot = row),
            Found::Reversed => rows.iter_mut().rev().zip(0..).for_each(|(slot, row)| *slot = row),
            Found::Written => {}
        }
        Self { rows, found }
    }

    /// The same for a short table. `words` has one column after the other.
    #[inline(always)]
    pub fn of_short(words: &[i64], target: Target, rows: &'a mut [u32]) -> Self {
        let found = short::write_order(target, words, rows);
        Self { rows, found }
    }

    pub fn rows(&self) -> &[u32] {
        self.rows
    }

    /// Puts the record `rows[i]` in place `i`: through a copy in `arena`, or else along the cycles.
    #[inline(always)]
    pub fn apply(self, records: &mut Records, arena: Arena) {
        // SAFETY: no hole follows the records.
        unsafe { self.apply_across(records, records.len(), arena) }
    }

    /// The same for the first `len` records, which end up as the last.
    ///
    /// # Safety
    /// The places after them are a hole, and the caller treats as many at the start as one afterwards.
    #[inline(always)]
    pub unsafe fn apply_across(self, records: &mut Records, len: usize, mut arena: Arena) {
        assert!(self.rows.len() == len && len <= records.len());
        let hole = records.len() - len;
        let fits = hole >= len || records.moving().all(|slice| len * slice.size <= arena.len());
        match self.found {
            Found::InOrder => {}
            Found::Reversed => records.part(0..len).reverse(),
            Found::Written if !fits => follow_cycles(&mut records.part(0..len), self.rows),
            Found::Written => {
                self.check(records, arena.lend());
                for slice in records.moving() {
                    let mut from = slice.start;
                    if hole < len {
                        from = arena.lend().uninit::<u8>(len * slice.size).as_mut_ptr().cast();
                        // SAFETY: the arena has room for all values.
                        unsafe { ptr::copy_nonoverlapping(slice.start, from, len * slice.size) };
                    }
                    // SAFETY: the values are now apart from their goal. An argsort names each row once whatever the words
                    // are, so each value comes back once.
                    unsafe { (slice.loops.gather)(from, self.rows, slice.at(hole)) };
                }
                return;
            }
        }
        for slice in records.moving().filter(|_| hole > 0) {
            // SAFETY: the values and the hole are the whole slice.
            unsafe { ptr::copy(slice.start, slice.at(hole), len * slice.size) };
        }
    }

    /// The same for a short slice whose type is at hand, which spares half the time of a few values.
    #[inline(always)]
    pub fn apply_to_short<T>(self, values: &mut [T]) {
        let bytes = size_of_val(values);
        assert!(self.rows.len() == values.len() && bytes <= SHORT_COPY_BYTES);
        if cfg!(debug_assertions) || needs_drop::<T>() {
            check_permutation(self.rows, &mut [0; SHORT_ROWS]);
        }
        let mut copy = MaybeUninit::<[u8; SHORT_COPY_BYTES]>::uninit();
        let [start, copy] = [values.as_mut_ptr().cast::<u8>(), copy.as_mut_ptr().cast()];
        // SAFETY: the copy has room for all values, and the rows name each once.
        unsafe {
            ptr::copy_nonoverlapping(start, copy, bytes);
            gather::<T>(copy, self.rows, start);
        }
    }

    /// Takes out the records at `places`, which this permutation orders, and puts the `i`th of that order before the
    /// record that is now at `goals[i]`. The others only slide.
    ///
    /// ```text
    ///   before   | 1 9 3 4 6 7 2 |      places 1 and 6; goals 2 and 7
    ///   after    | 1 2 3 4 6 7 9 |
    /// ```
    pub fn reinsert(self, records: &mut Records, places: &[u32], goals: &[u32], mut arena: Arena) {
        let count = self.rows.len();
        let len = records.len();
        assert!(places.len() == count && places.is_sorted_by(|a, b| a < b));
        assert!(goals.len() == count && goals.is_sorted());
        assert!((places[count - 1] as usize) < len && goals[count - 1] as usize <= len);
        self.check(records, arena.lend());
        let rows = self.rows;
        rows.iter_mut().for_each(|row| *row = places[*row as usize]);
        let copies = records.slices.each_ref().map(|slice| {
            let copy: *mut u8 = arena.uninit::<u8>(count * slice.size).as_mut_ptr().cast();
            (slice, copy)
        });
        let copies = || copies.iter().filter(|(slice, _)| slice.size > 0);
        for &(slice, copy) in copies() {
            // SAFETY: the rows are places of the slice, and the copy has room for them.
            unsafe { (slice.loops.gather)(slice.start, rows, copy) };
        }
        for_each_slide(places, goals, len, rows, |from, to| {
            for (slice, _) in copies() {
                // SAFETY: both ranges are in the slice. No slide lands on a value that is still to slide.
                unsafe { ptr::copy(slice.at(from.start), slice.at(to), from.len() * slice.size) };
            }
        });
        for &(slice, copy) in copies() {
            // SAFETY: the slides have left one hole in the slice for each value of the copy, and `rows` now lists those.
            unsafe { (slice.loops.scatter)(copy, rows, slice.start) };
        }
    }

    /// A slip would drop a value twice, so for values that need dropping the rows are not trusted.
    #[inline(always)]
    fn check(&self, records: &Records, mut arena: Arena) {
        if cfg!(debug_assertions) || records.moving().any(|slice| slice.needs_drop) {
            check_permutation(self.rows, arena.filled(self.rows.len(), 0));
        }
    }
}

/// Calls `slide` with each stretch between the places and goals that has to move, and where to. It writes where that
/// leaves the `holes` for the goals.
///
/// The stretches keep their order. So one that goes down cannot land on an earlier one that is to go up, and it is enough
/// to take those that go down from the first, and then the others from the last.
fn for_each_slide(
    places: &[u32],
    goals: &[u32],
    len: usize,
    holes: &mut [u32],
    mut slide: impl FnMut(Range<usize>, usize),
) {
    let count = places.len();
    // How many places and goals lie before the stretch.
    let mut taken = 0;
    let mut put = 0;
    let mut start = 0;
    while taken < count || put < count {
        let is_goal = taken == count || put < count && goals[put] <= places[taken];
        let end = if is_goal { goals[put] } else { places[taken] } as usize;
        if put < taken && start < end {
            slide(start..end, start + put - taken);
        }
        if is_goal {
            holes[put] = (end + put - taken) as u32;
        }
        put += usize::from(is_goal);
        taken += usize::from(!is_goal);
        start = end + usize::from(!is_goal);
    }
    let mut end = len;
    while taken > 0 || put > 0 {
        let is_goal = taken == 0 || put > 0 && goals[put - 1] > places[taken - 1];
        let start = if is_goal { goals[put - 1] } else { places[taken - 1] + 1 } as usize;
        if put > taken && start < end {
            slide(start..end, start + put - taken);
        }
        put -= usize::from(is_goal);
        taken -= usize::from(!is_goal);
        end = start - usize::from(!is_goal);
    }
}

/// A place that is done gets its own number in `rows`.
fn follow_cycles(records: &mut Records, rows: &mut [u32]) {
    for first in 0..rows.len() {
        let mut place = first;
        loop {
            let wanted = std::mem::replace(&mut rows[place], place as u32) as usize;
            if wanted == first {
                break;
            }
            records.swap(place, wanted);
            place = wanted;
        }
    }
}

/// Panics unless `rows` has each number below its length once. `seen` has a zero for each.
fn check_permutation(rows: &[u32], seen: &mut [u8]) {
    let seen = &mut seen[..rows.len()];
    for &row in rows {
        seen[row as usize] = 1;
    }
    assert!(seen.iter().fold(1, |all, &one| all & one) == 1, "an argsort gave a row twice");
}

#[cfg(test)]
mod tests {
    use super::check_permutation;
    use std::panic::catch_unwind;

    #[test]
    fn only_a_permutation_passes() {
        check_permutation(&[3, 0, 1, 4, 2], &mut [0; 5]);
        for rows in [[3, 0, 1, 3, 2], [3, 0, 1, 5, 2]] {
            assert!(catch_unwind(|| check_permutation(&rows, &mut [0; 5])).is_err(), "{rows:?}");
        }
    }
}
