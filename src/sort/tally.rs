//! Counting in a hash table, for few distinct keys over a wide range.

use super::sample::{GOLDEN, Sample};
use super::sort_without_scratch;
use crate::engine::Engine;
use crate::kernels::{Dispatch, Lane, Scratch};
use multiversion::multiversion;

/// A key must repeat this often, on average, to pay for its slot and its place in the final sort.
const REPEATS_MIN: usize = 8;
/// Each key that misses its first slot costs a mispredicted branch, so the table is kept sparse.
const SLOTS_PER_KEY: usize = 16;
/// The size of the L2 cache.
const TABLE_MAX_BYTES: usize = 512 << 10;
/// Chance makes no chain this long in a table that is at most half full; keys built to collide do.
const PROBES_MAX: usize = 64;

/// An estimate of the distinct keys among `len`, if the sample says that they are worth tallying.
pub fn expected_distinct<L: Lane>(
    sample: &Sample<L>,
    len: usize,
    scratch: &Scratch,
) -> Option<usize> {
    // One or two repeats may be chance. Counts are kept in lanes.
    let repeats = sample.0.windows(2).filter(|pair| pair[0] == pair[1]).count();
    if repeats < 3 || L::BITS < 32 || len > i32::MAX as usize {
        return None;
    }
    // Chao's estimator: the keys seen once and twice tell how many were not seen at all.
    let seen_times =
        |times: usize| sample.0.chunk_by(L::eq).filter(|run| run.len() == times).count();
    let (once, twice) = (seen_times(1), seen_times(2));
    let distinct = sample.0.len() - repeats + once * once.saturating_sub(1) / (2 * (twice + 1));
    (distinct <= (len / REPEATS_MIN).min(max_slots::<L>(scratch) / 2)).then_some(distinct)
}

fn max_slots<L>(scratch: &Scratch) -> usize {
    let slots = scratch.capacity::<[L; 2]>().min(TABLE_MAX_BYTES / size_of::<[L; 2]>());
    slots.checked_ilog2().map_or(0, |bits| 1 << bits)
}

/// An open-addressing table of keys and their counts.
pub struct Tally<'a, L> {
    /// A power of two of `[key, count]`. A slot is free while its count is zero.
    pub slots: &'a mut [[L; 2]],
    shift: u32,
}

impl<'a, L: Lane> Tally<'a, L> {
    /// Counts `keys`, or gives up once they have many more than `expected` distinct values.
    pub fn of(keys: &[L], expected: usize, scratch: &'a mut Scratch) -> Option<Self> {
        let wanted = (expected * SLOTS_PER_KEY).max(256).min(keys.len()).next_power_of_two();
        let size = wanted.min(max_slots::<L>(scratch)).max(2);
        // Free slots hold a key that has its first slot already, so that no other can match them.
        let slots = scratch.filled(size, [keys[0], L::ZERO])?;
        let tally = Self { slots, shift: u64::BITS - size.ilog2() };
        tally.slots[tally.home(keys[0])][1] = L::ZERO.plus(1);
        let mut room = (size / 2).min(2 * keys.len() / REPEATS_MIN);
        for &key in &keys[1..] {
            let home = tally.home(key);
            let [held, count] = &mut tally.slots[home];
            if *held == key {
                *count = count.plus(1);
                continue;
            }
            let [held, count] = &mut tally.slots[tally.find(key)?];
            room = room.checked_sub(usize::from(*count == L::ZERO))?;
            (*held, *count) = (key, count.plus(1));
        }
        Some(tally)
    }

    #[inline(always)]
    fn home(&self, key: L) -> usize {
        let high = if L::BITS > 64 { key.steps_above(L::ZERO, 64).wrapping_mul(GOLDEN) } else { 0 };
        let bits = key.steps_above(L::ZERO, 0) ^ high;
        // Round floats differ only in their high bits, which a product alone would hardly mix.
        let bits = if L::BITS > 32 { bits ^ (bits >> 32) } else { bits };
        (bits.wrapping_mul(GOLDEN) >> self.shift) as usize
    }

    /// The slot that holds `key`, or else the one that should.
    #[inline(always)]
    pub fn find(&self, key: L) -> Option<usize> {
        let (home, mask) = (self.home(key), self.slots.len() - 1);
        let mut probes = (home..home + PROBES_MAX).map(|slot| slot & mask);
        probes.find(|&slot| self.slots[slot][0] == key || self.slots[slot][1] == L::ZERO)
    }

    /// The slot, the key and the count of each distinct key.
    pub fn entries(&self) -> impl Iterator<Item = (usize, L, usize)> {
        let counted = self
            .slots
            .iter()
            .enumerate()
            .map(|(slot, &[key, count])| (slot, key, count.above(L::ZERO) as usize));
        counted.filter(|&(_, _, count)| count > 0)
    }

    /// Writes the distinct keys, sorted, to the front of `out`, and returns how many they are.
    /// `out` must have room for one more.
    pub fn sorted_keys(&self, engine: &Engine<L>, out: &mut [L]) -> usize
    where
        L: Dispatch,
    {
        let mut distinct = 0;
        for &[key, count] in self.slots.iter() {
            out[distinct] = key;
            distinct += usize::from(count != L::ZERO);
        }
        sort_without_scratch(engine, &mut out[..distinct]);
        distinct
    }
}

/// Returns false, with `keys` unchanged, if they have too many distinct values or there is no memory.
pub fn sort<L: Dispatch>(
    engine: &Engine<L>,
    keys: &mut [L],
    expected: usize,
    scratch: &mut Scratch,
) -> bool {
    let Some(tally) = Tally::of(keys, expected, scratch) else {
        return false;
    };
    let distinct = tally.sorted_keys(engine, keys);
    expand(&tally, keys, distinct);
    true
}

/// Repeats each of the first `distinct` keys by its count; from the back, so none is overwritten early.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn expand<L: Lane>(tally: &Tally<L>, keys: &mut [L], distinct: usize) {
    let mut end = keys.len();
    for at in (0..distinct).rev() {
        let key = keys[at];
        let slot = tally.find(key).expect("the key came from the table");
        let start = end - tally.slots[slot][1].above(L::ZERO) as usize;
        keys[start..end].fill(key);
        end = start;
    }
}
