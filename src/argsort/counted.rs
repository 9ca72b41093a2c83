//! Argsort by counting, for a narrow range or few distinct keys.
//!
//! Each thread counts one stripe of the column. The result is then cut into a place for each key and
//! stripe, in that order, and each thread writes its rows. The counts outlive the joins in between,
//! so they are not in the scratch, but are part of the argsort's bytes for each row.

use super::column::Column;
use crate::base::worker::Worker;
use crate::kernels::{Lane, Survey};
use crate::scalar;
use crate::sort::count;
use crate::sort::tally::{self, Tally};
use crate::sort::width::Width;
use std::iter;
use std::slice::IterMut;

/// The other way is a sort and often a gather too, so a table may miss more often than in a sort.
const KEYS_PER_MISS: usize = 5;

/// One thread's part of the column.
struct Stripe<'a, L, C> {
    keys: &'a [L],
    first_row: usize,
    counts: C,
    /// Where the rows of each counter go.
    places: Vec<IterMut<'a, u32>>,
}

pub fn stripe_len<L>(keys: &[L], worker: &Worker) -> usize {
    keys.len().div_ceil(worker.threads()).max(worker.job_len::<L>().min(keys.len()))
}

fn stripes<'a, L, C>(
    keys: &'a [L],
    len: usize,
    counts: impl Iterator<Item = C>,
) -> Vec<Stripe<'a, L, C>> {
    let stripe = |(index, (keys, counts))| Stripe {
        keys,
        first_row: index * len,
        counts,
        places: Vec::new(),
    };
    keys.chunks(len).zip(counts).enumerate().map(stripe).collect()
}

#[inline(always)]
fn write_rows<L: Copy>(
    keys: &[L],
    first_row: usize,
    places: &mut [IterMut<u32>],
    counter_of: impl Fn(L) -> usize,
) {
    for (&key, row) in keys.iter().zip(first_row..) {
        *places[counter_of(key)].next().expect("every key was counted") = row as u32;
    }
}

fn next_place<'a>(free: &mut &'a mut [u32], count: usize) -> IterMut<'a, u32> {
    free.split_off_mut(..count).expect("the counts add up to the rows").iter_mut()
}

/// With a counter for each step of the range.
pub fn in_range<L: Width>(column: &Column<L>, worker: &mut Worker, range: Survey<L>) -> Vec<u32> {
    let stripe_len = stripe_len(column.keys, worker);
    let (order, values) = (column.engine.order, range.steps() as usize + 1);
    let mut rows = vec![0; column.keys.len()];
    let mut stripes = stripes(column.keys, stripe_len, iter::repeat(Vec::new()));
    worker.for_each_task(&mut stripes, |_, stripe| {
        stripe.counts = vec![0; count::table_len(values, stripe.keys.len())];
        count::add_to_histogram(&column.engine, stripe.keys, range, &mut stripe.counts);
        stripe.places.reserve_exact(values);
    });
    let mut free = &mut rows[..];
    for value in 0..values {
        for stripe in &mut stripes {
            stripe.places.push(next_place(&mut free, stripe.counts[value] as usize));
        }
    }
    let (lo, shift) = (range.bounds.lo, range.shift());
    worker.for_each_task(&mut stripes, |_, stripe| {
        write_rows(stripe.keys, stripe.first_row, &mut stripe.places, move |key| {
            order.rank(key).steps_above(lo, shift) as usize
        });
    });
    rows
}

/// With a hash table for about `distinct` keys. Returns nothing if that misses too often, or cannot hold them all.
pub fn in_table<L: Width>(
    column: &Column<L>,
    worker: &mut Worker,
    distinct: usize,
    most_slots: usize,
) -> Option<Vec<u32>> {
    let stripe_len = stripe_len(column.keys, worker);
    let size = tally::slots_for::<L>(stripe_len, distinct, most_slots * size_of::<[L; 2]>());
    let mut slots = vec![[L::ZERO; 2]; size * column.keys.len().div_ceil(stripe_len)];
    let mut rows = vec![0; column.keys.len()];
    let tallies = slots
        .chunks_mut(size)
        .map(|slots| Some(Tally::new(slots, column.keys, distinct, KEYS_PER_MISS)));
    let mut stripes = stripes(column.keys, stripe_len, tallies);
    worker.for_each_task(&mut stripes, |_, stripe| {
        stripe.counts = stripe.counts.take().and_then(|tally| count_all(tally, stripe.keys));
    });

    let mut entries = Vec::new();
    for (index, stripe) in (0u32..).zip(&mut stripes) {
        let tally = stripe.counts.as_ref()?;
        stripe.places.resize_with(size, Default::default);
        entries.reserve_exact(tally.entries().count());
        entries.extend(tally.entries().map(|(slot, key)| {
            (column.engine.order.rank(key), index, slot as u32, tally.count_in(slot) as u32)
        }));
    }
    scalar::compact_sort_by_key(&mut entries, |entry| entry);
    let mut free = &mut rows[..];
    for (_, index, slot, count) in entries {
        stripes[index as usize].places[slot as usize] = next_place(&mut free, count as usize);
    }
    worker.for_each_task(&mut stripes, |_, stripe| {
        let tally = stripe.counts.as_ref().expect("every stripe has a tally");
        write_rows(stripe.keys, stripe.first_row, &mut stripe.places, |key| {
            tally.slot_of(key).expect("every key was counted")
        });
    });
    Some(rows)
}

fn count_all<'a, L: Lane>(mut tally: Tally<'a, L>, keys: &[L]) -> Option<Tally<'a, L>> {
    let refused = &mut [L::ZERO; tally::CHUNK];
    keys.chunks(tally::CHUNK)
        .all(|chunk| tally.add(chunk, refused) == 0 && tally.is_paying())
        .then_some(tally)
}
