//! Moving values that need not be `Copy` into the order of all their rows, on a pool.
//!
//! A *gather* copies the values to a buffer, and fetches each back to its place. The buffer holds only bytes, and no code of
//! the caller's runs between the first copy and the last. So the slice owns each value once, before and after.

use super::cycles::permute_in_place;
use crate::argsort::columns::table::{Column, ColumnRoom, Keys, Table};
use crate::argsort::driver::{find_order, rows64};
use crate::argsort::found::Found;
use crate::argsort::output::Output;
use crate::base::fuzzed::or_fuzzed;
use crate::base::worker::Worker;
use crate::kernels::{Target, try_vec};
use crate::records::permutation::check_permutation;
use std::{mem, ptr};

/// A buffer moves each value twice and needs fresh pages. A cycle moves it in place, but has one more miss for each value,
/// and is serial. Threads share the cost of the pages, so for each of them values of this size take a buffer,
const GATHERED_BYTES_PER_THREAD: usize = 16;
/// and so do larger ones if all of them fit the L2 cache.
const CACHED_BYTES_MAX: usize = or_fuzzed(1 << 20, 1 << 12);

/// Where each value of a slice belongs, by an argsort. Nothing else can make one, and the gather relies on that.
pub struct Rows(Order);

enum Order {
    Kept,
    Reversed,
    Listed(Vec<u32>),
    Longest(Vec<u64>),
}

impl Rows {
    /// For columns of numbers, and one row or more.
    pub fn in_order(columns: &[Column], len: usize, target: Target, worker: &mut Worker) -> Self {
        assert!(columns.iter().all(|column| matches!(column.keys, Keys::Numbers(_))));
        if u32::try_from(len).is_err() {
            return Self(Order::Longest(rows64(columns, len, target, worker)));
        }
        let mut output = Output::new(len, &mut []);
        let room = &mut ColumnRoom::new();
        Self(match find_order(&Table::new(columns, len, target, room), worker, &mut output) {
            Found::InOrder => Order::Kept,
            Found::Reversed => Order::Reversed,
            Found::Written => Order::Listed(output.into_vec()),
        })
    }

    /// Moves the values. Unless the order `is_needed_later`, that may use it up, and leave one that moves none.
    #[inline(never)]
    pub fn apply<T: Send>(&mut self, worker: &mut Worker, values: &mut [T], is_needed_later: bool) {
        match &mut self.0 {
            Order::Kept => {}
            Order::Reversed => values.reverse(),
            Order::Longest(rows) if is_needed_later => permute_in_place(values, &mut rows.clone()),
            Order::Longest(rows) => permute_in_place(values, rows),
            Order::Listed(rows) => {
                let pays = size_of::<T>() <= GATHERED_BYTES_PER_THREAD * worker.threads()
                    || size_of_val(values) <= CACHED_BYTES_MAX;
                // SAFETY: an argsort of numbers names each row once whatever they are. The cycles leave each row in its own
                // place, which is such a list too.
                if (pays || is_needed_later) && unsafe { gather(worker, values, rows) } {
                    return;
                }
                let copy = &mut if is_needed_later { rows.to_vec() } else { Vec::new() };
                permute_in_place(values, if is_needed_later { copy } else { rows });
            }
        }
    }
}

/// Puts the value of `rows[i]` in place `i`. Returns false, with nothing moved, if there is no memory for the buffer.
///
/// # Safety
/// `rows` has each number below its length once. A slip would drop a value twice, so for values that need dropping this is
/// checked.
#[inline(always)]
unsafe fn gather<T: Send>(worker: &mut Worker, values: &mut [T], rows: &mut [u32]) -> bool {
    assert!(rows.len() == values.len());
    if mem::needs_drop::<T>() || cfg!(debug_assertions) {
        check_permutation(rows, &mut vec![0; rows.len()]);
    }
    // The vector's length stays zero, so it drops no value.
    let Some(mut buffer) = try_vec::<T>(rows.len()) else { return false };
    let gather = &Gather { values: values.as_mut_ptr(), buffer: buffer.as_mut_ptr() };
    // SAFETY: the buffer has a place for each value, and each part is a range of its own within both.
    share_out(worker, rows, &|part, start| unsafe { gather.save(start, part.len()) });
    // SAFETY: the buffer now has every value. Each row is in one part, and no job can panic, so each comes back once.
    share_out(worker, rows, &|part, start| unsafe { gather.restore(part, start) });
    true
}

/// Where a gather reads and writes.
struct Gather<T> {
    values: *mut T,
    buffer: *mut T,
}

// SAFETY: each value is copied by one thread, to which it may be sent.
unsafe impl<T: Send> Sync for Gather<T> {}

impl<T> Gather<T> {
    /// # Safety
    /// Both the values and the buffer have `len` places from `start`.
    #[inline(always)]
    unsafe fn save(&self, start: usize, len: usize) {
        // SAFETY: both ranges are in bounds, and they lie in different blocks.
        unsafe { ptr::copy_nonoverlapping(self.values.add(start), self.buffer.add(start), len) };
    }

    /// # Safety
    /// The buffer has all values, `rows` name some of them, and there are as many places from `start`.
    #[inline(always)]
    unsafe fn restore(&self, rows: &[u32], start: usize) {
        let Self { values, buffer } = *self;
        for (place, &row) in (start..).zip(rows) {
            // SAFETY: the row is a place of the buffer, and `place` one of the values.
            unsafe { ptr::copy_nonoverlapping(buffer.add(row as usize), values.add(place), 1) };
        }
    }
}

fn share_out(worker: &mut Worker, rows: &mut [u32], job: &(dyn Fn(&[u32], usize) + Sync)) {
    worker.for_each_part(rows, |part, start| job(part, start));
}
