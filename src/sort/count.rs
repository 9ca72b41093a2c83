//! Counting sort, for a narrow range of ranks.

use crate::base::engine::Engine;
use crate::base::moves;
use crate::base::trace;
use crate::base::worker::Worker;
use crate::kernels::{
    Bounds, Dispatch, HISTOGRAM_COPIES, Lane, Order, Scratch, Spread, Survey, count_buckets,
    try_zeroed_vec,
};
use multiversion::multiversion;

/// Up to this many counters are hit often enough to be worth several copies.
pub const COPIED_STEPS_MAX: usize = 1 << 10;
/// Copies must be cleared and added up, which pays with this many keys for each counter in them.
const KEYS_PER_COPY: usize = 4;

pub fn table_len(values: usize, len: usize) -> usize {
    let copied = values * HISTOGRAM_COPIES;
    if values <= COPIED_STEPS_MAX && copied * KEYS_PER_COPY <= len { copied } else { values }
}

/// Sorts on up to `threads` threads. Returns false, with `keys` unchanged, if there is no memory.
pub fn sort_counted<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    threads: usize,
    keys: &mut [L],
    range: Survey<L>,
) -> bool {
    let values = range.steps() as usize + 1;
    let first = (range.bounds.lo, range.shift());
    if threads == 1 {
        let Some(table) = worker.scratch.filled(table_len(values, keys.len()), 0u32) else {
            return false;
        };
        add_to_histogram(engine, keys, range, table);
        write_counted(engine.order, keys, first, &table[..values]);
        return true;
    }
    // A stripe with fewer keys than counters would spend its time on the counters.
    let stripe_len = keys.len().div_ceil(threads).max(values);
    let Some(counts) = count_stripes(engine, worker, keys, range, stripe_len) else {
        worker.scratch = Scratch::with_limit(0);
        return false;
    };
    write_in_jobs(engine.order, worker, keys, first, &counts);
    true
}

/// Counts bytes on the stack: they need no look to tell their range. Returns false, with `keys` unchanged, if
/// they are too many for a counter.
pub fn sort_bytes<L: Dispatch>(engine: &Engine<L>, keys: &mut [L]) -> bool {
    const VALUES: usize = 1 << u8::BITS;
    let fits = u32::try_from(keys.len()).is_ok();
    if fits {
        trace::record("Count");
        let table = &mut [0; VALUES * HISTOGRAM_COPIES][..table_len(VALUES, keys.len())];
        add_to_histogram(engine, keys, Survey::of_bounds(Bounds::ALL), table);
        write_counted(engine.order, keys, (L::MIN, 0), &table[..VALUES]);
    }
    fits
}

/// A histogram for each stripe, added up.
fn count_stripes<L: Dispatch>(
    engine: &Engine<L>,
    worker: &mut Worker,
    keys: &[L],
    range: Survey<L>,
    stripe_len: usize,
) -> Option<Vec<u32>> {
    if keys.len() > stripe_len {
        let (front, back) = keys.split_at(keys.len().div_ceil(stripe_len) / 2 * stripe_len);
        let (sum, more) = worker.join(
            |worker| count_stripes(engine, worker, front, range, stripe_len),
            |worker| count_stripes(engine, worker, back, range, stripe_len),
        );
        let mut sum = sum?;
        sum.iter_mut().zip(more?).for_each(|(sum, count)| *sum += count);
        return Some(sum);
    }
    let values = range.steps() as usize + 1;
    let mut table = try_zeroed_vec(table_len(values, keys.len()))?;
    add_to_histogram(engine, keys, range, &mut table);
    table.truncate(values);
    Some(table)
}

fn write_in_jobs<L: Lane>(
    order: Order<L>,
    worker: &mut Worker,
    keys: &mut [L],
    (first, shift): (L, u32),
    counts: &[u32],
) {
    if keys.len() <= worker.job_len::<L>() {
        return write_counted(order, keys, (first, shift), counts);
    } else if counts.len() == 1 {
        return worker.for_each_part(keys, |part, _| moves::fill(part, order.key(first)));
    }
    let (low_counts, high_counts) = counts.split_at(counts.len() / 2);
    let (low, high) = keys.split_at_mut(low_counts.iter().sum::<u32>() as usize);
    let middle = first.plus((low_counts.len() as u128) << shift);
    worker.join(
        |worker| write_in_jobs(order, worker, low, (first, shift), low_counts),
        |worker| write_in_jobs(order, worker, high, (middle, shift), high_counts),
    );
}

/// Counts the keys at each step of the surveyed range into the front of `table`, which is
/// [`table_len`] zeros.
pub fn add_to_histogram<L: Dispatch>(
    engine: &Engine<L>,
    keys: &[L],
    survey: Survey<L>,
    table: &mut [u32],
) {
    let values = survey.steps() as usize + 1;
    if L::BITS <= 16 && values == 1 << L::BITS.min(16) {
        count_every_value(engine.order, keys, table);
    } else {
        count_buckets(keys, engine.kernels.mapping(&Spread::by_step(engine.order, survey)), table);
    }
    let (counts, copies) = table.split_at_mut(values);
    for copy in copies.chunks_exact(values) {
        counts.iter_mut().zip(copy).for_each(|(count, more)| *count += more);
    }
}

/// Keys of 8 or 16 bits index the counters as they are, which are then put in the order of ranks.
fn count_every_value<L: Lane>(order: Order<L>, keys: &[L], table: &mut [u32]) {
    let values = 1 << L::BITS.min(16);
    match table.len() == values {
        true => count_as_they_are::<L, 1>(keys, table),
        false => count_as_they_are::<L, HISTOGRAM_COPIES>(keys, table),
    }
    for copy in table.chunks_exact_mut(values) {
        let (positive, negative) = copy.split_at_mut(values / 2);
        // Keys of one sign have consecutive ranks, which rise or fall with their bits.
        for (half, first) in [(&mut *positive, L::ZERO), (&mut *negative, L::MIN)] {
            if order.rank(first.plus(1)) < order.rank(first) {
                half.reverse();
            }
        }
        if order.rank(L::MIN) < order.rank(L::ZERO) {
            positive.swap_with_slice(negative);
        }
    }
}

fn count_as_they_are<L: Lane, const COPIES: usize>(keys: &[L], table: &mut [u32]) {
    let values = 1 << L::BITS.min(16);
    let table = &mut table[..values * COPIES];
    let index = |key: L| key.steps_above(L::ZERO, 0) as usize;
    let (groups, rest) = keys.as_chunks::<{ 4 * HISTOGRAM_COPIES }>();
    for group in groups {
        for (at, &key) in group.iter().enumerate() {
            table[at % COPIES * values + index(key)] += 1;
        }
    }
    rest.iter().for_each(|&key| table[index(key)] += 1);
}

/// Fills `keys` with `counts[i]` keys for each `i` in turn: from the `first` rank, in steps that have its shift.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn write_counted<L: Lane>(order: Order<L>, keys: &mut [L], first: (L, u32), counts: &[u32]) {
    match keys.len() / counts.len().max(1) * size_of::<L>() {
        // With so few copies of each key, the map from its rank shows in the time.
        ..16 => order.specialized(
            #[inline(always)]
            |order| write_in_bursts::<L, 32>(order, keys, first, counts),
        ),
        16..40 => write_in_bursts::<L, 64>(order, keys, first, counts),
        _ => write_in_bursts::<L, 128>(order, keys, first, counts),
    }
}

/// Writing `BYTES` whatever the count, and the next key over the excess, spares short counts a
/// mispredicted branch.
#[inline(always)]
fn write_in_bursts<L: Lane, const BYTES: usize>(
    order: Order<L>,
    keys: &mut [L],
    (mut rank, shift): (L, u32),
    counts: &[u32],
) {
    let burst = BYTES / size_of::<L>();
    let mut free = keys;
    let mut counts = counts.iter().map(|&count| count as usize);
    while let Some(mut count) = counts.next() {
        // In a loop of their own, short counts take one jump each, and not two.
        while count <= burst && burst <= free.len() {
            free[..burst].fill(order.key(rank));
            free = &mut free[count..];
            rank = rank.plus(1 << shift);
            let Some(next) = counts.next() else { return };
            count = next;
        }
        free[..count].fill(order.key(rank));
        free = &mut free[count..];
        rank = rank.plus(1 << shift);
    }
}
