//! Moving values that need not be `Copy` into the order of their rows.
//!
//! A *gather* copies the values to a buffer, and fetches each back to its place. The values of a run keep their order,
//! so they need no buffer, and only slide:
//!
//! ```text
//!   before   | 1 3 4 6 7 9 | 5 2 |      the run stays; 5 and 2 go to the buffer
//!   after    | 1 2 3 4 5 6 7 9 |        filled from the back, so no value is written over before it has moved
//! ```
//!
//! The buffer holds only bytes, and no code of the caller's runs between the first copy and the last.
//! So the slice owns each value once, before and after.

use super::cycles::permute_in_place;
use crate::argsort::columns::bits::count_rows;
use crate::argsort::columns::table::{Column, ColumnRoom, Table};
use crate::argsort::driver::{find_order, rows64};
use crate::argsort::found::Found;
use crate::argsort::output::Output;
use crate::argsort::rounds::short::write_order;
use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::Worker;
use crate::kernels::{Room, Target};
use crate::plan::argsort::limits::{HEAPLESS_MAX, SHORT_ROWS};
use std::hint::select_unpredictable;
use std::mem::{self, MaybeUninit};
use std::ops::Range;
use std::ptr;

/// A buffer moves each value twice and may need fresh pages. A cycle moves it in place, but has one more
/// miss for each value, and is serial. So values of up to this size take a buffer,
const GATHERED_BYTES: usize = 8;
/// and so do larger ones, up to each of these sizes, if all of them have no more than the bytes beside it.
/// Allocators keep blocks of 16 MiB mapped, and the L2 cache holds 1 MiB.
const GATHERED_IF_FEW: [(usize, usize); 2] = [(16, 16 << 20), (256, or_fuzzed(1 << 20, 1 << 12))];
/// Threads share the cost of the pages, so each lets the values be this much larger.
const GATHERED_BYTES_PER_THREAD: usize = 16;
/// With this share of the values in one run, a gather reads most in order, and needs no buffer for those.
const RUN_SHARE: usize = 4;
/// That pays up to this size of buffer. glibc maps any larger one anew each time.
const BESIDE_RUN_BYTES_MAX: usize = 32 << 20;
/// A few values are gathered on the stack, in this many bytes.
const STACK_BYTES: usize = 2048;

#[repr(align(64))]
struct StackBuffer {
    _bytes: [u8; STACK_BYTES],
}

/// Where each value of a slice belongs, by an argsort. Nothing else can make one, and the gather relies on that.
pub struct Permutation<'a>(Rows<'a>);

enum Rows<'a> {
    Reversed,
    /// Each row once, with those of the run in their order.
    Listed(&'a mut [u32], Range<usize>),
    Longest(Vec<u64>),
}

pub type RowRoom = Room<u32, HEAPLESS_MAX>;

impl<'a> Permutation<'a> {
    /// For one row or more. Returns nothing if they are in order. `output` has to want all of them.
    pub fn of(
        columns: &[Column],
        target: Target,
        worker: &mut Worker,
        output: &'a mut Output,
    ) -> Option<Self> {
        let len = output.limit;
        if u32::try_from(len).is_err() {
            return Some(Self(Rows::Longest(rows64(columns, len, target, worker))));
        }
        match find_order(&Table::new(columns, len, target, &mut ColumnRoom::new()), worker, output)
        {
            Found::InOrder => None,
            Found::Reversed => Some(Self(Rows::Reversed)),
            Found::Written { run } => Some(Self(Rows::Listed(output.rows(), run))),
        }
    }
}

/// An output for all `len` rows, which takes no heap if they are few.
#[inline]
pub fn output_for(len: usize, room: &mut RowRoom) -> Output<'_> {
    Output::new(len, room.zeroed(if len <= HEAPLESS_MAX { len } else { 0 }))
}

/// The values to sort, and whether other threads may move them.
pub struct Movable<'a, T> {
    slice: &'a mut [T],
    is_send: bool,
}

/// Where a gather reads and writes. The buffer has the values before the run, and then those after it.
struct Gather<T> {
    values: *mut T,
    buffer: *mut T,
    run: Range<usize>,
}

// SAFETY: only values that are `Send` are shared out, and each is copied by one thread.
unsafe impl<T> Sync for Gather<T> {}

impl<'a, T> Movable<'a, T> {
    /// Values that stay on this thread.
    pub fn local(slice: &'a mut [T]) -> Self {
        Self { slice, is_send: false }
    }

    pub fn shared(slice: &'a mut [T]) -> Self
    where
        T: Send,
    {
        Self { slice, is_send: true }
    }

    /// `ranks` has one for each of up to [`SHORT_ROWS`] values.
    #[inline]
    pub fn sort_by_ranks(mut self, target: Target, ranks: &[i64]) {
        let room = &mut Room::<u32, SHORT_ROWS>::new();
        let rows = room.zeroed(ranks.len());
        let rows = match write_order(target, ranks, rows) {
            Found::InOrder => return,
            Found::Reversed => Rows::Reversed,
            Found::Written { run } => Rows::Listed(rows, run),
        };
        self.apply(&mut Worker::alone(), &mut Permutation(rows), false);
    }

    /// Moves the values. Unless it `is_needed_later`, that may use the permutation up, and leave one that moves none.
    #[inline(never)]
    pub fn apply(
        &mut self,
        worker: &mut Worker,
        permutation: &mut Permutation,
        is_needed_later: bool,
    ) {
        match &mut permutation.0 {
            Rows::Reversed => self.slice.reverse(),
            Rows::Longest(rows) if is_needed_later => {
                permute_in_place(self.slice, &mut rows.clone())
            }
            Rows::Longest(rows) => permute_in_place(self.slice, rows),
            Rows::Listed(rows, run) => {
                let threads = if self.is_send { worker.threads() } else { 1 };
                let pays =
                    is_needed_later || gather_pays(size_of::<T>(), rows.len(), run.len(), threads);
                // SAFETY: an argsort names each row once whatever the keys are, and being stable, it keeps the order
                // of a run. The cycles leave each row in its own place, which is such a list too.
                if pays && unsafe { self.gather(worker, threads, rows, run.clone()) } {
                    return;
                }
                let copy = &mut if is_needed_later { rows.to_vec() } else { Vec::new() };
                permute_in_place(self.slice, if is_needed_later { copy } else { rows });
            }
        }
    }

    /// Puts the value of `rows[i]` in place `i`. Returns false, with nothing moved, if there is no memory for the buffer.
    ///
    /// # Safety
    /// `rows` has each number below its length once, and those of `run` ascend in it. A slip would drop a value twice,
    /// so for values that need dropping this is checked. `threads` is 1 unless the values are `Send`.
    #[inline(always)]
    unsafe fn gather(
        &mut self,
        worker: &mut Worker,
        threads: usize,
        rows: &mut [u32],
        mut run: Range<usize>,
    ) -> bool {
        let len = self.slice.len();
        assert!(rows.len() == len && run.start <= run.end && run.end <= len);
        if mem::needs_drop::<T>() || cfg!(debug_assertions) {
            check_permutation(rows, run.clone());
        }
        // A run slides on one thread, which is quicker than sharing out only if it is most of the values.
        if run.len() < len / RUN_SHARE || threads > 1 && run.len() < len - len / threads {
            run = 0..0;
        }
        let mut on_stack = MaybeUninit::<StackBuffer>::uninit();
        let mut on_heap = Vec::<T>::new();
        let buffered = len - run.len();
        let buffer = if buffered * size_of::<T>() <= STACK_BYTES
            && align_of::<T>() <= align_of::<StackBuffer>()
        {
            on_stack.as_mut_ptr().cast::<T>()
        } else if on_heap.try_reserve_exact(buffered).is_ok() {
            on_heap.as_mut_ptr()
        } else {
            return false;
        };
        // The vector's length stays zero, so it drops no value.
        let gather = &Gather { values: self.slice.as_mut_ptr(), buffer, run };
        if !gather.run.is_empty() {
            // SAFETY: the rows are as this function requires, and the buffer is aligned, with room for all but the run.
            unsafe { gather.around_run(rows) };
            return true;
        }
        let mut in_parts = |job: &(dyn Fn(&[u32], usize) + Sync)| match threads {
            1 => job(rows, 0),
            _ => share_out(worker, rows, job),
        };
        // SAFETY: the buffer has a place for each value, and each part is a range of its own within both.
        in_parts(&|part, start| unsafe { gather.save(start..start + part.len(), start) });
        // SAFETY: the buffer now has every value. Each row is in one part, and no job can panic, so each comes back once.
        in_parts(&|part, start| unsafe { gather.restore(part, start) });
        true
    }
}

impl<T> Gather<T> {
    /// # Safety
    /// `rows` are within the values, and the buffer has room for them from `to`.
    #[inline(always)]
    unsafe fn save(&self, rows: Range<usize>, to: usize) {
        // SAFETY: both ranges are in bounds, as the caller has promised, and they lie in different blocks.
        unsafe {
            ptr::copy_nonoverlapping(self.values.add(rows.start), self.buffer.add(to), rows.len())
        };
    }

    /// # Safety
    /// The buffer has all values, `rows` name some of them, and there are as many places from `start`.
    #[inline(always)]
    unsafe fn restore(&self, rows: &[u32], start: usize) {
        let Self { values, buffer, .. } = *self;
        for (place, &row) in (start..).zip(rows) {
            // SAFETY: the row is a place of the buffer, and `place` one of the values.
            unsafe { ptr::copy_nonoverlapping(buffer.add(row as usize), values.add(place), 1) };
        }
    }

    /// The further on a value is in the run, the further up it goes. So those that go down come first. They move in
    /// ascending order, until the next place is that of the next to move. The others move in descending order.
    ///
    /// # Safety
    /// As for [`Movable::gather`], and the buffer has room for all values outside the run.
    #[inline(always)]
    unsafe fn around_run(&self, rows: &[u32]) {
        let Self { values, buffer, run: Range { start, end } } = *self;
        // SAFETY: the run is within the values, and what lies before and after it fills the buffer.
        unsafe {
            self.save(0..start, 0);
            self.save(end..rows.len(), start);
        }
        let fill = |place: usize, row: usize| {
            let saved = buffer.wrapping_add(select_unpredictable(
                row < start,
                row,
                row.wrapping_sub(end - start),
            ));
            let from = select_unpredictable(
                row.wrapping_sub(start) < end - start,
                values.wrapping_add(row),
                saved,
            );
            // SAFETY: a value outside the run is in the buffer. One of the run is still in its place, since in this
            // order a place is written only once its own value has moved, or by that value.
            unsafe { ptr::copy(from, values.add(place), 1) };
        };
        let mut place = 0;
        let mut next_of_run = start;
        while place < next_of_run {
            let row = rows[place] as usize;
            fill(place, row);
            next_of_run += usize::from(row == next_of_run);
            place += 1;
        }
        (place..rows.len())
            .zip(&rows[place..])
            .rev()
            .for_each(|(place, &row)| fill(place, row as usize));
    }
}

fn share_out(worker: &mut Worker, rows: &mut [u32], job: &(dyn Fn(&[u32], usize) + Sync)) {
    worker.for_each_part(rows, |part, start| job(part, start));
}

/// For `len` values of `size` bytes, of which `in_run` keep their order.
#[inline]
fn gather_pays(size: usize, len: usize, in_run: usize, threads: usize) -> bool {
    size <= GATHERED_BYTES
        || GATHERED_IF_FEW.iter().any(|&(each, all)| size <= each && size * len <= all)
        || threads > 1 && size <= GATHERED_BYTES_PER_THREAD * threads
        || in_run > 0 && in_run >= len / RUN_SHARE && (len - in_run) * size <= BESIDE_RUN_BYTES_MAX
}

/// Panics unless `rows` has each number below its length once, and those of `run` ascend in it.
fn check_permutation(rows: &[u32], run: Range<usize>) {
    let room = &mut Room::<u64, { HEAPLESS_MAX / 64 }>::new();
    let seen = room.zeroed(rows.len().div_ceil(64));
    let mut next_of_run = run.start;
    for row in rows.iter().map(|&row| row as usize) {
        assert!(row < rows.len(), "an argsort gave row {row} of {}", rows.len());
        seen[row / 64] |= 1 << (row % 64);
        next_of_run += usize::from(row == next_of_run);
    }
    let distinct = count_rows(seen);
    assert!(distinct == rows.len(), "an argsort gave {distinct} of {} rows", rows.len());
    assert!(next_of_run >= run.end, "an argsort broke the run {run:?}");
}

#[cfg(test)]
mod tests {
    use super::check_permutation;
    use std::panic::catch_unwind;

    #[test]
    fn only_a_permutation_that_keeps_its_run_passes() {
        check_permutation(&[3, 0, 1, 4, 2], 0..3);
        for (rows, run) in
            [([3, 0, 1, 3, 2], 0..0), ([3, 0, 1, 5, 2], 0..0), ([3, 1, 0, 4, 2], 0..3)]
        {
            assert!(catch_unwind(|| check_permutation(&rows, run)).is_err(), "{rows:?}");
        }
    }
}
