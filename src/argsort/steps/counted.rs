//! Argsort by counting, for a narrow range or few distinct keys.
//!
//! Each thread counts one *stripe* of the column. The result is then cut into a place for each counter and stripe, in
//! that order, and each thread writes its rows. The counts outlive the joins in between, so they are not in the
//! scratch, but are part of the argsort's bytes for each row. Without memory for them, these steps return nothing.

use crate::argsort::columns::plain::Plain;
use crate::argsort::output::Output;
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Lane, Order, Spread, Survey, shared, try_vec, try_zeroed_vec};
use crate::plan::argsort::limits::stripe_len;
use crate::scalar;
use crate::sort::count;
use crate::sort::tally::{self, Tally};
use std::mem;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The other way is a sort and often a gather too, so a table may miss more often than in a sort.
const KEYS_PER_MISS: usize = 5;

/// So many rows find their places before any is written. Otherwise each would wait until the CPU knows where the one
/// before it went.
const BATCH: usize = 8;

/// One thread's part of the column.
pub struct Stripe {
    pub rows: Range<usize>,
    /// For each counter its count, and later the place of its next row.
    pub cursors: Vec<u32>,
}

impl Stripe {
    /// Writes each of its rows to the next place of its counter.
    #[inline(always)]
    fn place_rows(
        &mut self,
        rows: &[AtomicU32],
        write_counters: impl Fn(Range<usize>, &mut [u32]),
    ) {
        let counters = &mut [0; tally::CHUNK];
        for first in self.rows.clone().step_by(tally::CHUNK) {
            let counters = &mut counters[..tally::CHUNK.min(self.rows.end - first)];
            write_counters(first..first + counters.len(), counters);
            place_chunk(&mut self.cursors, counters, first as u32, rows);
        }
    }
}

/// For the rows from `row`.
#[inline(never)]
fn place_chunk(cursors: &mut [u32], counters: &[u32], mut row: u32, rows: &[AtomicU32]) {
    let mut next_place = |counter: u32| {
        let cursor = &mut cursors[counter as usize];
        mem::replace(cursor, *cursor + 1)
    };
    let mut write = |place: u32| {
        rows[place as usize].store(row, Relaxed);
        row += 1;
    };
    let (batches, rest) = counters.as_chunks::<BATCH>();
    for &batch in batches {
        let mut places = batch;
        places.iter_mut().for_each(|place| *place = next_place(*place));
        places.into_iter().for_each(&mut write);
    }
    rest.iter().for_each(|&counter| write(next_place(counter)));
}

pub fn stripes(len: usize, worker: &Worker) -> Option<Vec<Stripe>> {
    let each = stripe_len(len, worker.threads());
    let stripe = |start| Stripe { rows: start..len.min(start + each), cursors: Vec::new() };
    let mut stripes = try_vec(len.div_ceil(each))?;
    stripes.extend((0..len).step_by(each).map(stripe));
    Some(stripes)
}

/// Turns the counts into places. Calls `visit` with the rows of each counter.
pub fn assign_places(stripes: &mut [Stripe], mut visit: impl FnMut(usize)) {
    let mut place = 0;
    for counter in 0..stripes[0].cursors.len() {
        let start = place;
        for stripe in &mut *stripes {
            place += mem::replace(&mut stripe.cursors[counter], place);
        }
        visit((place - start) as usize);
    }
}

/// With a counter for each step of the range.
pub fn in_range<L: Dispatch>(
    plain: &Plain<L>,
    worker: &mut Worker,
    output: &mut Output,
    range: Survey<L>,
) -> Option<()> {
    let Plain { engine, keys } = *plain;
    let counters = range.steps() as usize + 1;
    let mut stripes = stripes(keys.len(), worker)?;
    for stripe in &mut stripes {
        stripe.cursors = try_zeroed_vec(count::table_len(counters, stripe.rows.len()))?;
    }
    worker.for_each_task(&mut stripes, |_, stripe| {
        count::add_to_histogram(&engine, &keys[stripe.rows.clone()], range, &mut stripe.cursors);
        stripe.cursors.truncate(counters);
    });
    assign_places(&mut stripes, drop);
    let rows = shared(output.take(keys.len()));
    worker.for_each_task(&mut stripes, |_, stripe| {
        let spread = &Spread::by_step(engine.order, range);
        stripe.place_rows(rows, |part, counters| {
            engine.kernels.mapping(spread).write_buckets(&keys[part], counters)
        });
    });
    Some(())
}

/// With a hash table for about `distinct` keys. Returns nothing if that misses too often, or cannot hold them all.
pub fn in_table<L: Dispatch>(
    plain: &Plain<L>,
    worker: &mut Worker,
    output: &mut Output,
    distinct: usize,
    most_slots: usize,
) -> Option<()> {
    let keys = plain.keys;
    let stripes = stripes(keys.len(), worker)?;
    let size = tally::slots_for::<L>(
        stripes[0].rows.len(),
        distinct,
        most_slots.min(1 << u16::BITS) * size_of::<[L; 2]>(),
    );
    let mut slots = try_zeroed_vec::<[L; 2]>(size * stripes.len())?;
    let tallies =
        slots.chunks_mut(size).map(|slots| Tally::new(slots, keys, distinct, KEYS_PER_MISS));
    // Noting each row's slot is quicker than finding it again.
    let mut slots_of_rows = try_zeroed_vec::<u16>(keys.len())?;
    let parts = slots_of_rows.chunks_mut(stripes[0].rows.len());
    let with_tallies = stripes.into_iter().zip(tallies).zip(parts);
    let mut stripes = try_vec(with_tallies.len())?;
    stripes.extend(with_tallies.map(|((stripe, tally), part)| (stripe, tally, part)));
    worker.for_each_task(&mut stripes, |_, (stripe, tally, noted)| {
        let slots = &mut [0; tally::CHUNK];
        for (keys, noted) in
            keys[stripe.rows.clone()].chunks(tally::CHUNK).zip(noted.chunks_mut(tally::CHUNK))
        {
            if !tally.add_with_slots(keys, slots) || !tally.is_paying() {
                return;
            }
            noted.iter_mut().zip(&*slots).for_each(|(noted, &slot)| *noted = slot as u16);
        }
        stripe.cursors = try_zeroed_vec(size).unwrap_or_default();
    });
    if stripes.iter().any(|(stripe, ..)| stripe.cursors.is_empty()) {
        return None;
    }
    assign_slots(&mut stripes, plain.engine.order)?;
    let rows = shared(output.take(keys.len()));
    worker.for_each_task(&mut stripes, |_, (stripe, _, noted)| {
        let start = stripe.rows.start;
        stripe.place_rows(rows, |part, slots| {
            slots
                .iter_mut()
                .zip(&noted[part.start - start..])
                .for_each(|(slot, &noted)| *slot = noted.into());
        });
    });
    Some(())
}

/// [`assign_places`] for tallies, each of which has its keys in slots of its own.
fn assign_slots<L: Lane>(
    stripes: &mut [(Stripe, Tally<L>, &mut [u16])],
    order: Order<L>,
) -> Option<()> {
    let mut entries = try_vec(stripes.iter().map(|(_, tally, _)| tally.distinct()).sum())?;
    for (index, (_, tally, _)) in (0u32..).zip(&*stripes) {
        entries.extend(tally.entries().map(|(slot, key)| (order.rank(key), index, slot as u32)));
    }
    scalar::compact_sort_by_key(&mut entries, |entry| entry);
    let mut place = 0;
    for (_, index, slot) in entries {
        let (stripe, tally, _) = &mut stripes[index as usize];
        stripe.cursors[slot as usize] = place;
        place += tally.count_in(slot as usize) as u32;
    }
    Some(())
}
