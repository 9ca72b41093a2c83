//! Counting sort, for a narrow range of ranks.

use crate::engine::Engine;
use crate::kernels::{Dispatch, Lane, Order, Scratch, Survey};
use multiversion::multiversion;

/// More counters than this fall out of the L2 cache, and then distributing first is faster.
pub const STEPS_MAX: u128 = 1 << 17;
/// Few counters are hit in quick succession, and each increment waits for the one before. Up to this
/// many get `WAYS` copies, used in turn.
pub const SHARED_STEPS_MAX: usize = 1 << 10;
const WAYS: usize = 4;
/// Setting up the counters is not worth it for fewer keys, nor is their allocation.
pub const LEN_MIN: usize = 64;

/// Whether `len` keys that span `steps` are best counted: each counter costs about what a key does.
pub fn pays(steps: u128, len: usize, scratch: &Scratch) -> bool {
    steps < len as u128
        && steps < STEPS_MAX
        && (LEN_MIN..=u32::MAX as usize).contains(&len)
        && table_len(steps as usize + 1, len) <= scratch.capacity::<u32>()
}

pub fn table_len(values: usize, len: usize) -> usize {
    if values <= SHARED_STEPS_MAX && values * WAYS * WAYS <= len { values * WAYS } else { values }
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
    add_to_histogram(engine.order, keys, survey, table);
    write_counted(engine.order, keys, survey.bounds.lo, survey.shift(), &table[..values]);
    true
}

/// Counts the keys at each step of the surveyed range into the front of `table`, which is
/// [`table_len`] zeros.
pub fn add_to_histogram<L: Lane>(
    order: Order<L>,
    keys: &[L],
    survey: Survey<L>,
    table: &mut [u32],
) {
    let values = survey.steps() as usize + 1;
    if table.len() == values {
        return count::<L, 1>(order, keys, survey, table);
    }
    count::<L, WAYS>(order, keys, survey, table);
    for value in 0..values {
        table[value] = table[value * WAYS..][..WAYS].iter().sum();
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn count<L: Lane, const COPIES: usize>(
    order: Order<L>,
    keys: &[L],
    survey: Survey<L>,
    table: &mut [u32],
) {
    /// Steps are computed in vectors, for this many keys at a time.
    const CHUNK: usize = 64;
    let (lo, shift) = (survey.bounds.lo, survey.shift());
    let step = |key: L| order.rank(key).steps_above(lo, shift) as u32 * COPIES as u32;
    let (chunks, rest) = keys.as_chunks::<CHUNK>();
    let mut steps = [0; CHUNK];
    for chunk in chunks {
        for (slot, &key) in steps.iter_mut().zip(chunk) {
            *slot = step(key);
        }
        for group in steps.as_chunks::<WAYS>().0 {
            for (way, &step) in group.iter().enumerate() {
                table[step as usize + way % COPIES] += 1;
            }
        }
    }
    for &key in rest {
        table[step(key) as usize] += 1;
    }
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
    // Writing whole vectors, and the next key over the excess, makes short counts free of branches.
    let burst = 32 / size_of::<L>();
    let (mut at, mut rank) = (0, first);
    for &count in counts {
        let (key, end) = (order.key(rank), at + count as usize);
        if count as usize <= 2 * burst
            && let Some(room) = keys.get_mut(at..at + 2 * burst)
        {
            room.fill(key);
        } else {
            keys[at..end].fill(key);
        }
        (at, rank) = (end, rank.plus(1 << shift));
    }
}
