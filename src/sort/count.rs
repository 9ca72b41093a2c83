//! Counting sort, for a narrow range of ranks.

use crate::engine::Engine;
use crate::kernels::{Dispatch, HISTOGRAM_COPIES, Lane, Order, Scratch, Spread, Survey};
use multiversion::multiversion;

/// More counters than this fall out of the L2 cache, and then distributing first is faster.
pub const STEPS_MAX: u128 = 1 << 17;
/// Up to this many counters are hit often enough to be worth several copies.
pub const COPIED_STEPS_MAX: usize = 1 << 10;
/// Copies must be cleared and added up, which pays with this many keys for each counter in them.
const KEYS_PER_COPY: usize = 4;
/// Setting up the counters is not worth it for fewer keys, nor is their allocation.
pub const LEN_MIN: usize = 64;

/// Whether `len` keys that span `steps` are best counted. Each counter costs about what a key does in
/// the bucket leaf, or two keys where that has sixteen 32-bit lanes. Bytes have no leaf.
pub fn pays<L: Dispatch>(engine: &Engine<L>, steps: u128, len: usize, scratch: &Scratch) -> bool {
    (steps < len as u128 || L::BITS == 8)
        && (steps < len as u128 / 2 || L::BITS != 32 || engine.kernels.lanes() < 16)
        && steps < STEPS_MAX
        && (LEN_MIN..=u32::MAX as usize).contains(&len)
        && table_len(steps as usize + 1, len) <= scratch.capacity::<u32>()
}

pub fn table_len(values: usize, len: usize) -> usize {
    let copied = values * HISTOGRAM_COPIES;
    if values <= COPIED_STEPS_MAX && copied * KEYS_PER_COPY <= len { copied } else { values }
}

/// Returns false, with `keys` unchanged, if there is no memory.
pub fn sort<L: Dispatch>(
    engine: &Engine<L>,
    keys: &mut [L],
    survey: Survey<L>,
    scratch: &mut Scratch,
) -> bool {
    let values = survey.steps() as usize + 1;
    let Some(table) = scratch.filled(table_len(values, keys.len()), 0u32) else {
        return false;
    };
    add_to_histogram(engine, keys, survey, table);
    write_counted(engine.order, keys, survey.bounds.lo, survey.shift(), &table[..values]);
    true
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
        engine.kernels.count(keys, &Spread::by_step(engine.order, survey), table);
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
    let (table, index) =
        (&mut table[..values * COPIES], |key: L| key.steps_above(L::ZERO, 0) as usize);
    let (groups, rest) = keys.as_chunks::<{ 4 * HISTOGRAM_COPIES }>();
    for group in groups {
        for (at, &key) in group.iter().enumerate() {
            table[at % COPIES * values + index(key)] += 1;
        }
    }
    rest.iter().for_each(|&key| table[index(key)] += 1);
}

/// Fills `keys` with `counts[i]` keys of rank `first + (i << shift)`, for each `i` in turn.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn write_counted<L: Lane>(
    order: Order<L>,
    keys: &mut [L],
    first: L,
    shift: u32,
    counts: &[u32],
) {
    match keys.len() / counts.len().max(1) * size_of::<L>() {
        ..16 => write_in_bursts::<L, 32>(order, keys, first, shift, counts),
        16..40 => write_in_bursts::<L, 64>(order, keys, first, shift, counts),
        _ => write_in_bursts::<L, 128>(order, keys, first, shift, counts),
    }
}

/// Writing `BYTES` whatever the count, and the next key over the excess, spares short counts a
/// mispredicted branch.
#[inline(always)]
fn write_in_bursts<L: Lane, const BYTES: usize>(
    order: Order<L>,
    keys: &mut [L],
    first: L,
    shift: u32,
    counts: &[u32],
) {
    let burst = BYTES / size_of::<L>();
    let (mut at, mut rank) = (0, first);
    for &count in counts {
        let (key, end) = (order.key(rank), at + count as usize);
        // As the arms of one branch, two fills of bytes would become one call of `memset`.
        let room = keys.get_mut(at..at + burst).map(|room| room.fill(key));
        if room.is_none() || count as usize > burst {
            keys[at..end].fill(key);
        }
        (at, rank) = (end, rank.plus(1 << shift));
    }
}
