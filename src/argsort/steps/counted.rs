//! Argsort by counting, for a narrow range or few distinct keys.
//!
//! Each thread counts one *stripe* of the column. The result is then cut into a place for each counter and stripe, in
//! that order, and each thread writes its rows. The counts outlive the joins in between, so they are not in the
//! scratch, but are part of the argsort's bytes for each row.

use crate::argsort::columns::plain::Plain;
use crate::argsort::output::Output;
use crate::base::worker::Worker;
use crate::kernels::{Dispatch, Lane, Order, Survey, shared};
use crate::plan::argsort::limits::stripe_len;
use crate::scalar;
use crate::sort::count;
use crate::sort::tally::{self, Tally};
use std::mem;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The other way is a sort and often a gather too, so a table may miss more often than in a sort.
const KEYS_PER_MISS: usize = 5;

/// One thread's part of the column.
pub struct Stripe {
    pub rows: Range<usize>,
    /// For each counter its count, and later the place of its next row.
    pub cursors: Vec<u32>,
}

impl Stripe {
    /// Writes each of its rows to the next place of its counter.
    #[inline(always)]
    fn place_rows<L: Copy>(
        &mut self,
        keys: &[L],
        rows: &[AtomicU32],
        counter_of: impl Fn(L) -> usize,
    ) {
        let cursors = &mut self.cursors[..];
        for (&key, row) in keys[self.rows.clone()].iter().zip(self.rows.start..) {
            let cursor = &mut cursors[counter_of(key)];
            rows[mem::replace(cursor, *cursor + 1) as usize].store(row as u32, Relaxed);
        }
    }
}

pub fn stripes(len: usize, worker: &Worker) -> Vec<Stripe> {
    let each = stripe_len(len, worker.threads());
    let stripe = |start| Stripe { rows: start..len.min(start + each), cursors: Vec::new() };
    (0..len).step_by(each).map(stripe).collect()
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
) {
    let Plain { engine, keys } = *plain;
    let counters = range.steps() as usize + 1;
    let mut stripes = stripes(keys.len(), worker);
    worker.for_each_task(&mut stripes, |_, stripe| {
        stripe.cursors = vec![0; count::table_len(counters, stripe.rows.len())];
        count::add_to_histogram(&engine, &keys[stripe.rows.clone()], range, &mut stripe.cursors);
        stripe.cursors.truncate(counters);
    });
    assign_places(&mut stripes, drop);
    let rows = shared(output.take(keys.len()));
    worker.for_each_task(&mut stripes, |_, stripe| {
        let (order, least, shift) = (engine.order, range.bounds.lo, range.shift());
        stripe
            .place_rows(keys, rows, move |key| order.rank(key).steps_above(least, shift) as usize);
    });
}

/// With a hash table for about `distinct` keys. Returns false if that misses too often, or cannot hold them all.
pub fn in_table<L: Dispatch>(
    plain: &Plain<L>,
    worker: &mut Worker,
    output: &mut Output,
    distinct: usize,
    most_slots: usize,
) -> bool {
    let keys = plain.keys;
    let stripes = stripes(keys.len(), worker);
    let size =
        tally::slots_for::<L>(stripes[0].rows.len(), distinct, most_slots * size_of::<[L; 2]>());
    let mut slots = vec![[L::ZERO; 2]; size * stripes.len()];
    let tallies =
        slots.chunks_mut(size).map(|slots| Tally::new(slots, keys, distinct, KEYS_PER_MISS));
    let mut stripes = Vec::from_iter(stripes.into_iter().zip(tallies));
    worker.for_each_task(&mut stripes, |_, (stripe, tally)| {
        let refused = &mut [L::ZERO; tally::CHUNK];
        let mut chunks = keys[stripe.rows.clone()].chunks(tally::CHUNK);
        if chunks.all(|chunk| tally.add(chunk, refused) == 0 && tally.is_paying()) {
            stripe.cursors = vec![0; size];
        }
    });
    if stripes.iter().any(|(stripe, _)| stripe.cursors.is_empty()) {
        return false;
    }
    assign_slots(&mut stripes, plain.engine.order);
    let rows = shared(output.take(keys.len()));
    worker.for_each_task(&mut stripes, |_, (stripe, tally)| {
        stripe.place_rows(keys, rows, |key| tally.slot_of(key).expect("every key was counted"));
    });
    true
}

/// [`assign_places`] for tallies, each of which has its keys in slots of its own.
fn assign_slots<L: Lane>(stripes: &mut [(Stripe, Tally<L>)], order: Order<L>) {
    let mut entries = Vec::new();
    for (index, (_, tally)) in (0u32..).zip(&*stripes) {
        entries.reserve_exact(tally.entries().count());
        entries.extend(tally.entries().map(|(slot, key)| (order.rank(key), index, slot as u32)));
    }
    scalar::compact_sort_by_key(&mut entries, |entry| entry);
    let mut place = 0;
    for (_, index, slot) in entries {
        let (stripe, tally) = &mut stripes[index as usize];
        stripe.cursors[slot as usize] = place;
        place += tally.count_in(slot as usize) as u32;
    }
}
