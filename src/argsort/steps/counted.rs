//! Argsort by counting, for a narrow range or few distinct keys.
//!
//! Each thread counts one *stripe* of the column. The result is then cut into a place for each counter and stripe, in
//! that order, and each thread writes its rows. The counts outlive the joins in between, so they are not in the
//! scratch, but are part of the argsort's bytes for each row.

use crate::argsort::columns::numbers::{CHUNK, Converted, Numbers};
use crate::argsort::columns::table::Table;
use crate::argsort::output::Output;
use crate::argsort::rounds::scale::Scale;
use crate::argsort::rounds::tags::RowField;
use crate::base::engine::Engine;
use crate::base::worker::Worker;
use crate::kernels::{Order, Survey, shared};
use crate::plan::argsort::limits::stripe_len;
use crate::scalar;
use crate::sort::tally::{self, Tally};
use std::mem;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// The other way is a sort and often a gather too, so a table may miss more often than in a sort.
const KEYS_PER_MISS: usize = 5;

/// One thread's part of the column.
pub struct Stripe {
    rows: Range<usize>,
    /// For each counter its count, and later the place of its next row.
    cursors: Vec<u32>,
}

/// The counter of a key is its leading bits on a scale.
pub struct Counters<'a> {
    pub engine: Engine<i64>,
    pub numbers: &'a Numbers<'a>,
    pub scale: Scale,
    pub len: usize,
}

impl Counters<'_> {
    /// Counts the first `rows`.
    pub fn count(&self, worker: &mut Worker, rows: usize) -> Vec<Stripe> {
        let mut stripes = stripes(rows, worker);
        worker.for_each_task(&mut stripes, |_, stripe| {
            stripe.cursors = vec![0; self.len];
            let counts = &mut stripe.cursors[..];
            self.for_each_chunk(stripe.rows.clone(), &mut |_, _, counters| {
                counters.iter().for_each(|&counter| counts[counter as usize] += 1);
            });
        });
        stripes
    }

    /// Calls `store` with the place, the row and the key of each row.
    pub fn place(
        &self,
        worker: &mut Worker,
        stripes: &mut [Stripe],
        store: impl Fn(usize, u32, i64) + Sync + Copy,
    ) {
        worker.for_each_task(stripes, |_, stripe| {
            self.for_each_chunk(stripe.rows.clone(), &mut |first, keys, counters| {
                let cursors = &mut stripe.cursors[..];
                let store = store;
                for ((&counter, &key), row) in counters.iter().zip(keys).zip(first..) {
                    let cursor = &mut cursors[counter as usize];
                    let place = mem::replace(cursor, *cursor + 1);
                    store(place as usize, row as u32, key);
                }
            });
        });
    }

    /// Calls `visit` with a row, the keys from there, and their counters.
    fn for_each_chunk(&self, rows: Range<usize>, visit: &mut dyn FnMut(usize, &[i64], &[u32])) {
        let counters = &mut [0; CHUNK];
        self.numbers.for_each_chunk(rows, &mut |first, keys| {
            self.scale.write(&self.engine, keys, (RowField { bits: 0 }, 0), counters);
            visit(first, keys, &counters[..keys.len()]);
        });
    }
}

fn stripes(len: usize, worker: &Worker) -> Vec<Stripe> {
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
pub fn in_range(
    table: &Table,
    worker: &mut Worker,
    output: &mut Output,
    numbers: &Numbers,
    range: Survey<i64>,
) {
    let scale = Scale::linear(range, u32::BITS, || None);
    let counters = Counters {
        engine: numbers.engine(table.target),
        numbers,
        scale,
        len: range.steps() as usize + 1,
    };
    let mut stripes = counters.count(worker, table.len);
    assign_places(&mut stripes, drop);
    let rows = shared(output.take(table.len));
    counters.place(worker, &mut stripes, |place, row, _| rows[place].store(row, Relaxed));
}

/// With a hash table for about `distinct` keys. Returns false if that misses too often, or cannot hold them all.
pub fn in_table(
    table: &Table,
    worker: &mut Worker,
    output: &mut Output,
    numbers: &Numbers,
    (distinct, most_slots): (usize, usize),
) -> bool {
    let stripes = stripes(table.len, worker);
    let size = tally::slots_for::<i64>(
        stripes[0].rows.len(),
        distinct,
        most_slots * size_of::<[i64; 2]>(),
    );
    let mut slots = vec![[0; 2]; size * stripes.len()];
    let room = &mut Converted::new();
    let some_keys = numbers.read(0..table.len.min(CHUNK), room);
    let tallies =
        slots.chunks_mut(size).map(|slots| Tally::new(slots, some_keys, distinct, KEYS_PER_MISS));
    let mut stripes = Vec::from_iter(stripes.into_iter().zip(tallies));
    worker.for_each_task(&mut stripes, |_, (stripe, tally)| {
        if count_all(numbers, stripe.rows.clone(), tally) {
            stripe.cursors = vec![0; size];
        }
    });
    if stripes.iter().any(|(stripe, _)| stripe.cursors.is_empty()) {
        return false;
    }
    assign_slots(&mut stripes, numbers.order);
    let rows = shared(output.take(table.len));
    worker.for_each_task(&mut stripes, |_, (stripe, tally)| {
        numbers.for_each_chunk(stripe.rows.clone(), &mut |first, keys| {
            let cursors = &mut stripe.cursors[..];
            for (&key, row) in keys.iter().zip(first..) {
                let cursor = &mut cursors[tally.slot_of(key).expect("every key was counted")];
                rows[mem::replace(cursor, *cursor + 1) as usize].store(row as u32, Relaxed);
            }
        });
    });
    true
}

fn count_all(numbers: &Numbers, rows: Range<usize>, tally: &mut Tally<i64>) -> bool {
    let room = &mut Converted::new();
    let refused = &mut [0; tally::CHUNK];
    rows.clone().step_by(tally::CHUNK).all(|start| {
        let keys = numbers.read(start..rows.end.min(start + tally::CHUNK), room);
        tally.add(keys, refused) == 0 && tally.is_paying()
    })
}

/// [`assign_places`] for tallies, each of which has its keys in slots of its own.
fn assign_slots(stripes: &mut [(Stripe, Tally<i64>)], order: Order<i64>) {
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
