//! Counting in a hash table, for few distinct keys over a wide range.

use super::positions::GOLDEN;
use super::sample::{CHANCE_REPEATS, Sample};
use super::sort_without_scratch;
use crate::engine::Engine;
use crate::kernels::{Dispatch, Lane, Scratch, prefetch};
use multiversion::multiversion;

/// A key must have this many copies, on average, to pay for its slot and its place in the final
/// sort; and the more lanes, the quicker the other ways are.
const COPIES_MIN: usize = 8;
const COPIES_PER_LANE: usize = 6;
/// A key that misses its first slot costs a mispredicted branch, as much as clearing and reading this
/// many slots. The table's size balances the two.
const MISS_SLOTS: usize = 8;
/// A table gives up when new keys keep coming after this many times those that were expected.
const SURPRISE_MAX: usize = 4;
/// Slots are computed in vectors, for this many keys at a time.
const CHUNK: usize = 256;
/// The size of the L2 cache.
const TABLE_MAX_BYTES: usize = 512 << 10;
/// Chance makes no chain this long in a table that is at most half full; keys built to collide do.
const PROBES_MAX: usize = 64;

/// An estimate of the distinct keys among `len`, if the sample says that they are worth tallying.
pub fn expected_distinct<L: Dispatch>(
    engine: &Engine<L>,
    sample: &Sample<L>,
    len: usize,
    scratch: &Scratch,
) -> Option<usize> {
    // Counts are kept in lanes.
    let repeats = sample.repeats();
    if repeats <= CHANCE_REPEATS || L::BITS < 32 || len > i32::MAX as usize {
        return None;
    }
    // Chao's estimator: the keys seen once and twice tell how many were not seen at all.
    let seen_times =
        |times: usize| sample.0.chunk_by(L::eq).filter(|run| run.len() == times).count();
    let (once, twice) = (seen_times(1), seen_times(2));
    // It takes the keys to be about equally common. One common key among many rare ones means a long tail.
    let commonest = sample.0.chunk_by(L::eq).map(<[L]>::len).max().unwrap_or(0);
    if once > sample.0.len() / 4 && commonest > sample.0.len() / 32 + 3 {
        return None;
    }
    let distinct = sample.0.len() - repeats + once * once.saturating_sub(1) / (2 * (twice + 1));
    let copies_min = (COPIES_PER_LANE * engine.kernels.lanes().min(8)).max(COPIES_MIN);
    (distinct <= (len / copies_min).min(max_slots::<L>(scratch) / 2)).then_some(distinct)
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
        let balanced = (keys.len() as f32 * (expected * MISS_SLOTS / 2) as f32).sqrt() as usize;
        let wanted = balanced.min(keys.len()).next_power_of_two();
        let size = wanted.min(max_slots::<L>(scratch)).max(2);
        // Free slots hold a key that has its first slot already, so that no other can match them.
        let slots = scratch.filled(size, [keys[0], L::ZERO])?;
        let mut tally = Self { slots, shift: u32::BITS - size.ilog2() };
        tally.slots[tally.home(keys[0])][1] = L::ZERO.plus(1);
        let (mut homes, mut distinct, mut allowed) = ([0; CHUNK], 1, SURPRISE_MAX * expected);
        for chunk in keys[1..].chunks(CHUNK) {
            allowed += CHUNK / COPIES_MIN;
            homes_of(chunk, tally.shift, &mut homes);
            tally.count(chunk, &homes, &mut distinct)?;
            if distinct > allowed.min(size / 2).min(keys.len() / 2) {
                return None;
            }
        }
        Some(tally)
    }

    /// Counts `keys`, whose first slots are `homes`, and adds the new ones to `distinct`. Gives up if one finds no slot.
    #[inline(always)]
    fn count(&mut self, keys: &[L], homes: &[u32], distinct: &mut usize) -> Option<()> {
        /// Keys to a turn of the loop, and to a prefetch.
        const TURN: usize = 8;
        let (slots, mut is_full) = (&mut *self.slots, false);
        let mut add = |(&key, &home): (&L, &u32)| match slots.get_mut(home as usize) {
            Some([held, count]) if *held == key => *count = count.plus(1),
            _ => is_full |= add_away(slots, key, home as usize, distinct).is_none(),
        };
        let (turns, rest) = keys.as_chunks::<TURN>();
        for (keys, homes) in turns.iter().zip(homes.as_chunks::<TURN>().0) {
            prefetch(keys.as_ptr().wrapping_add(2 * CHUNK));
            keys.iter().zip(homes).for_each(&mut add);
        }
        rest.iter().zip(&homes[keys.len() - rest.len()..]).for_each(add);
        (!is_full).then_some(())
    }

    #[inline(always)]
    fn home(&self, key: L) -> usize {
        home(key, self.shift) as usize
    }

    /// The slot that holds `key`, or else the one that should.
    #[inline(always)]
    pub fn find(&self, key: L) -> Option<usize> {
        probe(self.slots, key, self.home(key))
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

#[inline(always)]
fn probe<L: Lane>(slots: &[[L; 2]], key: L, home: usize) -> Option<usize> {
    let mut probes = (home..home + PROBES_MAX).map(|slot| slot & (slots.len() - 1));
    probes.find(|&slot| slots[slot][0] == key || slots[slot][1] == L::ZERO)
}

/// Counts a key that is new, or is not in its first slot.
#[cold]
fn add_away<L: Lane>(
    slots: &mut [[L; 2]],
    key: L,
    home: usize,
    distinct: &mut usize,
) -> Option<()> {
    let [held, count] = &mut slots[probe(slots, key, home)?];
    *distinct += usize::from(*count == L::ZERO);
    (*held, *count) = (key, count.plus(1));
    Some(())
}

#[inline(always)]
fn home<L: Lane>(key: L, shift: u32) -> u32 {
    // In 32 bits, which every vector unit multiplies. Round floats differ only in their high bits,
    // which a product alone would hardly mix.
    let mix = |hash: u32, word: u32| {
        let bits = hash ^ key.steps_above(L::ZERO, word * u32::BITS) as u32;
        (bits ^ (bits >> 15)).wrapping_mul((GOLDEN >> u32::BITS) as u32)
    };
    (0..L::BITS.div_ceil(u32::BITS)).fold(0, mix) >> shift
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn homes_of<L: Lane>(keys: &[L], shift: u32, homes: &mut [u32]) {
    homes.iter_mut().zip(keys).for_each(|(slot, &key)| *slot = home(key, shift));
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
