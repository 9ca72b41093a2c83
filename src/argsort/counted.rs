//! Argsort by counting, for a narrow range or few distinct keys.
//!
//! Each thread counts one stripe of the column. The result is then cut into a place for each key and
//! stripe, in that order, and each thread deals out its rows.

use super::Column;
use crate::kernels::{Scratch, Survey};
use crate::scalar;
use crate::sort::count::{self, STEPS_MAX};
use crate::sort::sample::Sample;
use crate::sort::tally::{self, Tally};
use crate::threads::Threads;
use crate::width::Width;
use std::slice::IterMut;

/// A counter and its place take 20 bytes, so this many rows for each keep within the memory bound.
const ROWS_PER_COUNTER: usize = 3;
/// A slot of a tally, its place and its entry in the list of all keys take up to 80 bytes, and the
/// number of slots is rounded up to a power of two.
const ROWS_PER_SLOT: usize = 16;

/// One thread's part of the column.
struct Stripe<'a, L, C> {
    keys: &'a [L],
    first_row: usize,
    counts: C,
    /// Where the rows of each counter go.
    places: Vec<IterMut<'a, u32>>,
}

fn stripe_len<L: Width>(column: Column<L, impl Threads>) -> usize {
    column
        .keys
        .len()
        .div_ceil(column.threads.count())
        .max(column.threads.job_len::<L>().min(column.keys.len()))
}

fn stripes<'a, L: Width, C>(
    column: Column<'a, L, impl Threads>,
    counts: impl Iterator<Item = C>,
) -> Vec<Stripe<'a, L, C>> {
    let len = stripe_len(column);
    let stripe = |(index, (keys, counts))| Stripe {
        keys,
        first_row: index * len,
        counts,
        places: Vec::new(),
    };
    column.keys.chunks(len).zip(counts).enumerate().map(stripe).collect()
}

#[inline(always)]
fn deal<L: Copy>(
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

pub fn by_range<L: Width>(column: Column<L, impl Threads>, survey: Survey<L>) -> Option<Vec<u32>> {
    if survey.steps() >= STEPS_MAX.min((stripe_len(column) / ROWS_PER_COUNTER) as u128) {
        return None;
    }
    let (order, values) = (column.engine.order, survey.steps() as usize + 1);
    let mut rows = vec![0; column.keys.len()];
    let mut stripes = stripes(column, std::iter::repeat(Vec::new()));
    column.threads.for_each_task(&mut stripes, &|stripe| {
        stripe.counts = vec![0; count::table_len(values, stripe.keys.len())];
        count::add_to_histogram(column.engine, stripe.keys, survey, &mut stripe.counts);
        stripe.places.reserve_exact(values);
    });
    let mut free = &mut rows[..];
    for value in 0..values {
        for stripe in &mut stripes {
            stripe.places.push(next_place(&mut free, stripe.counts[value] as usize));
        }
    }
    let (lo, shift) = (survey.bounds.lo, survey.shift());
    column.threads.for_each_task(&mut stripes, &|stripe| {
        deal(stripe.keys, stripe.first_row, &mut stripe.places, move |key| {
            order.rank(key).steps_above(lo, shift) as usize
        });
    });
    Some(rows)
}

pub fn by_tally<L: Width>(column: Column<L, impl Threads>, sample: &Sample<L>) -> Option<Vec<u32>> {
    let limit = (stripe_len(column) / ROWS_PER_SLOT * size_of::<[L; 2]>()).next_power_of_two()
        + Scratch::PADDING;
    let scratch = || Scratch::with_limit(limit.min(Scratch::LIMIT));
    let expected = tally::expected_distinct(column.engine, sample, stripe_len(column), &scratch())?;
    let mut scratches: Vec<Scratch> = (0..column.threads.count()).map(|_| scratch()).collect();
    let mut rows = vec![0; column.keys.len()];
    let mut stripes = stripes(column, scratches.iter_mut().map(|scratch| (Some(scratch), None)));
    column.threads.for_each_task(&mut stripes, &|stripe| {
        stripe.counts.1 =
            stripe.counts.0.take().and_then(|scratch| Tally::of(stripe.keys, expected, scratch));
    });

    let mut entries = Vec::new();
    for (index, stripe) in stripes.iter_mut().enumerate() {
        let tally = stripe.counts.1.as_ref()?;
        stripe.places.resize_with(tally.slots.len(), Default::default);
        entries.extend(tally.entries().map(|(slot, key, count)| {
            (column.engine.order.rank(key), index as u32, slot as u32, count as u32)
        }));
    }
    scalar::pdqsort(&mut entries);
    let mut free = &mut rows[..];
    for (_, index, slot, count) in entries {
        stripes[index as usize].places[slot as usize] = next_place(&mut free, count as usize);
    }
    column.threads.for_each_task(&mut stripes, &|stripe| {
        let tally = stripe.counts.1.as_ref().expect("every stripe has a tally");
        deal(stripe.keys, stripe.first_row, &mut stripe.places, |key| {
            tally.find(key).expect("every key was counted")
        });
    });
    Some(rows)
}
